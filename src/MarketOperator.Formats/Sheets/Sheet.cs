using System.Globalization;
using MarketOperator.Formats.Archives;
using MarketOperator.Formats.Text;

namespace MarketOperator.Formats.Sheets;

/// <summary>A table from delimited text or from one sheet of a workbook.</summary>
/// <param name="Name">Null for delimited text.</param>
/// <param name="Separator">Null for a workbook.</param>
/// <param name="Rows">Those that are not empty. They are read anew at each enumeration, which may throw <see cref="UnreadableFileException"/>.</param>
internal sealed record Sheet(string? Name, char? Separator, IEnumerable<SheetRow> Rows)
{
    private const int MostTitleRows = 50;

    /// <summary>The visible sheets of an xlsx, or the one table of delimited text.</summary>
    /// <exception cref="UnreadableFileException"/>
    public static IReadOnlyList<Sheet> AllOf(ReadOnlyMemory<byte> bytes, UnpackingBudget budget) =>
        Zip.Is(bytes.Span) ? Workbook.Sheets(Zip.Read(bytes, budget))
        : Workbook.IsLegacy(bytes.Span) ? throw new UnreadableFileException(Workbook.LegacyAdvice)
        : [DelimitedText.Read(TextFile.Decode(bytes.Span))];

    /// <summary>The first row near the top that passes the test. What stands above it is a title.</summary>
    public SheetRow? FindHeader(Func<SheetRow, bool> isHeader) => Rows.Take(MostTitleRows).FirstOrDefault(isHeader);

    public IEnumerable<SheetRow> RowsBelow(SheetRow header) => Rows.SkipWhile(row => row.Number <= header.Number);
}

/// <param name="Number">From 1: the line on which it begins, or the row that a spreadsheet shows.</param>
/// <param name="Cells">Up to the last that is not empty.</param>
internal sealed record SheetRow(int Number, Cell[] Cells)
{
    /// <summary>Empty outside the row.</summary>
    public Cell this[int column] => (uint)column < Cells.Length ? Cells[column] : default;
}

/// <summary>Text, or what a workbook holds as a number, a date or a duration. The default is empty.</summary>
internal readonly struct Cell
{
    private readonly object? value;

    /// <param name="value">A string, double, bool, DateTime or TimeSpan.</param>
    public Cell(object? value) =>
        this.value = value is string text ? (Trimmed(text) is { Length: > 0 } kept ? kept : null) : value;

    public bool IsEmpty => value is null;

    /// <summary>Only from a workbook. <see cref="DecimalMark"/> reads text too.</summary>
    public double? Number => value as double?;

    /// <summary>Only from a workbook, which knows no time zone. A time of day alone falls on 31 December 1899.</summary>
    public DateTime? Date => value as DateTime?;

    public TimeSpan? Duration => value as TimeSpan?;

    /// <summary>Trimmed, and the same in every culture.</summary>
    public string Text =>
        value switch
        {
            null => "",
            string text => text,
            DateTime date => date.ToString(
                date.TimeOfDay == default ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss",
                CultureInfo.InvariantCulture
            ),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
        };

    // Text pasted from a page brings spaces of no width with it.
    private static string Trimmed(string text) => text.Trim().Trim('\u200B', '\uFEFF', '\u200E', '\u200F').Trim();
}
