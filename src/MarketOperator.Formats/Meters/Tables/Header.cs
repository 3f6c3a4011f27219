using System.Text.RegularExpressions;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Meters.Tables;

/// <summary>The row of headings, found by what stands below it.</summary>
/// <param name="Index">In the page's head. The rows above are a title.</param>
/// <param name="FirstRow">Where the readings begin.</param>
/// <param name="Across">For a table whose times are its headings, the time of each column.</param>
internal sealed partial record Header(SheetRow Row, int Index, int FirstRow, string[] Headings, Stamp?[]? Across)
{
    /// <summary>What headings that are times say of their numbers.</summary>
    public string Measure { get; init; } = "";

    public static Header? Find(List<SheetRow> head)
    {
        var (best, longestRun) = (default(Header), 0);
        for (var i = 0; i < Math.Min(head.Count - 1, Page.MostTitleRows) && longestRun < head.Count - i - 1; i++)
        {
            var (row, below) = (head[i], head[(i + 1)..]);
            var stamps = Array.ConvertAll(row.Cells, cell => Stamp.Of(cell));
            string[] headings = [.. row.Cells.Select(cell => cell.Text)];
            if (
                stamps
                    .Index()
                    .Count(cell =>
                        cell.Item?.Time is not null && below.Take(5).Any(next => IsReading(next[cell.Index]))
                    ) >= 2
            )
                return new(row, i, i + 1, headings, stamps);
            if (row.Cells.Length < 2 || Array.Exists(stamps, stamp => stamp is not null))
                continue;

            // A row of units may stand between the headings and the readings.
            var hasUnits =
                below[0].Cells.Length <= row.Cells.Length
                && !below[0].Cells.Any(cell => IsReading(cell) || Stamp.Of(cell) is not null)
                && Array.ConvertAll(below[0].Cells, cell => Label.Of(cell.Text)) is var units
                && (units.All(unit => unit.Key is "") || units.Any(unit => unit is { Unit: not null, Key: "" }));
            if (hasUnits)
                headings =
                [
                    .. headings.Select(
                        (heading, c) =>
                            below[0][c].Text.Trim('-', '–', '[', ']') is ""
                                ? heading
                                : $"{heading} ({below[0][c].Text.Trim('(', ')', '[', ']')})"
                    ),
                ];
            var rows = hasUnits ? below[1..] : below;

            // An export may begin with days that have no values yet.
            var namesUnit = Array.Exists(headings, heading => Label.Of(heading).Unit is not null);
            var run = Enumerable
                .Range(0, headings.Length)
                .Where(c => rows.Count > 0 && HasDate(rows[0], c))
                .Take(3)
                .Select(c =>
                    rows.TakeWhile(next => HasDate(next, c)).ToList() is var dated
                    && (namesUnit || dated.Exists(next => next.Cells.Where((_, other) => other != c).Any(IsReading)))
                        ? dated.Count
                        : 0
                )
                .DefaultIfEmpty()
                .Max();

            // Once some rows were found, a damaged one among them must not pass for the headings of the rest.
            if (
                run > longestRun
                && (best is null || !row.Cells.Any(IsNumber) || !HasSameShape(row, head[best.FirstRow]))
            )
                (best, longestRun) = (new(row, i, hasUnits ? i + 2 : i + 1, headings, null), run);

            bool HasDate(SheetRow next, int c) => Stamp.Of(next[c], IsTime(headings[c]))?.Dates is not null;
        }
        return best;
    }

    /// <summary>Why no headings were found, if the first rows show it.</summary>
    public static UnreadableFileException? WhyNone(List<SheetRow> head)
    {
        if (head is [var first, ..] && first[0].Text.StartsWith('<'))
            return new("This is XML or HTML. Export the readings as CSV or xlsx.", first.Number);
        if (
            head is [var top, _, ..]
            && head.Take(5)
                .All(row => Stamp.Of(row[0], isExpected: true)?.Dates is not null && row.Cells.Skip(1).Any(IsNumber))
        )
            return new("This has no headings. Put a row such as 'start,load (kW)' above the readings.", top.Number);
        foreach (
            var (row, below) in head.Zip(head.Skip(1))
                .Take(Page.MostTitleRows)
                .Where(pair => pair.Second.Cells.Any(IsNumber) && !pair.First.Cells.Any(IsNumber))
        )
        {
            if (
                Array.FindIndex(row.Cells, cell => IsTime(cell.Text)) is >= 0 and var c
                && !below[c].IsEmpty
                && Stamp.Of(below[c], isExpected: true)?.Dates is null
            )
                return new(
                    $"{Channel.Quoted(below[c].Text)} under {Channel.Quoted(row[c].Text)} cannot be read as a date and time, such as 2026-01-15 13:30 or 2026-01-15T13:30-05:00.",
                    below.Number
                );
        }
        return null;
    }

    public static bool IsTime(string heading) =>
        TimeWord().IsMatch(Label.Words(heading)) && Label.Of(heading) is { Unit: null, Role: null };

    public static bool IsNumber(Cell cell) =>
        cell.Number is not null || (cell is { Date: null, Duration: null } && Numeric().IsMatch(cell.Text));

    public static bool IsReading(Cell cell) => IsNumber(Split(cell).Number);

    /// <summary>A cell such as "0.5 kWh" in its two parts. Any other stays whole.</summary>
    public static (Cell Number, Unit? Unit) Split(Cell cell) =>
        cell is { Number: null, Text: [.., 'W' or 'w' or 'H' or 'h'] and { Length: < 60 } text }
        && text.AsSpan().LastIndexOfAnyInRange('0', '9') + 1 is > 0 and var end
        && Unit.Find(text[end..].Trim()) is { } unit
            ? (new(text[..end]), unit)
            : (cell, null);

    private static bool HasSameShape(SheetRow row, SheetRow other) =>
        row.Cells.Select(IsNumber).Zip(other.Cells.Select(IsNumber)).Count(pair => pair.First != pair.Second) <= 1;

    [GeneratedRegex(@"time|date|stamp|\b(?:start|end|from|to|until|day|epoch|datum|zeit)\b")]
    private static partial Regex TimeWord();

    [GeneratedRegex(
        @"\A[-+−–]?(?:[0-9][0-9,'’\s]{0,30}(?:\.[0-9]*)?|[0-9][0-9.]{0,30},[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?\z"
    )]
    private static partial Regex Numeric();
}
