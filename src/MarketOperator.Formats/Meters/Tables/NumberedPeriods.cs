using System.Globalization;
using System.Text.RegularExpressions;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Meters.Tables;

/// <summary>Headings such as Period01 to Period48, which divide the day of each row.</summary>
internal static partial class NumberedPeriods
{
    /// <summary>The header with a time for each such heading, or as it was.</summary>
    public static Header Read(Header header, List<SheetRow> sample, MeterBook book)
    {
        var numbered = header
            .Headings.Select((text, c) => (Column: c, Match: Numbered().Match(text)))
            .Where(one => one.Match.Success && !book.Knows(header.Headings[one.Column]))
            .Select(one =>
                (
                    one.Column,
                    one.Match.Groups,
                    Number: int.Parse(one.Match.Groups["number"].Value, CultureInfo.InvariantCulture)
                )
            )
            .ToList();

        // Beside a time of day, numbers name meters or phases.
        if (
            header.Across is not null
            || numbered is not [{ Number: 0 or 1 } first, _, _, ..]
            || header
                .Headings.Index()
                .Any(column =>
                    sample
                        .Take(5)
                        .Any(row => Stamp.Of(row[column.Index], Header.IsTime(column.Item))?.Time > TimeSpan.Zero)
                )
        )
            return header;

        var isDay =
            numbered.Count is 24 or 48 or 96 or 144 or 288
            && numbered
                .Index()
                .All(one =>
                    one.Item.Number == first.Number + one.Index
                    && one.Item.Groups["rest"].Value == first.Groups["rest"].Value
                );
        if (!isDay && !first.Groups["period"].Success)
            return header;
        if (!isDay)
            throw new UnreadableFileException(
                $"These {numbered.Count} numbered periods are not read: only 24, 48, 96, 144 or 288 in order make a day. Head each with its time, such as 13:30.",
                header.Row.Number
            );

        var (across, length) = (new Stamp?[header.Headings.Length], TimeSpan.FromDays(1) / numbered.Count);
        foreach (var (i, one) in numbered.Index())
            across[one.Column] = new(null, i * length, Until: new(null, (i + 1) * length));
        return header with { Across = across, Measure = first.Groups["rest"].Value.Trim(' ', '_') };
    }

    [GeneratedRegex(
        @"\A(?:(?<period>(?:trading|settlement)?[ _]?(?:period|interval)(?:[ _]?value)?|half[ _]?hour|hour|slot|hh)|int|val(?:ue)?|read(?:ing)?|h[er]?|[st]?p|ti?|[ivq])?[ _#-]*(?<number>[0-9]{1,3})(?<rest>[ _(\[].*)?\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Numbered();
}
