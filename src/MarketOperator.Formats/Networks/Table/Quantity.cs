namespace MarketOperator.Formats.Networks.Table;

/// <summary>A unit, by what it is in ohms, ohms per metre, metres, amperes, kVA, kW, kvar or kV.</summary>
internal readonly record struct Unit(double Factor, bool IsPerMetre = false, bool IsCurrent = false);

/// <summary>The two columns of an impedance.</summary>
internal sealed record Impedance(Quantity R, Quantity X);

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

    /// <summary>Whether a balanced import has no use for it.</summary>
    public bool IsForPhases { get; init; }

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
        new(
            "resistance",
            "R (ohm) or R (ohm/km)",
            Named("r", "resistance", "1 pos positive positivesequence ph phase self", bare: true),
            Impedances
        );

    public static Quantity Reactance { get; } =
        new(
            "reactance",
            "X (ohm) or X (ohm/km)",
            Named("x", "reactance", "1 pos positive positivesequence ph phase self", bare: true),
            Impedances
        );

    public static Impedance Own { get; } = new(Resistance, Reactance);

    public static Impedance ZeroSequence { get; } =
        Pair("zero-sequence", "0", "0 o zero zeroseq zerosequence", isForPhases: true);

    public static Impedance Neutral { get; } = Pair("the neutral's", "n", "n nn neutral pen", isForPhases: true);

    public static Impedance Mutual { get; } = Pair("mutual", " mutual", "mut mutual", isForPhases: false);

    /// <summary>A matrix's other entries, by their two conductors in the order abcn.</summary>
    public static IReadOnlyDictionary<string, Impedance> Entries { get; } =
        "aa bb cc ab ac bc an bn cn"
            .Split(' ')
            .ToDictionary(
                ends => ends,
                ends =>
                    Pair($"the {ends}", ends, ends[0] == ends[1] ? ends : $"{ends} {ends[1]}{ends[0]}", ends[1] == 'n')
            );

    public static Quantity Conductors { get; } =
        new("the line's conductors", "Conductors", "conductors wires cores linephases linephase lineconductors phasing")
        {
            IsForPhases = true,
        };

    /// <summary>The line's or the load's, whichever has no column of its own.</summary>
    public static Quantity Phases { get; } = new("the phases", "Phases", "phases phase ph") { IsForPhases = true };

    public static Quantity LoadPhases { get; } =
        new(
            "the load's phases",
            "Load phase",
            "loadphase loadphases phaseofload customerphase customerphases connectionphase connectedphase supplyphase"
        )
        {
            IsForPhases = true,
        };

    public static Quantity Connection { get; } =
        new(
            "the load's connection",
            "Connection",
            "connection conn loadconnection wyedelta wyeperdelta stardelta starperdelta"
        )
        {
            IsForPhases = true,
        };

    public static Quantity Customer { get; } =
        new("the load's name", "Customer", "customer customerid customername loadname loadid consumer nmi mpan icp")
        {
            IsForPhases = true,
        };

    public static Quantity Earthing { get; } =
        new(
            "the resistance to earth",
            "Earth (ohm)",
            "earth earthing ground grounding earthresistance earthingresistance groundresistance groundingresistance rearth rground neutralearth neutralearthing earthelectrode",
            Spelt(("ohm", new(1)))
        )
        {
            IsForPhases = true,
        };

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

    /// <summary>On a, b and c.</summary>
    public static IReadOnlyList<Quantity> PhaseLoads { get; } = OnEachPhase(Load, "p load pload demand", "P{0} (kW)");

    public static IReadOnlyList<Quantity> PhaseReactiveLoads { get; } =
        OnEachPhase(ReactiveLoad, "q qload load demand", "Q{0} (kvar)");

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
        Conductors,
        Phases,
        LoadPhases,
        Connection,
        Customer,
        Earthing,
        .. PhaseLoads,
        .. PhaseReactiveLoads,
        .. Entries.Values.Concat([ZeroSequence, Neutral, Mutual]).SelectMany(pair => new[] { pair.R, pair.X }),
    ];

    /// <summary>How a heading may call phase 0, 1 or 2.</summary>
    public static string[] PhaseNames(int phase) =>
        [$"{"abc"[phase]}", $"l{phase + 1}", $"phase{"abc"[phase]}", $"phasel{phase + 1}"];

    private static Quantity[] OnEachPhase(Quantity total, string stems, string example) =>
        [
            .. "abc".Select(
                (letter, phase) =>
                    new Quantity(
                        $"{total.Label} on phase {letter}",
                        example.Replace("{0}", $"{letter}", StringComparison.Ordinal),
                        string.Join(
                            ' ',
                            stems
                                .Split(' ')
                                .SelectMany(stem =>
                                    PhaseNames(phase).SelectMany(name => new[] { stem + name, name + stem })
                                )
                        ),
                        total.Units
                    )
            ),
        ];

    private static Impedance Pair(string label, string suffix, string qualifiers, bool isForPhases)
    {
        return new(Part("R", "resistance"), Part("X", "reactance"));

        Quantity Part(string letter, string word) =>
            new(
                $"{label} {word}",
                $"{letter}{suffix} (ohm) or {letter}{suffix} (ohm/km)",
                Named(letter.ToLowerInvariant(), word, qualifiers),
                Impedances
            )
            {
                IsForPhases = isForPhases,
            };
    }

    // As in Rn, R neutral, Neutral R and Neutral resistance.
    private static string Named(string letter, string word, string qualifiers, bool bare = false) =>
        string.Join(
            ' ',
            from qualifier in bare ? ["", .. qualifiers.Split(' ')] : qualifiers.Split(' ')
            from stem in new[] { letter, word }
            from name in qualifier.Length > 3 ? new[] { stem + qualifier, qualifier + stem } : [stem + qualifier]
            select name
        );

    private static Dictionary<string, Unit> Spelt(params (string Spellings, Unit Unit)[] units) =>
        units
            .SelectMany(unit => unit.Spellings.Split(' '), (unit, spelling) => KeyValuePair.Create(spelling, unit.Unit))
            .ToDictionary();
}
