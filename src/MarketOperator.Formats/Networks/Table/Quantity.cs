namespace MarketOperator.Formats.Networks.Table;

/// <summary>A unit, by what it is in ohms, ohms per metre, metres, amperes, kVA, kW, kvar or kV.</summary>
internal readonly record struct Unit(double Factor, bool IsPerMetre = false, bool IsCurrent = false);

/// <summary>What a column of a table of lines can hold. Names and units are spelt as <see cref="Heading.Key"/> leaves them.</summary>
/// <param name="Example">A heading that would do.</param>
internal sealed record Quantity(string Label, string Example, string Names, Dictionary<string, Unit>? Units = null)
{
    private static readonly Dictionary<string, Unit> Lengths = Spelt(
        ("m metre metres meter meters", new(1)),
        ("km", new(1000)),
        ("ft feet foot", new(0.3048)),
        ("kft 1000ft", new(304.8)),
        ("mi mile miles", new(1609.344))
    );

    private static readonly Dictionary<string, Unit> Impedances = new(
        from ohm in Spelt(("ohm", new(1)), ("mohm milliohm", new(0.001)))
        from per in Lengths
            .SelectMany(length =>
                new[]
                {
                    (Name: $"per{length.Key}", Metres: length.Value.Factor),
                    (Name: length.Key, Metres: length.Value.Factor),
                }
            )
            .Append((Name: "", Metres: 1))
        select KeyValuePair.Create(
            ohm.Key + per.Name,
            new Unit(ohm.Value.Factor / per.Metres, IsPerMetre: per.Name != "")
        )
    );

    public static Quantity From { get; } =
        new(
            "the node a line comes from",
            "From",
            "from frombus fromnode busfrom nodefrom fromid fbus bus1 node1 nodea busa start startnode startbus sending sendingend sendingbus sendingnode parent upstream upstreamnode"
        );

    public static Quantity To { get; } =
        new(
            "the node a line goes to",
            "To",
            "to tobus tonode busto nodeto toid tbus bus2 node2 nodeb busb end endnode endbus receiving receivingend receivingbus receivingnode child downstream downstreamnode"
        );

    public static Quantity Name { get; } =
        new(
            "the line's name",
            "Line",
            "id name no line lineid linename lineno linenumber branch branchid branchno branchnumber section segment"
        );

    public static Quantity Resistance { get; } =
        new("resistance", "R (ohm) or R (ohm/km)", "r r1 resistance", Impedances);

    public static Quantity Reactance { get; } = new("reactance", "X (ohm) or X (ohm/km)", "x x1 reactance", Impedances);

    public static Quantity Length { get; } =
        new("length", "Length (m), or km, ft, kft or mi", "length len l linelength distance", Lengths);

    public static Quantity LengthUnit { get; } =
        new("the unit of length", "Units", "unit units lengthunit lengthunits");

    public static Quantity Rating { get; } =
        new(
            "the rating",
            "Rating (A), or kA, kVA, MVA, kW or MW",
            "rating rate limit capacity ampacity thermalrating thermallimit currentrating ratedcurrent maxcurrent imax maxi smax pmax",
            Spelt(
                ("a amp amps ampere amperes", new(1, IsCurrent: true)),
                ("ka", new(1000, IsCurrent: true)),
                ("kva kw", new(1)),
                ("mva mw", new(1000))
            )
        );

    public static Quantity Status { get; } =
        new(
            "whether a line is open",
            "Status",
            "status state switch switchstate switchstatus openclosed openperclosed"
        );

    public static Quantity IsOpen { get; } = new(Status.Label, "Open", "open isopen normallyopen");

    public static Quantity IsClosed { get; } = new(Status.Label, "Closed", "closed isclosed inservice");

    public static Quantity Load { get; } =
        new(
            "the load",
            "Load (kW), or W or MW",
            "load p pl pd pload loadp demand peakload activepower realpower activeload",
            Spelt(("w", new(0.001)), ("kw", new(1)), ("mw", new(1000)))
        );

    public static Quantity ReactiveLoad { get; } =
        new(
            "the reactive load",
            "Load (kvar), or var or Mvar",
            "q ql qd qload loadq reactivepower reactiveload load demand peakload",
            Spelt(("var", new(0.001)), ("kvar", new(1)), ("mvar", new(1000)))
        );

    public static Quantity Voltage { get; } =
        new(
            "the nominal voltage",
            "Voltage (kV), or V",
            "voltage nominalvoltage basevoltage base vn un vnom",
            Spelt(("v volt volts", new(0.001)), ("kv", new(1)))
        );

    public static IReadOnlyList<Quantity> All { get; } =
    [
        From,
        To,
        Name,
        Resistance,
        Reactance,
        Length,
        LengthUnit,
        Rating,
        Status,
        IsOpen,
        IsClosed,
        Load,
        ReactiveLoad,
        Voltage,
    ];

    private static Dictionary<string, Unit> Spelt(params (string Spellings, Unit Unit)[] units) =>
        units
            .SelectMany(unit => unit.Spellings.Split(' '), (unit, spelling) => KeyValuePair.Create(spelling, unit.Unit))
            .ToDictionary();
}
