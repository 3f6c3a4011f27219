using System.IO.Compression;
using System.Security;
using System.Text;

namespace MarketOperator.Formats.Tests.Support;

/// <summary>Zips and workbooks, made in memory.</summary>
internal static class Packed
{
    private const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    public static byte[] Zip(params (string Path, string Text)[] files) =>
        Zip([.. files.Select(file => (file.Path, Encoding.UTF8.GetBytes(file.Text)))]);

    public static byte[] Zip(params (string Path, byte[] Bytes)[] files)
    {
        using var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach (var (path, content) in files)
            {
                var entry = archive.CreateEntry(path, CompressionLevel.Fastest);
                entry.LastWriteTime = new DateTimeOffset(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);
                using var stream = entry.Open();
                stream.Write(content);
            }
        }
        return bytes.ToArray();
    }

    /// <summary>The XML of a sheet's rows. A cell is a string, a number, a DateTime or null.</summary>
    public static string Rows(params object?[][] rows) =>
        string.Concat(
            rows.Select(
                (row, r) =>
                    $"<row r=\"{r + 1}\">"
                    + string.Concat(
                        row.Select(
                            (cell, c) =>
                                cell switch
                                {
                                    null => "",
                                    string text =>
                                        $"<c r=\"{(char)('A' + c)}{r + 1}\" t=\"inlineStr\"><is><t>{SecurityElement.Escape(text)}</t></is></c>",
                                    DateTime date => FormattableString.Invariant(
                                        $"<c r=\"{(char)('A' + c)}{r + 1}\" s=\"1\"><v>{date.ToOADate()}</v></c>"
                                    ),
                                    _ => FormattableString.Invariant(
                                        $"<c r=\"{(char)('A' + c)}{r + 1}\"><v>{cell}</v></c>"
                                    ),
                                }
                        )
                    )
                    + "</row>"
            )
        );

    public static byte[] Workbook(params (string Name, string Rows)[] sheets) => Zip(WorkbookParts(sheets));

    public static (string Path, string Text)[] WorkbookParts(params (string Name, string Rows)[] sheets) =>
        [
            (
                "xl/workbook.xml",
                $"<workbook xmlns=\"{Main}\" xmlns:r=\"{Relations}\"><sheets>"
                    + string.Concat(
                        sheets.Select((sheet, i) => $"<sheet name=\"{sheet.Name}\" sheetId=\"{i + 1}\" r:id=\"r{i}\"/>")
                    )
                    + "</sheets></workbook>"
            ),
            (
                "xl/_rels/workbook.xml.rels",
                "<Relationships xmlns=\"http://schemas.openxmlformats.org/package/2006/relationships\">"
                    + string.Concat(
                        sheets.Select(
                            (_, i) =>
                                $"<Relationship Id=\"r{i}\" Type=\"{Relations}/worksheet\" Target=\"worksheets/sheet{i}.xml\"/>"
                        )
                    )
                    + "</Relationships>"
            ),
            (
                "xl/styles.xml",
                $"<styleSheet xmlns=\"{Main}\"><cellXfs count=\"2\"><xf numFmtId=\"0\"/><xf numFmtId=\"22\" applyNumberFormat=\"1\"/></cellXfs></styleSheet>"
            ),
            .. sheets.Select(
                (sheet, i) =>
                    (
                        $"xl/worksheets/sheet{i}.xml",
                        $"<worksheet xmlns=\"{Main}\"><sheetData>{sheet.Rows}</sheetData></worksheet>"
                    )
            ),
        ];
}
