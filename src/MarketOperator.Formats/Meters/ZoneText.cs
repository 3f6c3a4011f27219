using System.Globalization;
using System.Text.RegularExpressions;

namespace MarketOperator.Formats.Meters;

/// <param name="Zone">Null if the text could mean several.</param>
internal sealed record ZoneMention(string Text, TimeZoneInfo? Zone);

/// <summary>Time zones and offsets as files and people write them.</summary>
internal static partial class ZoneText
{
    // Only abbreviations that mean one offset the world over.
    private static readonly Dictionary<string, double> Hours = new(StringComparer.OrdinalIgnoreCase)
    {
        ["Z"] = 0,
        ["UTC"] = 0,
        ["GMT"] = 0,
        ["Zulu"] = 0,
        ["CET"] = 1,
        ["MESZ"] = 2,
        ["JST"] = 9,
        ["NEM"] = 10,
        ["NEM time"] = 10,
        ["CEST"] = 2,
        ["AWST"] = 8,
        ["ACST"] = 9.5,
        ["AEST"] = 10,
        ["ACDT"] = 10.5,
        ["AEDT"] = 11,
        ["NZST"] = 12,
        ["NZDT"] = 13,
    };

    private static readonly string[] Continents = ["Australia", "Europe", "America", "Asia", "Pacific", "Africa"];

    public static TimeSpan? Offset(string text)
    {
        if (Hours.TryGetValue(text, out var hours))
            return TimeSpan.FromHours(hours);
        if (Signed().Match(text) is not { Success: true, Groups: var parts })
            return null;
        var offset = new TimeSpan(
            int.Parse(parts["h"].Value, CultureInfo.InvariantCulture),
            int.Parse("0" + parts["m"].Value, CultureInfo.InvariantCulture),
            0
        );
        return offset.TotalHours > 14 ? null
            : parts["sign"].Value == "+" ? offset
            : -offset;
    }

    /// <summary>An IANA name or a fixed offset. For a whole file, CET could mean either, and is neither.</summary>
    public static TimeZoneInfo? Zone(string text) =>
        text.Equals("CET", StringComparison.OrdinalIgnoreCase) ? null
        : Offset(text) is { } offset ? Fixed(offset)
        : text.Length <= 64
        && Region().Match(text).Value == text
        && TimeZoneInfo.TryFindSystemTimeZoneById(text, out var zone)
        && zone.HasIanaId
            ? zone
        : null;

    /// <summary>Everything in a text that names a zone, or seems to.</summary>
    public static List<ZoneMention> Mentions(string text)
    {
        text = text[..Math.Min(text.Length, 300)];
        var found = Mention()
            .Matches(text)
            .Select(match => (match.Value, Zone: ZoneOf(match.Groups), IsSure: !match.Groups["maybe"].Success))
            .Where(one => one.IsSure || one.Zone is not null)
            .Select(one => new ZoneMention(one.Value, one.Zone))
            .ToList();
        return found.Count == 0 && Clocks().IsMatch(text) ? [new(text.Trim(), null)] : found;
    }

    /// <summary>In the heading of times, whatever stands in brackets is taken for a zone, unless it is known to be something else.</summary>
    public static List<ZoneMention> InHeading(string heading) =>
        Mentions(heading) is [_, ..] found
            ? found
            :
            [
                .. Bracketed()
                    .Matches(heading[..Math.Min(heading.Length, 300)])
                    .Select(match => match.Groups[1].Value)
                    .Select(text => new ZoneMention(text, Zone(text) ?? OfCity(text)))
                    .Where(one => one.Zone is not null || !NoZone().IsMatch(Label.Words(one.Text))),
            ];

    public static TimeZoneInfo Fixed(TimeSpan offset)
    {
        var id =
            offset == default
                ? "UTC"
                : string.Create(CultureInfo.InvariantCulture, $"UTC{(offset.Ticks < 0 ? '-' : '+')}{offset:hh\\:mm}");
        return TimeZoneInfo.CreateCustomTimeZone(id, offset, id, id);
    }

