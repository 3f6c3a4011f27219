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

    /// <summary>In any letter case: nobody meters milliwatts.</summary>
    public static Unit? Find(string name) =>
        All.FirstOrDefault(unit => unit.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    public double Kwh(double value, long ticks) =>
        value * Kilo * (IsEnergy ? 1 : (double)ticks / TimeSpan.TicksPerHour);

    public override string ToString() => Name;
}
