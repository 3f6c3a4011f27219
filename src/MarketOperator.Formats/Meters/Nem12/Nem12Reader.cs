using System.Globalization;
using System.Text.RegularExpressions;
using MarketOperator.Formats.Meters.Tables;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Meters.Nem12;

/// <summary>
/// The records of AEMO's Meter Data File Format: 100 header, 200 a meter's channel, 300 a day of it, 400 the quality of some intervals,
/// 500 a service order, 900 end. A record of the wrong shape casts doubt on the whole file. A bad value spoils only its own interval.
/// </summary>
internal sealed partial class Nem12Reader(Page page, Nem12Meters meters, MeterBook book)
{
    private const int FirstValue = 2;

    private readonly bool usesPoints = Uses(page, '.');
    private readonly bool usesCommas = Uses(page, ',');
    private Nem12Stream? stream;
    private Nem12Day? day;
    private bool isVariable;
    private int qualified;

    public static bool TryRead(Page page, Nem12Meters meters, MeterBook book)
    {
        var first = page
            .Head.Take(Page.MostTitleRows)
            .ToList()
            .FindIndex(row =>
                row[0].Text switch
                {
                    "100" => row[1].Text.StartsWith("NEM", StringComparison.OrdinalIgnoreCase),
                    "200" => row.Cells.Length >= 8
                        && page.Head.Exists(next => next[0].Text == "300" && DateOf(next[1]) is not null),
                    "250" => row.Cells.Length >= 15 && row[7].Text is "E" or "I",
                    "300" => DateOf(row[1]) is not null && row.Cells.Length > 24 && row.Cells.Any(IsQuality),
                    _ => false,
                }
            );
        if (first >= 0)
            new Nem12Reader(page, meters, book).Read(first);
        return first >= 0;
    }

    private static DateTime? DateOf(Cell cell) =>
        (
            cell.Date
            ?? (
                DateTime.TryParseExact(
                    cell.Text,
                    ["yyyyMMdd", "yyyy-MM-dd"],
                    CultureInfo.InvariantCulture,
                    DateTimeStyles.None,
                    out var date
                )
                    ? date
                    : null
            )
        )
            is { Year: > 1900 and < 9000 } found
            ? found.Date
            : null;

    private static bool IsQuality(Cell cell) => Quality().IsMatch(cell.Text);

