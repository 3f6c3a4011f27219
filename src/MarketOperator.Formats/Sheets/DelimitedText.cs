using CsvHelper;

namespace MarketOperator.Formats.Sheets;

/// <summary>CSV with commas, semicolons, tabs or bars.</summary>
internal static class DelimitedText
{
    private const int SampleLines = 100;
    private const int LongestLine = 1 << 20;

    /// <param name="text">With lines that end in \n.</param>
    public static Sheet Read(string text)
    {
        var declared =
            text.AsSpan().TrimStart('"') is var start
            && start.Length > 4
            && start.StartsWith("sep=", StringComparison.OrdinalIgnoreCase)
            && start[4] is ',' or ';' or '\t' or '|'
                ? start[4]
                : (char?)null;
        var separator = declared ?? Separator(text);
        return new Sheet(null, separator, Rows(text, separator).Where(row => declared is null || row.Number > 1));
    }

    // The commonest outside quotes. A comma between digits may be a decimal mark, and a tab beside another separator is padding.
    private static char Separator(string text)
    {
        var (commas, semicolons, tabs, bars) = (0, 0, 0, 0);
        var (lines, isQuoted) = (0, false);
        for (var at = 0; at < Math.Min(text.Length, LongestLine) && lines < SampleLines; at++)
        {
            var (before, after) = (at > 0 ? text[at - 1] : '\n', at + 1 < text.Length ? text[at + 1] : '\n');
            if (text[at] == '\n')
                (lines, isQuoted) = (lines + (before == '\n' ? 0 : 1), false);
            else if (text[at] == '"')
                isQuoted = !isQuoted;
            if (isQuoted)
                continue;
            commas +=
                text[at] != ',' ? 0
                : char.IsAsciiDigit(before) && char.IsAsciiDigit(after) ? 1
                : 3;
            semicolons += text[at] == ';' ? 3 : 0;
            tabs += text[at] == '\t' && before is not (',' or ';') && after is not (',' or ';') ? 3 : 0;
            bars += text[at] == '|' ? 3 : 0;
        }
        return new[]
        {
            (Count: commas, Mark: ','),
            (Count: semicolons, Mark: ';'),
            (Count: tabs, Mark: '\t'),
            (Count: bars, Mark: '|'),
        }
            .MaxBy(one => one.Count)
            .Mark;
    }

    private static IEnumerable<SheetRow> Rows(string text, char separator)
    {
        using var csv = CsvReader.Create(
            new StringReader(text),
            new CsvReaderOptions
            {
                Separator = separator,
                HasHeader = false,
                TrimWhitespace = true,
                TrackLineNumbers = true,
                MaxRecordSize = LongestLine,

                // A quote within a cell, as in 4" duct, is text. One that opens a cell and never closes would swallow the rows after it.
                OnMalformedRecord = bad =>
                {
                    if (
                        bad.Reason == CsvMalformedReason.UnterminatedQuote
                        || bad.RawRecord.Contains('\n', StringComparison.Ordinal)
                    )
                        throw new UnreadableFileException(
                            "A cell opens with a quote, and does not close with one.",
                            (int)bad.LineNumber
                        );
                },
            }
        );
        for (var line = 0; Next(csv, line); )
        {
            line = (int)csv.LineNumber;
            if (csv.FieldCount > Workbook.MostColumns)
                throw new UnreadableFileException(
                    $"This row has more than the limit of {Workbook.MostColumns} cells.",
                    line
                );
            var cells = new Cell[csv.FieldCount];
            for (var i = 0; i < cells.Length; i++)
                cells[i] = new Cell(csv.GetString(i));
            if (Array.FindLastIndex(cells, cell => !cell.IsEmpty) + 1 is var used and > 0)
                yield return new SheetRow(line, used == cells.Length ? cells : cells[..used]);
        }
    }

    private static bool Next(CsvReader csv, int lastLine)
    {
        try
        {
            return csv.Read();
        }
        catch (CsvFormatException error)
        {
            throw new UnreadableFileException(
                $"This row is longer than the limit of {LongestLine} bytes. A quote may not be closed.",
                Math.Max((int)error.LineNumber, lastLine + 1)
            );
        }
    }
}
