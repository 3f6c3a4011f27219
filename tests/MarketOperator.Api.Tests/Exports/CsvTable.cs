using System.Globalization;
using Microsoft.VisualBasic.FileIO;

namespace MarketOperator.Api.Tests.Exports;

/// <summary>An answer in CSV, read by a parser other than the one that wrote it.</summary>
internal sealed record CsvTable(string[] Header, List<string[]> Rows)
{
    public static async Task<CsvTable> GetAsync(Client client, string path)
    {
        var reply = await client.Get($"{path}?format=csv");
        Assert.Equal((200, "text/csv"), (reply.Status, reply.MediaType));
        using var parser = new TextFieldParser(new StringReader(reply.Text))
        {
            Delimiters = [","],
            TrimWhiteSpace = false,
        };
        var table = new CsvTable(parser.ReadFields()!, []);
        while (parser.ReadFields() is { } row)
        {
            Assert.Equal(table.Header.Length, row.Length);
            table.Rows.Add(row);
        }

        return table;
    }

    public List<string> Column(string name) => [.. Rows.Select(row => row[Array.IndexOf(Header, name)])];

    public List<double> Numbers(string name) =>
        [.. Column(name).Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))];

    public CsvTable Where(string name, string value) =>
        this with
        {
            Rows = [.. Rows.Where(row => row[Array.IndexOf(Header, name)] == value)],
        };
}
