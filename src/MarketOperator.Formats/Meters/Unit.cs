namespace MarketOperator.Formats.Meters;

/// <summary>A unit of average power or of energy.</summary>
internal sealed record Unit(string Name, double Kilo, bool IsEnergy)
{
    public static IReadOnlyList<Unit> All { get; } =
    [
        new("W", 1e-3, false),
        new("kW", 1, false),
        new("MW", 1e3, false),
        new("Wh", 1e-3, true),
        new("kWh", 1, true),
        new("MWh", 1e3, true),
    ];

    /// <summary>The time to which an energy refers, if not the reading's own.</summary>
    public double? PerHours { get; private init; }

    /// <summary>Without a factor or a time.</summary>
    public Unit Plain => Base ?? this;

    private Unit? Base { get; init; }

    /// <summary>In any letter case: nobody meters milliwatts.</summary>
    public static Unit? Find(string name) =>
        All.FirstOrDefault(unit => unit.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    public Unit With(Qualifier qualifier)
    {
        var (factor, hours) = (qualifier.Factor, IsEnergy ? qualifier.PerHours : null);
        if (factor == 1 && hours is null)
            return this;
        var name = factor == 1 ? Name : FormattableString.Invariant($"{factor} {Name}");
        return new(
            hours is null ? name : FormattableString.Invariant($"{name} per {hours:G4} h"),
            Kilo * factor,
            IsEnergy
        )
        {
            PerHours = hours,
            Base = this,
        };
    }

    /// <summary>Whether a sender who gives that unit can mean this one.</summary>
    public bool Suits(Unit given) =>
        given == Plain
        || (
            Math.Abs((Kilo / (PerHours ?? 1) / given.Kilo) - 1) < 1e-9
            && given.IsEnergy == (IsEnergy && PerHours is null)
        );

    public double Kwh(double value, long ticks)
    {
        // A day is a day when the clocks change too.
        var hours = (double)ticks / TimeSpan.TicksPerHour;
        var isWhole = IsEnergy && (PerHours is null || (PerHours == 24 && hours >= 23));
        return value * Kilo * (isWhole ? 1 : hours / (PerHours ?? 1));
    }

    public override string ToString() => Name;
}
