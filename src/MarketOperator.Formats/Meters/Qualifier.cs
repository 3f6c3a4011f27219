using System.Globalization;
using System.Text.RegularExpressions;

namespace MarketOperator.Formats.Meters;

/// <summary>What stands beside a unit and changes it, as in "x1000 kWh" or "kWh per day".</summary>
/// <param name="PerHours">The time to which an energy refers, whatever the rows' own length.</param>
/// <param name="Doubt">Text that seems to change the unit, but not in one plain way.</param>
/// <param name="Remark">Text that more likely changes nothing, such as the size in "Solar (5 kW)".</param>
internal sealed partial record Qualifier(
    double Factor = 1,
    double? PerHours = null,
    string? Doubt = null,
    string? Remark = null
)
{
    private const RegexOptions Loose = RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace;
    private const string UnitAhead = @"(?=[\ _]*(?:of\ )?(?:[kM]?Wh?|(?:kilo|mega)?[\ -]?watts?)(?!\p{Ll}))";
    private const string UnitBehind = @"(?<=(?:[kM]W|Wh|\bW|watts?|hours?)[\ _]*)";
    private const string Per = @"(?:/|(?:(?<!\p{L})p(?:er|ro|ar)|(?-i:Per))(?-i:(?!\p{Ll})))[\ _]*";
    private const string Number = @"(?:10\^-?[0-9]|10[²³⁶]|1e[-+]?0?[0-9]|[0-9]{1,9}(?:[.,'’\ ][0-9]{1,9}){0,2})";

    public static Qualifier None { get; } = new();

    /// <summary>Takes what it understands out of the text.</summary>
    public static Qualifier Take(ref string text)
    {
        var found = None;
        if (Factors().Match(text) is { Success: true } factor && FactorOf(factor) is { } size)
        {
            found = found with { Factor = size };
            text = text.Remove(factor.Index, factor.Length).Insert(factor.Index, " ");
        }

        if (Rates().Matches(text) is [var rate, ..] rates && !PowerPerHour().IsMatch(text))
        {
            found = found with { PerHours = HoursOf(rate.Groups) };
            text = rates.Reverse().Aggregate(text, (rest, one) => rest.Remove(one.Index, one.Length));
        }

        return found with
        {
            Doubt = First(Doubts(), text),
            Remark = First(Remarks(), text),
        };

        static string? First(Regex pattern, string text) =>
            pattern.Match(text) is { Success: true } match ? match.Value.Trim() : null;
    }

    /// <summary>Both, where a heading and a cell each say something. The same factor said twice counts once.</summary>
    public Qualifier And(Qualifier other) =>
        new(
            Factor == 1 ? other.Factor : Factor,
            PerHours ?? other.PerHours,
            Doubt ?? other.Doubt ?? (Factor != 1 && other.Factor != 1 && Factor != other.Factor ? "two factors" : null),
            Remark ?? other.Remark
        );

    private static double? FactorOf(Match match)
    {
        var text = match.Groups["size"].Value.ToLowerInvariant();
        var digits = text switch
        {
            "thousand" or "thousands" or "tsd" or "000" or "000s" or "1000s" or "10³" => "1e3",
            "million" or "millions" or "mio" or "10⁶" => "1e6",
            "hundred" or "hundreds" or "10²" => "100",
            "tens" => "10",
            "tenths" => "0.1",
            "hundredths" => "0.01",
            "thousandths" => "0.001",
            ['1', '0', '^', .. var power] => $"1e{power}",
            ['0', '.' or ',', ..] => text.Replace(',', '.'),

            // 1.000 could be one, but nobody writes a factor of one.
            _ => Thousands().Replace(text, "000").Replace(',', '.'),
        };
        return
            double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out var size)
            && size is > 0 and <= 1e9
            ? size
            : null;
    }

    private static double? HoursOf(GroupCollection parts) =>
        (parts["count"].Success ? double.Parse(parts["count"].Value, CultureInfo.InvariantCulture) : 1)
        * (
            parts["second"].Success ? 1 / 3600.0
            : parts["minute"].Success ? 1 / 60.0
            : parts["quarter"].Success ? 0.25
            : parts["half"].Success ? 0.5
            : parts["hour"].Success ? 1
            : parts["day"].Success ? 24
            : parts["week"].Success ? 168
            : parts["year"].Success ? 8760
            : default(double?)
        );

    // Only before the unit, or alone: "kW x 10" is also written for numbers that are ten times too large. "X3 kW" may name an inverter.
    [GeneratedRegex(
        $$"""
            (?<=[(\[]|\bin\ )[x×*]\ ?(?<size>{{Number}}){{UnitAhead}}
            | (?<![\p{L}0-9])[x×*]\ ?(?<size>1[.,]?00[0.,]*|0[.,]0*1|10\^-?[0-9]){{UnitAhead}}
            | (?<!W.*)[(\[][x×*]\ ?(?<size>{{Number}})[)\]]
            | (?<=[(\[]|\bin\ )(?<size>0[.,]0*1|10\^-?[0-9]|10[²³⁶]|1e[-+]?0?[0-9]){{UnitAhead}}
            | (?<=[(\[])(?<size>1(?:[.,'’\ ]?000){1,2})(?=\ ?[kM]?Wh)
            | (?<=\bin\ )(?<size>10{1,2}|1(?:[.,'’\ ]?000){1,2}){{UnitAhead}}
            | (?:(?<=[(\[])|['’])(?<size>000s?)(?![0-9])
            | (?:\bin\ )?(?<!\p{L})(?<size>thousand(?:th)?s?|millions?|hundred(?:th)?s?|tenths|tens|tsd|mio)\.?(?:\ of)?{{UnitAhead}}
            | (?:\bin\ )?(?<![0-9])(?<size>1000s)\b(?:\ of)?
            | \bin\ (?<size>thousands|millions|hundreds)\b
            """,
        Loose
    )]
    private static partial Regex Factors();

    [GeneratedRegex(
        $$"""
            (?:{{UnitBehind}}{{Per}}|(?<!\p{L})per[\ _]+)(?:(?<count>[1-9][0-9]{0,2}|0\.[1-9][0-9]?)[\ _-]?)?
            (?: (?<half>hh|half[\ _-]?hour|1/2\ ?h) | (?<quarter>quarter[\ _-]?(?:of\ an\ )?hour|1/4\ ?h|kwartier|viertelstunde)
              | (?<second>(?-i:s)|sec|seconds?) | (?<minute>mins?|minutes?|(?<=[0-9]\ ?)m) | (?<hour>h|hrs?|hours?|stunde|std|uur|heure)
              | (?<day>d|days?|tag|dag|jour) | (?<week>wk|weeks?) | (?<year>(?-i:a)|yr?|year|annum|jahr|jaar)
              | interval|period|slot|(?:time)?step|reading|row|household|home|site|meter|customer )
            (?!\p{L})
            | (?<=Wh)[\ ·](?:(?<hour>h)|(?<day>d|day))(?:\^?-1|⁻¹)
            """,
        Loose
    )]
    private static partial Regex Rates();

    // Written both for kW and for kWh.
    [GeneratedRegex(@"W\ ?/\ ?h(?:r|our)?(?!\p{L})", Loose)]
    private static partial Regex PowerPerHour();

    [GeneratedRegex(
        $$"""
            {{UnitBehind}}{{Per}}[\p{L}0-9]+
            | (?<=W.*)(?<![\p{L}0-9-[hW]])[x×*÷]\ ?{{Number}}
            | (?<=.)(?:(?<![\p{L}0-9])(?:(?-i:x)|X(?=\ ?10))|[×*÷])\ ?{{Number}}(?![\p{L}0-9])
            | (?<=[(\[])(?:1/)?10+{{UnitAhead}}
            | (?<![\p{L}0-9])10+\ ?[x×*]{{UnitAhead}} | 10\^-?[0-9]
            | (?<!\p{L})(?:thousand(?:th)?s?|millions?|hundredths|tenths|scaled|multiplied|divided|normali[sz]ed|per[\ _]unit|p\.u\.
                | [GT]Wh?|[kMG]J|joules?|k?BTU|therms?|giga[\ -]?watts?|milli[\ -]?watts?)(?!\p{L})
            | (?<=[(\[])(?:pu|J|hp)(?=[)\]])
            """,
        Loose
    )]
    private static partial Regex Doubts();

    [GeneratedRegex(
        $$"""
            (?<=[(\[])[0-9][0-9.,]*{{UnitAhead}}
            | (?<=\p{L}[\ _])(?:0[.,]0*1|1[.,]?00+){{UnitAhead}}
            | {{UnitBehind}}(?:\^|e[-+]?)?[0-9][0-9.,]*(?=[)\]])
            | (?<!\p{L})(?:inverted|reversed|negative|positive|factor|multiplier|scale|per[\ _]phase|annual|p\.a\.|(?-i:mWh?(?=[)\]])))(?!\p{L})
            | {{UnitBehind}}[-·]?(?:(?:an?|je|each|every)\ \p{L}+|days?|daily|hourly)(?!\p{L})
            | [-+]\ ?(?:=|is\ |for\ )
            """,
        Loose
    )]
    private static partial Regex Remarks();

    [GeneratedRegex("[.,'’ ]000")]
    private static partial Regex Thousands();
}
