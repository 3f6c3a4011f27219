using System.Globalization;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Planning;

namespace MarketOperator.Api.Planning;

/// <summary>One of a study's options, as a form's field and as a flag. Core checks the ranges, and names a fault by <paramref name="Name"/>.</summary>
/// <param name="Label">In the form.</param>
/// <param name="Default">As a person would type it, or empty.</param>
/// <param name="Apply">Gives null if the text is not what the option takes.</param>
internal sealed record StudyParameter(
    string Name,
    string Flag,
    string Label,
    string Description,
    string Takes,
    Func<StudyTerms, string> Default,
    Func<StudyTerms, string, StudyTerms?> Apply
)
{
    private const string ATariff = "a price, and then any bands of hours, such as 0.25,16-21=0.45";

    /// <summary>The defaults, about no feeder.</summary>
    public static StudyTerms Blank { get; } =
        new()
        {
            Feeder = new()
            {
                Id = "",
                BaseKv = 0,
                SourceNode = "",
                Lines = [],
            },
            Customers = [],
        };

    public static IReadOnlyList<StudyParameter> Period { get; } =
    [
        new(
            "from",
            "--from",
            "First day",
            "The first day. With meter files, the first that all cover.",
            "a date such as 2026-01-15",
            terms => StudyFigures.Date(terms.From),
            (terms, text) =>
                DateOnly.TryParseExact(
                    text,
                    "yyyy-MM-dd",
                    CultureInfo.InvariantCulture,
                    DateTimeStyles.None,
                    out var day
                )
                    ? terms with
                    {
                        From = day,
                    }
                    : null
        ),
        Whole(
            "days",
            "--days",
            "Days",
            "How many days: 365 for a year. With meter files, all that they cover, up to 366.",
            terms => terms.Days,
            (terms, n) => terms with { Days = n }
        ),
        Whole(
            "every",
            "--every",
            "Study one day in",
            "Study only one day in so many, for a quick look.",
            terms => terms.Every,
            (terms, n) => terms with { Every = n }
        ),
        Number(
            "latitude",
            "--latitude",
            "Latitude (°)",
            "For the synthetic sun and seasons; south is negative.",
            terms => terms.Latitude,
            (terms, x) => terms with { Latitude = x }
        ),
        Number(
            "utcOffsetHours",
            "--utc-offset",
            "Hours ahead of UTC",
            "The clock of the tariff and the days, in hours ahead of UTC.",
            terms => terms.UtcOffsetHours,
            (terms, x) => terms with { UtcOffsetHours = x }
        ),
        Whole(
            "seed",
            "--seed",
            "Seed",
            "Picks the weather, the loads and who has what.",
            terms => terms.Seed,
            (terms, n) => terms with { Seed = n }
        ),
    ];

    public static IReadOnlyList<StudyParameter> Uptake { get; } =
    [
        Number(
            "solarPercent",
            "--solar",
            "With solar (%)",
            "The percentage of customers with solar.",
            terms => terms.SolarPercent,
            (terms, x) => terms with { SolarPercent = x }
        ),
        Number(
            "solarKw",
            "--solar-kw",
            "Solar (kW)",
            "The panels on each roof, in kW.",
            terms => terms.SolarKw,
            (terms, x) => terms with { SolarKw = x }
        ),
        Number(
            "batteryPercent",
            "--batteries",
            "With a battery (%)",
            "The percentage with a battery.",
            terms => terms.BatteryPercent,
            (terms, x) => terms with { BatteryPercent = x }
        ),
        Number(
            "batteryKwh",
            "--battery-kwh",
            "Battery (kWh)",
            "The size of each battery, in kWh.",
            terms => terms.BatteryKwh,
            (terms, x) => terms with { BatteryKwh = x }
        ),
        Number(
            "evPercent",
            "--evs",
            "With an EV (%)",
            "The percentage with an EV.",
            terms => terms.EvPercent,
            (terms, x) => terms with { EvPercent = x }
        ),
    ];

    public static IReadOnlyList<StudyParameter> Money { get; } =
    [
        new(
            "importPrice",
            "--import-price",
            "Import price",
            $"What a kWh costs: {ATariff}.",
            ATariff,
            terms => Show.Exact(terms.ImportPrice.Otherwise),
            (terms, text) => TariffOf(text) is { } tariff ? terms with { ImportPrice = tariff } : null
        ),
        new(
            "exportPrice",
            "--export-price",
            "Export price",
            "What a kWh earns, in the same form.",
            ATariff,
            terms => Show.Exact(terms.ExportPrice.Otherwise),
            (terms, text) => TariffOf(text) is { } tariff ? terms with { ExportPrice = tariff } : null
        ),
        new(
            "currency",
            "--currency",
            "Currency",
            "Its three-letter code.",
            "a code",
            terms => terms.Currency,
            (terms, text) => terms with { Currency = text.ToUpperInvariant() }
        ),
        Number(
            "exportLimitKw",
            "--export-limit",
            "Fixed limit (kW)",
            "The fixed export limit in kW. Default: the largest that is safe.",
            terms => terms.ExportLimitKw,
            (terms, x) => terms with { ExportLimitKw = x }
        ),
    ];

    /// <summary>Each may be given several times.</summary>
    public static IReadOnlyList<StudyParameter> Changes { get; } =
    [
        Change(
            "conductor",
            "Thicker conductor",
            "Try so many times the cross-section",
            "LINE=FACTOR or FROM..TO=FACTOR, such as pole0..pole2=2",
            (name, value) =>
                name is not null && NumberOf(value) is { } factor ? new ThickerConductor(name, factor) : null
        ),
        Change(
            "transformer",
            "Transformer (kVA)",
            "Try another transformer",
            "KVA or NODE=KVA, such as 100",
            (name, value) => NumberOf(value) is { } kva ? new LargerTransformer(name, kva) : null
        ),
        Change(
            "tap",
            "Tap (% of voltage)",
            "Try a tap that moves the voltage",
            "PERCENT or NODE=PERCENT, such as -2.5",
            (name, value) => NumberOf(value) is { } percent ? new TapChange(name, percent) : null
        ),
        Change(
            "move",
            "Move to a phase",
            "Try a customer on other phases",
            "CUSTOMER=PHASES, such as Lea=a",
            (name, value) => name is null || value == "" ? null : new PhaseMove(name, value.ToLowerInvariant())
        ),
    ];

    public static IReadOnlyList<StudyParameter> All { get; } = [.. Period, .. Uptake, .. Money, .. Changes];

    /// <param name="given">An option's texts. Empty text, as a form sends it, is none.</param>
    public static StudyTerms Read(Func<string, IEnumerable<string>> given, Faults faults)
    {
        var terms = Blank;
        foreach (var parameter in All)
        {
            foreach (var text in given(parameter.Name).Select(text => text.Trim()).Where(text => text != ""))
            {
                if (parameter.Apply(terms, text) is { } applied)
                    terms = applied;
                else
                    faults.Add(parameter.Name, $"This takes {parameter.Takes}, not '{text}'.");
            }
        }
        return terms;
    }

    private static double? NumberOf(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value)
            ? value
            : null;

    private static Tariff? TariffOf(string text)
    {
        var parts = text.Split(',');
        TariffBand[] bands =
        [
            .. parts
                .Skip(1)
                .Select(part =>
                    part.Split('=') is [var hours, var price]
                    && hours.Split('-') is [var from, var until]
                    && (NumberOf(from), NumberOf(until), NumberOf(price)) is ({ } first, { } last, { } each)
                        ? new TariffBand(first, last, each)
                        : null
                )
                .OfType<TariffBand>(),
        ];
        return NumberOf(parts[0]) is { } otherwise && bands.Length == parts.Length - 1
            ? new(otherwise) { Bands = bands }
            : null;
    }

    private static StudyParameter Number(
        string name,
        string flag,
        string label,
        string description,
        Func<StudyTerms, double?> read,
        Func<StudyTerms, double, StudyTerms> apply
    ) =>
        new(
            name,
            flag,
            label,
            description,
            "a number, with a decimal point",
            terms => Show.Exact(read(terms)),
            (terms, text) => NumberOf(text) is { } value ? apply(terms, value) : null
        );

    private static StudyParameter Whole(
        string name,
        string flag,
        string label,
        string description,
        Func<StudyTerms, int> read,
        Func<StudyTerms, int, StudyTerms> apply
    ) =>
        new(
            name,
            flag,
            label,
            description,
            "a whole number",
            terms => Show.Exact(read(terms)),
            (terms, text) =>
                int.TryParse(text, CultureInfo.InvariantCulture, out var value) ? apply(terms, value) : null
        );

    // A name may hold an equals sign of its own.
    private static StudyParameter Change(
        string name,
        string label,
        string purpose,
        string takes,
        Func<string?, string, NetworkChange?> parse
    ) =>
        new(
            name,
            $"--{name}",
            label,
            $"{purpose}: {takes}.",
            takes,
            _ => "",
            (terms, text) =>
                (
                    text.LastIndexOf('=') is > 0 and var at
                        ? parse(text[..at].Trim(), text[(at + 1)..].Trim())
                        : parse(null, text)
                )
                    is { } change
                    ? terms with
                    {
                        Changes = [.. terms.Changes, change],
                    }
                    : null
        );
}
