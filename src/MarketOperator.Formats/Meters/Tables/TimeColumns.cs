using System.Text.RegularExpressions;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Meters.Tables;

/// <summary>Where a table has its times, and what its headings say of them. A column that is not there is −1.</summary>
internal sealed partial class TimeColumns
{
    private const int Varies = 2;

    private readonly (int Date, int Time) at = (-1, -1);
    private readonly (int Date, int Time) until = (-1, -1);

    public TimeColumns(Header header, List<SheetRow> sample, MeterBook book)
    {
        List<(int Index, bool HasDate, Side? Side, int Rank)> found = [];
        foreach (var (c, heading) in header.Headings.Index().Where(column => header.Across?[column.Index] is null))
        {
            var isExpected = Header.IsTime(heading) && !book.Knows(heading);
            if (
                sample.Take(5).Select(row => Stamp.Of(row[c], isExpected)).FirstOrDefault(stamp => stamp is not null)
                is not { } stamp
            )
                continue;

            // Of several, such as local time and UTC, the one that says most. One that never changes tells when the file was made.
            var varies = sample.Exists(row => row[c].Text != sample[0][c].Text);
            found.Add(
                (
                    c,
                    stamp.Dates is not null,
                    SideOf(heading),
                    (Bookkeeping().IsMatch(Label.Words(heading)) ? -8 : 0)
                        + (varies ? Varies : 0)
                        + (ZoneText.InHeading(heading) is [{ Zone: not null }] || stamp.Offset is not null ? 1 : 0)
                )
            );
            All.Add(c);
        }

        // Beside each row's own date and time, a "from" and "to" that never change are those of the whole report.
        if (
            found.TrueForAll(column => column.HasDate)
            && found.Exists(column => column.Rank >= Varies && HasTimes(column.Index))
        )
            found.RemoveAll(column => column.Rank < Varies);
        found = [.. found.OrderByDescending(column => column.Rank)];
        var (start, end) = (Pick(Meters.Side.Start), Pick(Meters.Side.End));
        at =
            start != (-1, -1) ? start
            : end != (-1, -1) ? end
            : Pick(null);
        until = start != (-1, -1) ? end : until;
        Side =
            start != (-1, -1) ? Meters.Side.Start
            : end != (-1, -1) ? Meters.Side.End
            : null;

        // "Start date" may have a plain "Time" beside it, and "Start time" a plain "Date".
        at = (at.Date >= 0 ? at.Date : Pick(null).Date, at.Time >= 0 || HasTimes(at.Date) ? at.Time : Pick(null).Time);
        if (HasTimes(at.Date) && at.Time >= 0 && SideOf(header.Headings[at.Time]) is null)
            at.Time = -1;
        if (until.Time < 0 && !HasTimes(until.Date) && at.Time >= 0)
            until = (-1, -1);
        Headings =
        [
            .. new[] { at.Time, at.Date, until.Time, until.Date }.Where(c => c >= 0).Select(c => header.Headings[c]),
        ];
        foreach (
            var (c, _, _, _) in found.Where(column =>
                column.HasDate && (column.Side ?? Side) == Side && HasTimes(column.Index)
            )
        )
        {
            if (
                header.Headings[c].Contains("local", StringComparison.OrdinalIgnoreCase)
                && Stamp.Of(sample[0][c], isExpected: true)?.In(DateOrder.Dmy) - Read(sample[0])?.In(DateOrder.Dmy)
                    is { Ticks: not 0 } lead
            )
                Local = (header.Headings[c], lead);
        }

        (int Date, int Time) Pick(Side? side) => (First(side, hasDate: true), First(side, hasDate: false));

        int First(Side? side, bool hasDate) =>
            found
                .Where(column => column.Side == side && column.HasDate == hasDate)
                .Select(column => column.Index)
                .DefaultIfEmpty(-1)
                .First();

        bool HasTimes(int column) =>
            sample.Exists(row => Stamp.Of(row[column], isExpected: true)?.Time > TimeSpan.Zero);
    }

    public HashSet<int> All { get; } = [];

    public Side? Side { get; }

    /// <summary>Of the columns that are read.</summary>
    public IReadOnlyList<string> Headings { get; }

    /// <summary>Another column that calls itself local time, and how far it is ahead of the times that are read.</summary>
    public (string Heading, TimeSpan Lead)? Local { get; }

    public int Date => at.Date;

    /// <summary>The same for rows with the same times.</summary>
    public string TextOf(SheetRow row) =>
        (at.Time, until) == (-1, (-1, -1))
            ? row[at.Date].Text
            : $"{row[at.Date].Text} {row[at.Time].Text} {row[until.Date].Text} {row[until.Time].Text}".Trim();

    /// <summary>Null unless it has a date.</summary>
    public Stamp? Read(SheetRow row) =>
        Read(row, at) is not { Dates: not null } stamp ? null
        : until == (-1, -1) ? stamp
        : Read(row, until) is { } end ? stamp with { Until = end }
        : null;

    private static Stamp? Read(SheetRow row, (int Date, int Time) columns)
    {
        var (date, time) = (Stamp.Of(row[columns.Date], isExpected: true), Stamp.Of(row[columns.Time]));
        return columns.Time < 0 ? date
            : time is null || (columns.Date >= 0 && date is null) ? null
            : time with { Dates = date?.Dates };
    }

    private static Side? SideOf(string heading) =>
        (StartWord().IsMatch(Label.Words(heading)), EndWord().IsMatch(Label.Words(heading))) switch
        {
            (true, false) => Meters.Side.Start,
            (false, true) => Meters.Side.End,
            _ => null,
        };

    [GeneratedRegex(@"start|begin|\b(?:from|von|van|vanaf|d[eé]but)\b")]
    private static partial Regex StartWord();

    [GeneratedRegex(@"\b(?:end(?:e|s|ing|time|date|datetime)?|(?:interval|period)end|to|until|till|bis|tot|fin)\b")]
    private static partial Regex EndWord();

    [GeneratedRegex("creat|updat|issue|modif|publish|generat")]
    private static partial Regex Bookkeeping();
}
