using System.Globalization;
using System.Text.RegularExpressions;

namespace MarketOperator.Formats.Meters;

/// <summary>Time zones and offsets as files and people write them.</summary>
internal static partial class ZoneText
{
    // Only abbreviations that mean one offset the world over.
    private static readonly Dictionary<string, double> Hours = new(StringComparer.OrdinalIgnoreCase)
    {
        ["Z"] = 0,
        ["UTC"] = 0,
        ["GMT"] = 0,
        ["CET"] = 1,
        ["CEST"] = 2,
        ["AWST"] = 8,
        ["ACST"] = 9.5,
        ["AEST"] = 10,
        ["ACDT"] = 10.5,
        ["AEDT"] = 11,
        ["NZST"] = 12,
        ["NZDT"] = 13,
    };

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

    /// <summary>The zone that a heading such as "Time (UTC+10)" names.</summary>
    public static TimeZoneInfo? Within(string heading) =>
        Region()
            .Matches(heading)
            .Concat(Abbreviation().Matches(heading))
            .Select(match => Zone(match.Value))
            .FirstOrDefault(zone => zone is not null);

    public static TimeZoneInfo Fixed(TimeSpan offset)
    {
        var id =
            offset == default
                ? "UTC"
                : string.Create(CultureInfo.InvariantCulture, $"UTC{(offset.Ticks < 0 ? '-' : '+')}{offset:hh\\:mm}");
        return TimeZoneInfo.CreateCustomTimeZone(id, offset, id, id);
    }

    [GeneratedRegex(
        @"\A(?:UTC|GMT)? ?(?<sign>[-+−]) ?(?<h>[0-9]{1,2}?)(?::?(?<m>[0-5][0-9]))?\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Signed();

    [GeneratedRegex("[A-Z][A-Za-z]{1,20}(/[A-Z][A-Za-z0-9_+-]{1,30}){1,2}")]
    private static partial Regex Region();

    [GeneratedRegex(
        "(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z]))(?i:(?:UTC|GMT)(?: ?[-+−] ?[0-9:.]+)?|A[ECW]ST|NZST)(?![A-Za-z])"
    )]
    private static partial Regex Abbreviation();
}