    private static TimeZoneInfo? ZoneOf(GroupCollection parts) =>
        parts["city"].Success ? OfCity(parts["city"].Value)
        : parts["nem"].Success ? Zone("AEST")
        : parts["utc"].Success ? Zone("UTC")
        : Zone(parts[0].Value);

    private static TimeZoneInfo? OfCity(string city) =>
        Continents
            .Select(continent =>
                Zone(
                    $"{continent}/{CultureInfo.InvariantCulture.TextInfo.ToTitleCase(city.ToLowerInvariant()).Replace(' ', '_')}"
                )
            )
            .FirstOrDefault(zone => zone is not null);

    [GeneratedRegex(
        @"\A(?:UTC|GMT)? ?(?<sign>[-+−]) ?(?<h>[0-9]{1,2}?)(?::?(?<m>[0-5][0-9]))?\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Signed();

    [GeneratedRegex("[A-Z][A-Za-z]{1,20}(/[A-Z][A-Za-z0-9_+-]{1,30}){1,2}")]
    private static partial Regex Region();

    [GeneratedRegex(
        """
            (?<maybe>[A-Z][A-Za-z]{1,20}(?:/[A-Z][A-Za-z0-9_+-]{1,30}){1,2})(?<=(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US|Canada|Brazil|Chile|Mexico|Arctic|Antarctica)/\S+)
            | (?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z]))
              (?: (?i: (?:UTC|GMT)(?:\ ?[-+−]\ ?[0-9]+(?:[:.][0-9]+)?)? | A[ECW][SD]T | AET | NZ[SD]T | CES?T | MES?Z | zulu
                     | (?<nem>NEM[\ _-]?(?:market[\ _])?time | (?:AEMO|NEM)[\ _](?:market[\ _])?time | australian\ eastern\ standard\ time)
                     | (?<utc>(?:coordinated\ )?universal\ time | greenwich\ mean\ time)
                     | (?:standard|market|winter|summer|daylight|savings?|eastern|central|mountain|pacific|western|european)[\ _]time
                     | (?:winter|sommer|normal)zeit )
                | [ECMP][SD]T | [BIJKH]ST | [EW]ET | EEST | WIB | WITA? | PHT | MYT | ICT | BRT | HKT | SGT | SAST | MSK
                | (?<maybe>(?<city>(?!(?i:eastern|standard))(?:New\ |Los\ |Hong\ )?[A-Za-z]{4,12})[\ _](?:local\ )?(?i:time))(?<!(?i:standard|start|local)[\ _](?i:time)) )
              (?![A-Za-z])
            | (?<=[(\[]|(?i:time|times|start|end|in)\ )(?:(?<nem>NEM)(?=[)\]]|\z)|[-+−][01][0-9]:[0-9]{2})
            | (?<=(?i:zone|offset)[:=\ ]+)(?:[-+−][0-9]{1,2}(?::?[0-9]{2})?|Z)\b
            | (?<=_)(?:[ecmp][sd]t|bst)(?![a-z])
            | (?<=_)(?<nem>nem)(?![a-z])
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Mention();

    [GeneratedRegex(@"time ?zone|zeitzone|tijdzone|daylight sav|\b(?:tz|dst)\b", RegexOptions.IgnoreCase)]
    private static partial Regex Clocks();

    [GeneratedRegex(@"[(\[]([^()\[\]]+)[)\]]")]
    private static partial Regex Bracketed();

    [GeneratedRegex(
        @"\A(?:(?:[dmyhstj0-9]+|iso[0-9]*|local|time|date|stamp|start\w*|begin\w*|end\w*|from|to|of|the|interval|period|unix|epoch|seconds|min\w*|hours?|am|pm|(?:in|ex)clusive|format)(?: |\z))*\z"
    )]
    private static partial Regex NoZone();
}
