using System.Text;
using MarketOperator.Formats.Sheets;
using MarketOperator.Formats.Tests.Support;

namespace MarketOperator.Formats.Tests.Sheets;

public class SheetTests
{
    [Theory]
    [InlineData("a,b\n1,2", "1:a/b 2:1/2")]
    [InlineData("Lines, as built\r\n\r\n;;\r\na;b;\r\n0,1;0,2;\r\n", "1:Lines, as built 4:a/b 5:0,1/0,2")]
    [InlineData("sep=;\na,b;c\n", "2:a,b/c")]
    [InlineData("a\tb\n 1,5 \t\u00A02\n", "1:a/b 2:1,5/2")]
    [InlineData("a,\tb\n1,\t2\n", "1:a/b 2:1/2")]
    [InlineData("a|b\n|2\n", "1:a/b 2:/2")]
    [InlineData("a, \"b;\n;\"\"c\"\"\"\n4\" duct,x\ny,z", "1:a/b;\n;\"c\" 3:4\" duct/x 4:y/z")]
    public void Delimited_text_gives_its_filled_rows_with_their_line_numbers(string text, string expected) =>
        Assert.Equal(expected, Shown(Only(Encoding.UTF8.GetBytes(text))));

    [Theory]
    [InlineData("a,b\n1,\"2\n3,4\n")]
    [InlineData("a,b\n1,\"2\n3,\"4\"\n5,6\n")]
    public void A_quote_that_is_never_closed_is_refused_at_its_line(string text) =>
        Assert.Equal(2, Assert.Throws<UnreadableFileException>(() => Shown(DelimitedText.Read(text))).Row);

    [Fact]
    public void A_workbook_keeps_numbers_and_dates()
    {
        var noon = new DateTime(2026, 2, 1, 12, 30, 0);
        var sheets = Sheet.AllOf(
            Packed.Workbook(
                ("Notes", Packed.Rows(["hello"])),
                ("Data", Packed.Rows(["Title"], [], ["when", null, "kW"], [noon, " ", 1.234]))
            ),
            new()
        );

        var header = sheets[1].FindHeader(row => row[0].Text == "when")!;
        var row = Assert.Single(sheets[1].RowsBelow(header));

        Assert.Equal(["Notes", "Data"], sheets.Select(sheet => sheet.Name));
        Assert.Equal((4, noon, true, 1.234), (row.Number, row[0].Date, row[1].IsEmpty, row[2].Number));
    }

    [Fact]
    public void An_error_or_an_uncalculated_formula_is_not_an_empty_cell()
    {
        const string Row = """
            <row r="1"><c r="A1" t="e"><f>1/0</f><v>#DIV/0!</v></c><c r="B1"><f>1+1</f><v></v></c><c r="C1" t="str"><f>""</f><v></v></c><c r="D1"><f>1+1</f><v>2</v></c></row>
            """;

        Assert.Equal("1:#DIV/0!/#UNCALCULATED//2", Shown(Only(Packed.Workbook(("Data", Row)))));
    }

    [Theory]
    [InlineData("""<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>""", "cells")]
    [InlineData("""<row r="2000000000"><c r="A2000000000"><v>1</v></c></row>""", "cells")]
    [InlineData("<row", "damaged")]
    public void A_workbook_without_bound_or_sense_is_refused(string rows, string reason) =>
        Assert.Contains(
            reason,
            Assert.Throws<UnreadableFileException>(() => Shown(Only(Packed.Workbook(("Data", rows))))).Message
        );

    [Fact]
    public void Sheets_that_all_name_one_large_part_are_refused()
    {
        var parts = Packed.WorkbookParts([
            .. Enumerable.Range(0, 50).Select(i => ($"S{i}", i == 0 ? Packed.Rows([new string('x', 200_000)]) : "")),
        ]);
        parts[1].Text = Enumerable
            .Range(1, 49)
            .Aggregate(parts[1].Text, (text, i) =>
                text.Replace($"sheet{i}.xml", "sheet0.xml", StringComparison.Ordinal)
            );

        Assert.Contains(
            "repeat",
            Assert.Throws<UnreadableFileException>(() => Sheet.AllOf(Packed.Zip(parts), new())).Message
        );
    }

    [Theory]
    [InlineData(';', "1,234", "0,5", 1.234)]
    [InlineData(';', "1.234", "0,5", 1234)]
    [InlineData(';', "1.234", "0.5", 1.234)]
    [InlineData(',', "1.234", "7", 1.234)]
    [InlineData(',', "1,234", "0.5", 1234)]
    [InlineData(';', "0,125", "0.5", 0.125)]
    [InlineData(';', "1.234,5", "7", 1234.5)]
    [InlineData(';', "1\u00A0234,5", "7", 1234.5)]
    [InlineData(';', "1'234.5", "7", 1234.5)]
    [InlineData(';', "\u22121,5E-3", "7", -0.0015)]
    public void A_number_follows_the_others(char separator, string text, string other, double expected)
    {
        Assert.Null(Mark(separator, text, other).TryRead(new Cell(text), out var value));
        Assert.Equal(expected, value);
    }

    [Theory]
    [InlineData(';', "1.234", "could be 1.234 or 1234")]
    [InlineData('\t', "1,234", "could be 1234 or 1.234")]
    [InlineData(',', "1,234", "could be 1234 or 1.234")]
    [InlineData(',', "NaN", "not a number")]
    [InlineData(',', "1e999", "not a number")]
    [InlineData(';', "1.2.3", "not a number")]
    [InlineData(';', "", "not a number")]
    public void What_is_no_number_or_could_be_two_is_refused(char separator, string text, string reason) =>
        Assert.Contains(reason, Mark(separator, text, "7").TryRead(new Cell(text), out _));

    private static DecimalMark Mark(char separator, params string[] texts) =>
        DecimalMark.Of(new Sheet(null, separator, []), texts.Select(text => new Cell(text)));

    private static Sheet Only(byte[] bytes) => Assert.Single(Sheet.AllOf(bytes, new()));

    private static string Shown(Sheet sheet) =>
        string.Join(
            ' ',
            sheet.Rows.Select(row => $"{row.Number}:{string.Join('/', row.Cells.Select(cell => cell.Text))}")
        );
}
