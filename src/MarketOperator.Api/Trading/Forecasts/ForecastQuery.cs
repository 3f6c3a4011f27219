using System.Globalization;
using System.Text.RegularExpressions;
using MarketOperator.Api.Http;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Meters;
using MarketOperator.Formats.Meters.Tables;

namespace MarketOperator.Api.Forecasts;

/// <param name="Apply">Gives null if the text is not what the parameter takes.</param>
/// <param name="ForReadings">Null if both forecasts and meter readings take it.</param>
/// <param name="ForPortfolio">Null if both routes take it.</param>
internal sealed record ForecastParameter(
    string Name,
    string Description,
    string Takes,
    Func<ForecastQuery, string, ForecastQuery?> Apply,
    string[] Values,
    bool? ForPortfolio = null,
    bool? ForReadings = null
);

/// <summary>What a request says of its file, and wants done with it.</summary>
internal sealed partial record ForecastQuery(MeterOptions File, bool IsDryRun = false, Curtailment? Curtailable = null)
{
    private const string AZone =
        "an IANA name in its own letter case, such as Australia/Sydney, or a fixed offset such as UTC+10";

    private static readonly ForecastParameter[] All =
    [
        Choice(
            "dryRun",
            "`true` checks everything, stores nothing and shows what was understood. `days` reads the file alone, and shows each series' energy on every day.",
            ["true", "false", "days"],
            (query, text) =>
                query with
                {
                    IsDryRun = text != "false",
                    File = query.File with { WholeFile = text == "days" },
                }
        ),
        Choice(
            "unit",
            "Average power, or each interval's energy, for a file that does not say.",
            [.. Unit.All.Select(unit => unit.Name)],
            (query, text) => query.With(query.File with { Unit = Unit.Find(text) })
        ),
        Choice<Sign>("sign", "Which way a series counts whose name does not say.", (file, sign) =>
            file with
            {
                Sign = sign,
            }
        ),
        Choice<Side>("stamps", "Whether a time marks the start or the end of its interval.", (file, side) =>
            file with
            {
                Stamps = side,
            }
        ),
        Text(
            "timeZone",
            "The zone of times without an offset: an IANA name, or a fixed offset such as `UTC+10`.",
            AZone,
            (file, text) => ZoneOf(text) is { } zone ? file with { TimeZone = zone } : null
        ),
        Choice<DateOrder>("dateOrder", "The order of day, month and year in dates such as 01/02/2026.", (file, order) =>
            file with
            {
                DateOrder = order,
            }
        ),
        Choice<RepeatedHour>(
            "repeatedHour",
            "Where the clocks go back and the file has that hour once: whether its values are the `sum` of both, or the `same` for each.",
            (file, rule) => file with { RepeatedHour = rule }
        ),
        Text(
            "intervalMinutes",
            "The length of the file's intervals, where too few rows show it.",
            "a number from 0.1 to 1440",
            (file, text) =>
                double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var minutes)
                && minutes is >= 0.1 and <= 1440
                    ? file with
                    {
                        IntervalMinutes = minutes,
                    }
                    : null
        ),
        Text(
            "columns",
            $"The only columns or channels to read, with commas between. `NAME:ROLE` also says what one is: {Roles}.",
            "names with commas between, each with an optional :ROLE",
            ReadColumns
        ),
        Text(
            "day",
            "The file's day that stands for the market's, such as `2012-01-15`. Each interval takes the same time of day.",
            "a date such as 2026-01-15",
            (file, text) =>
                DateOnly.TryParseExact(text, "yyyy-MM-dd", out var day) && day.Year is > 1900 and < 9000
                    ? file with
                    {
                        Day = day,
                    }
                    : null
        ) with
        {
            ForReadings = false,
        },
        Text("clocks", "With `day`, the zone whose times of day are kept. Default: the file's.", AZone, (file, text) =>
            ZoneOf(text) is { } zone ? file with { Clocks = zone } : null
        ) with
        {
            ForReadings = false,
        },
        Text(
            "from",
            "In place of `day`, the file's instant that stands for the market's start. Both then run on in elapsed time.",
            "a date and time with its offset, such as 2026-01-15T00:00+10:00",
            (file, text) =>
                Stamp.Of(new(WithPlus(text))) is { Offset: { } offset, DependsOnOrder: false } stamp
                && stamp.In(DateOrder.Ymd) is { } time
                    ? file with
                    {
                        From = new(time, offset),
                    }
                    : null
        ) with
        {
            ForReadings = false,
        },
        Choice(
            "curtailable",
            "What the bid's `curtailableKw` becomes: as it is, the file's generation, or the net supply where that is positive.",
            ["keep", "generation", "surplus"],
            (query, text) => query with { Curtailable = Enum.Parse<Curtailment>(text, ignoreCase: true) }
        ) with
        {
            ForReadings = false,
        },
        Text(
            "meter",
            "The meter to read, where the file has several: its NMI, customer number or heading.",
            "an id",
            (file, text) => file with { Meter = text }
        ) with
        {
            ForPortfolio = false,
        },
        Text(
            "meters",
            "`METER:PROSUMER` for each meter whose id is not its prosumer's, with commas between.",
            "METER:PROSUMER with commas between, each meter once",
            ReadMeters
        ) with
        {
            ForPortfolio = true,
        },
        Choice(
            "others",
            "What becomes of meters that belong to no prosumer. Default `refuse`.",
            ["refuse", "skip"],
            (query, text) => query.With(query.File with { SkipsOthers = text == "skip" })
        ) with
        {
            ForPortfolio = true,
        },
        Choice(
            "gaps",
            "What becomes of a file that lacks some times, as one with revised days alone does. Default `refuse`.",
            ["refuse", "allow"],
            (query, text) => query.With(query.File with { AllowsGaps = text == "allow" })
        ) with
        {
            ForReadings = true,
        },
        Choice(
            "oversize",
            "What becomes of a reading of over ten times its connection's size, which is usually in another unit. Default `refuse`.",
            ["refuse", "allow"],
            (query, text) => query with { AllowsOversize = text == "allow" }
        ) with
        {
            ForReadings = true,
        },
    ];

    private static string Roles => string.Join(", ", Enum.GetValues<Role>().Select(role => Conventions.Text(role)));

    public bool AllowsOversize { get; private init; }

    public static IEnumerable<ForecastParameter> Parameters(bool isPortfolio, bool areReadings = false) =>
        All.Where(parameter =>
            (parameter.ForPortfolio ?? isPortfolio) == isPortfolio
            && (parameter.ForReadings ?? areReadings) == areReadings
        );

    /// <summary>An unknown parameter is refused, since a misspelt dryRun would store the file. Empty text, as a form sends it, is none.</summary>
    public static ForecastQuery Read(
        IQueryCollection given,
        Horizon horizon,
        bool isPortfolio,
        bool areReadings = false
    )
    {
        var (query, faults, known) = (
            new ForecastQuery(new MeterOptions(horizon)),
            new Faults(),
            Parameters(isPortfolio, areReadings).ToList()
        );
        foreach (var (name, values) in given)
        {
            if (
                known.Find(candidate => candidate.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
                is not { } parameter
            )
                faults.Add(
                    $"?{name}",
                    $"There is no such parameter. There are: {string.Join(", ", known.Select(other => other.Name))}."
                );
            else if (values is not [{ } text])
                faults.Add($"?{name}", "This is given more than once.");
            else if (text.Length == 0 && parameter.Name != "dryRun")
                continue;
            else if (parameter.Apply(query, text) is { } applied)
                query = applied;
            else
                faults.Add($"?{name}", $"This takes {parameter.Takes}.");
        }

        if (query.File is { Day: not null, From: not null })
            faults.Add("?from", "Give either day or from.");
        if (query.File is { Day: null, Clocks: not null })
            faults.Add("?clocks", "This has a meaning only with day.");
        Refuse.IfAny(faults);
        return query;
    }

    private static ForecastParameter Choice(
        string name,
        string description,
        string[] values,
        Func<ForecastQuery, string, ForecastQuery> apply
    ) =>
        new(
            name,
            description,
            $"one of {string.Join(", ", values)}",
            (query, text) =>
                Array.Find(values, value => value.Equals(text, StringComparison.OrdinalIgnoreCase)) is { } value
                    ? apply(query, value)
                    : null,
            values
        );

    private static ForecastParameter Choice<T>(
        string name,
        string description,
        Func<MeterOptions, T, MeterOptions> apply
    )
        where T : struct, Enum =>
        Choice(name, description, [.. Enum.GetValues<T>().Select(value => Conventions.Text(value))], (query, text) =>
            query.With(apply(query.File, Enum.Parse<T>(text, ignoreCase: true)))
        );

    private static ForecastParameter Text(
        string name,
        string description,
        string takes,
        Func<MeterOptions, string, MeterOptions?> apply
    ) =>
        new(
            name,
            description,
            takes,
            (query, text) => apply(query.File, text) is { } file ? query.With(file) : null,
            []
        );

    private static TimeZoneInfo? ZoneOf(string text) => ZoneText.Zone(WithPlus(text));

    // A + that is typed into a query arrives as a space.
    private static string WithPlus(string text) => SpaceForPlus().Replace(text, "+");

    private static MeterOptions? ReadColumns(MeterOptions file, string text)
    {
        List<(string, Role?)> columns = [];
        foreach (var item in text.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
        {
            var role = Enum.GetValues<Role>()
                .Cast<Role?>()
                .FirstOrDefault(role => item.EndsWith($":{role}", StringComparison.OrdinalIgnoreCase));
            columns.Add((role is null ? item : item[..item.LastIndexOf(':')], role));
        }
        return columns.Count > 0 ? file with { Columns = columns } : null;
    }

    private static MeterOptions? ReadMeters(MeterOptions file, string text)
    {
        Dictionary<string, string> owners = [];
        return Array.TrueForAll(text.Split(',', StringSplitOptions.TrimEntries), item =>
            item.Split(':', 2) is [[_, ..] meter, [_, ..] prosumer] && owners.TryAdd(meter, prosumer)
        )
            ? file with
            {
                Meters = owners,
            }
            : null;
    }

    private ForecastQuery With(MeterOptions file) => this with { File = file };

    [GeneratedRegex(@"(?<=\A|UTC|GMT|:[0-9]{2}) (?=[0-9:]+\z)")]
    private static partial Regex SpaceForPlus();
}