    private static int? Whole(Cell cell) =>
        int.TryParse(cell.Text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;

    private void Read(int first)
    {
        var (hasHeader, last) = (page.Head[first][0].Text == "100", page.Head[first]);
        book.Formats.Add("nem12");
        book.Zone ??= book.Conventions.SettleZone(
            book.Options,
            ZoneText.Fixed(Nem12Meters.MarketTime),
            "NEM12's times",
            Origin.Format
        );
        foreach (var row in page.RowsFrom(first))
        {
            var kind = row[0].Text;
            if (kind != "400")
                EndDay();
            if (kind == "250" || (kind == "100" && !row[1].Text.Equals("NEM12", StringComparison.OrdinalIgnoreCase)))
            {
                throw new UnreadableFileException(
                    kind == "250" || row[1].Text.Equals("NEM13", StringComparison.OrdinalIgnoreCase)
                        ? "This is NEM13, which holds accumulated reads and no intervals. Ask for the interval data, as NEM12."
                        : $"The header names the format {Channel.Quoted(row[1].Text)}, not NEM12.",
                    row.Number
                );
            }

            if (kind is "100" or "900")
                stream = null;
            else if (kind == "200")
                BeginStream(row);
            else if (kind == "300")
                BeginDay(row);
            else if (kind == "400")
                Qualify(row);
            else if (kind != "500" && last[0].Text == "900")
                continue;
            else if (kind != "500")
                throw new UnreadableFileException(
                    $"{Channel.Quoted(kind)} is no record of NEM12, whose lines begin with 100, 200, 300, 400, 500 or 900.",
                    row.Number
                );
            if (kind is "900" or "100" && last[0].Text == "100" && row != last)
                book.Faults.Add(
                    book.Place(page.Source, row.Number),
                    "The file ends here without any readings: it has no 200 and 300 records."
                );
            last = row;
        }

        EndDay();
        if (last[0].Text != "900" && hasHeader)
            throw new UnreadableFileException(
                "The file stops here without its 900 record, so it may have been cut short.",
                last.Number
            );
        if (!hasHeader)
            book.Warnings.Add(
                last[0].Text == "900"
                    ? "The 100 header is missing, as in files from some portals."
                    : "The 100 header and the 900 end are missing, so a file that was cut short would not be noticed."
            );
    }

    private void BeginStream(SheetRow row)
    {
        if (row[1].IsEmpty || row[4].IsEmpty)
            throw new UnreadableFileException(
                "A 200 record needs an NMI in its second field and a suffix, such as E1, in its fifth.",
                row.Number
            );
        if (Whole(row[8]) is not (> 0 and <= 60 and var minutes) || 60 % minutes != 0)
            throw new UnreadableFileException(
                $"The interval length, in the ninth field, is {Channel.Quoted(row[8].Text)}. It must be minutes that divide an hour, such as 5, 15 or 30.",
                row.Number
            );
        stream = meters.Begin(
            row[1].Text,
            row[2].Text.ToUpperInvariant(),
            row[4].Text.ToUpperInvariant(),
            row[6].Text,
            row[7].Text,
            minutes,
            page.Source,
            row.Number
        );
    }

    private void BeginDay(SheetRow row)
    {
        if (stream is null)
            throw new UnreadableFileException(
                "This 300 record has no 200 record above it to say whose readings these are.",
                row.Number
            );
        var (count, date) = (
            1440 / stream.Minutes,
            DateOf(row[1])
                ?? throw new UnreadableFileException(
                    $"{Channel.Quoted(row[1].Text)} is not a date as NEM12 writes it, such as 20260115.",
                    row.Number
                )
        );
        if (!IsQuality(row[FirstValue + count]) || IsQuality(row[FirstValue + count - 1]))
        {
            throw new UnreadableFileException(
                Array.FindIndex(row.Cells, IsQuality) is >= FirstValue and var flag
                    ? $"This day has {flag - FirstValue} values, but the {stream.Minutes}-minute intervals of the 200 record on line {stream.Line} need {count}."
                    : $"This day needs {count} values and then a quality flag: A, E, F, N, S or V.",
                row.Number
            );
        }

        book.Saw(date);
        var quality = char.ToUpperInvariant(row[FirstValue + count].Text[0]);
        (day, isVariable, qualified) = (
            new(stream, date, page.Source, row.Number, row[FirstValue + count + 3].Text),
            quality == 'V',
            0
        );
        if (stream.IsRead && book.IsNear(date))
        {
            book.TakeValues(count);
            day.Values = [.. row.Cells.Skip(FirstValue).Take(count).Select(cell => ValueOf(cell, stream))];
            day.Mark(0, count, quality);
        }
    }

    private (double Value, string? Flaw) ValueOf(Cell cell, Nem12Stream of)
    {
        // The format has no marks between thousands, so the one mark that a file uses throughout is its decimal mark.
        var value = 0.0;
        var flaw =
            cell.IsEmpty ? "The value is empty."
            : usesPoints && usesCommas && cell.Number is null && cell.Text.AsSpan().ContainsAny('.', ',')
                ? "The file has numbers with points and with commas, so their size is in doubt."
            : !double.TryParse(
                usesCommas && page.Sheet.Separator == ';' ? cell.Text.Replace(',', '.') : cell.Text,
                NumberStyles.Float,
                CultureInfo.InvariantCulture,
                out value
            ) || !(Math.Abs(value) <= 1e12)
                ? $"{Channel.Quoted(cell.Text)} is not a number as NEM12 writes it, such as 1234.5."
            : value < 0 && of.Role is Role.Import or Role.Export
                ? "The value is negative, which this channel cannot be."
            : null;
        return (flaw is null ? value : 0, flaw);
    }

    private static bool Uses(Page page, char mark) =>
        page.Head.Exists(row =>
            row[0].Text == "300"
            && row.Cells.Any(cell => cell.Text.Contains(mark, StringComparison.Ordinal) && Header.IsNumber(cell))
        );

    private void Qualify(SheetRow row)
    {
        var count =
            1440
            / (day ?? throw new UnreadableFileException("This 400 record does not follow a 300 record.", row.Number))
                .Stream
                .Minutes;
        if (
            Whole(row[1]) is not { } from
            || Whole(row[2]) is not { } to
            || from <= qualified
            || (isVariable && from != qualified + 1)
            || to < from
            || to > count
        )
            throw new UnreadableFileException(
                $"This 400 record must cover intervals from {qualified + 1} to at most {count}.",
                row.Number
            );
        if (!IsQuality(row[3]) || row[3].Text[0] is 'V' or 'v')
            throw new UnreadableFileException("This 400 record needs a quality flag: A, E, F, N or S.", row.Number);
        day.Mark(from - 1, to, char.ToUpperInvariant(row[3].Text[0]));
        qualified = to;
    }

    private void EndDay()
    {
        if (day is null)
            return;
        var count = 1440 / day.Stream.Minutes;
        if (isVariable && qualified > 0 && qualified < count)
            throw new UnreadableFileException(
                $"This day's 400 records cover {qualified} intervals, but it has {count} of {day.Stream.Minutes} minutes.",
                day.Line
            );
        if (isVariable && qualified == 0)
            day.Spoil(0, count, "Its quality is V, but no 400 records say which intervals hold readings.");
        if (day.Values is not null)
            meters.Add(day);
        day = null;
    }

    [GeneratedRegex(@"\A[AEFNSV](?:[0-9]{2})?\z", RegexOptions.IgnoreCase)]
    private static partial Regex Quality();
}
