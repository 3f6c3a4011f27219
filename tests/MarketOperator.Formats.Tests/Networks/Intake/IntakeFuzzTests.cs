using System.Text;
using System.Text.Json;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Json;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.Intake;
using MarketOperator.Formats.Tests.Support;

namespace MarketOperator.Formats.Tests.Networks.Intake;

/// <summary>Whatever is done to a file, it gives a valid feeder or a refusal.</summary>
public class IntakeFuzzTests
{
    private static readonly string Table = NetworkImportTests.Example("hamlet.csv");

    private static readonly string[] Pieces =
    [
        ",",
        ";",
        "\t",
        "\n",
        "\"",
        "\r",
        "\0",
        "-",
        ".",
        "0",
        "1e308",
        "1e-320",
        "9999999999",
        "NaN",
        " km",
        "Ω",
        "(",
        "open",
        "From,To\n",
        "sep=;\n",
        "kiosk",
        "<",
        "/>",
        " t=\"e\"",
        " t=\"s\"",
        " s=\"1\"",
        "null",
        "[",
        "\uD83D\uDE00",
    ];

    [Theory]
    [InlineData("table")]
    [InlineData("feeder")]
    [InlineData("workbook")]
    [InlineData("zip")]
    public void A_mangled_file_is_read_or_refused(string kind)
    {
        var json = JsonSerializer.Serialize(
            NetworkImport.Read(Encoding.UTF8.GetBytes(Table), "upload", new()),
            MarketJson.Options
        );
        var parts = Packed.WorkbookParts(
            (
                "Lines",
                Packed.Rows(
                    ["From", "To", "R (ohm)", "X (ohm)", "kV"],
                    ["a", "b", 0.1, 0.2, 0.4],
                    ["b", 3, 0.1, 0, null]
                )
            )
        );
        var (read, refused) = (0, 0);
        for (var seed = 0; seed < 1000; seed++)
        {
            var random = new Random(seed);
            var bytes = kind switch
            {
                "table" => Encoding.UTF8.GetBytes(Mangled(Table, random)),
                "feeder" => Encoding.UTF8.GetBytes(Mangled(json, random)),
                "workbook" => Packed.Zip([
                    .. parts.Select(
                        (part, i) => (part.Path, i == Math.Min(seed % 8, 3) ? Mangled(part.Text, random) : part.Text)
                    ),
                ]),
                _ => Packed.Zip(("a/lines.csv", Table), ("notes.txt", "As built.")),
            };
            for (var flips = kind == "zip" ? random.Next(1, 4) : 0; flips > 0; flips--)
                bytes[random.Next(bytes.Length)] = (byte)(random.Next(3) == 0 ? 255 : random.Next(256));

            var faults = new Faults();
            var error = Record.Exception(() =>
                CaseRules.CheckFeeder(NetworkImport.Read(bytes, "upload", new()).Feeder, new(), "$", faults)
            );
            Assert.True(error is null or ImportException && !faults.Any, $"Seed {seed}: {error}");
            _ = error is null ? read++ : refused++;
        }

        Assert.True(read > 10 && refused > 10, $"{read} were read and {refused} refused.");
    }

    private static string Mangled(string text, Random random)
    {
        for (var edits = random.Next(1, 4); edits > 0; edits--)
        {
            var at = random.Next(text.Length);
            var length = Math.Min(random.Next(2) * random.Next(12), text.Length - at);
            text = text.Remove(at, length)
                .Insert(at, random.Next(4) == 0 ? text.Substring(at / 2, length) : Pieces[random.Next(Pieces.Length)]);
        }
        return text;
    }
}
