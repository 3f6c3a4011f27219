using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;
using ExcelDataReader;
using MarketOperator.Formats.Archives;

namespace MarketOperator.Formats.Sheets;

/// <summary>The sheets of an xlsx. A formula is never run: its cell holds what the spreadsheet last calculated.</summary>
internal static partial class Workbook
{
    public const int MostColumns = 16_384;
    public const string LegacyAdvice =
        "This is an .xls workbook, or one with a password. Save it as .xlsx without a password, or as CSV.";

    private const int MostSheets = 100;

    // The library visits every cell of the rectangle, filled or not.
    private const long MostCells = 100_000_000;

    // The library asks for Windows-1252 even where it does not use it.
    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static bool Is(IEnumerable<ZipFileEntry> parts) =>
        parts.Any(part => part.Path.Equals("xl/workbook.xml", StringComparison.OrdinalIgnoreCase));

    public static bool IsLegacy(ReadOnlySpan<byte> bytes) => bytes is [0xD0, 0xCF, 0x11, 0xE0, ..];

    /// <exception cref="UnreadableFileException"/>
    public static List<Sheet> Sheets(IReadOnlyList<ZipFileEntry> parts)
    {
        if (!Is(parts))
            throw new UnreadableFileException("This is a zip, but not an .xlsx workbook. Save it as .xlsx or as CSV.");
        var packed = Repacked(parts);
        using var reader = Open(packed);
        if (reader.ResultsCount > MostSheets)
            throw new UnreadableFileException($"This workbook has more than the limit of {MostSheets} sheets.");

        List<Sheet> sheets = [];
        for (
            var (index, cells) = (0, 0L);
            index < reader.ResultsCount && (index == 0 || Guarded(reader.NextResult));
            index++
        )
        {
            if (
                reader.FieldCount is < 0 or > MostColumns
                || reader.RowCount < 0
                || (cells += (long)reader.RowCount * Math.Max(16, reader.FieldCount)) > MostCells
            )
                throw new UnreadableFileException(
                    $"This workbook spans more than the limit of {MostCells} cells. Delete the rows and columns that are not used."
                );
            if (reader.VisibleState == "visible")
                sheets.Add(new Sheet(reader.Name ?? "", null, Rows(packed, index)));
        }
        return sheets;
    }

    private static IEnumerable<SheetRow> Rows(ReadOnlyMemory<byte> packed, int index)
    {
        using var reader = Open(packed);
        for (var skipped = 0; skipped < index; skipped++)
            Guarded(reader.NextResult);
        var (cells, read) = (new Cell[reader.FieldCount], (Func<bool>)reader.Read);
        for (var number = 1; number <= reader.RowCount && Guarded(read); number++)
        {
            var used = 0;
            for (var i = 0; i < cells.Length; i++)
                used = (cells[i] = new Cell(reader.GetValue(i))).IsEmpty ? used : i + 1;
            if (used > 0)
                yield return new SheetRow(number, cells[..used]);
        }
    }

    private static IExcelDataReader Open(ReadOnlyMemory<byte> packed) =>
        Guarded(() => ExcelReaderFactory.CreateOpenXmlReader(new MeteredStream(packed)));

    // The library has no one exception for a damaged file.
    private static T Guarded<T>(Func<T> step)
    {
        try
        {
            return step();
        }
        catch (Exception error) when (error is not (UnreadableFileException or OutOfMemoryException))
        {
            throw new UnreadableFileException(
                "This workbook is damaged. Open it in a spreadsheet and save it again, as .xlsx or as CSV."
            );
        }
    }

    // The library gets only what was unpacked within limits, and uncompressed, so that what it reads can be counted.
    private static ReadOnlyMemory<byte> Repacked(IReadOnlyList<ZipFileEntry> parts)
    {
        var kept = parts.Where(part => Path.GetExtension(part.Path).ToUpperInvariant() is ".XML" or ".RELS").ToList();
        var packed = new MemoryStream(kept.Sum(part => part.Bytes.Length + 200));
        using (var archive = new ZipArchive(packed, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (var part in kept)
            {
                using var entry = archive.CreateEntry(part.Path, CompressionLevel.NoCompression).Open();
                entry.Write(WithErrorsAsText(part.Bytes));
            }
        }
        return packed.GetBuffer().AsMemory(0, (int)packed.Length);
    }

    // The library reads an error such as #N/A, and a formula that was never calculated, as an empty cell, which would pass for "none".
    private static byte[] WithErrorsAsText(byte[] xml)
    {
        if (xml.AsSpan().IndexOf(" t=\"e\""u8) < 0 && xml.AsSpan().IndexOf("</f>"u8) < 0)
            return xml;
        var text = Encoding.Latin1.GetString(xml).Replace(" t=\"e\"", " t=\"str\"", StringComparison.Ordinal);
        return Encoding.Latin1.GetBytes(Uncalculated().Replace(text, "$1<v>#UNCALCULATED</v></c>"));
    }

    [GeneratedRegex("""(<c (?![^<>]*t="str")[^<>]*><f[^<>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>""")]
    private static partial Regex Uncalculated();
}
