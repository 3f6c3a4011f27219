using System.Text;
using System.Text.Json;
using MarketOperator.Formats.Json;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.Intake;
using MarketOperator.Formats.Tests.Support;

namespace MarketOperator.Formats.Tests.Networks.Intake;

public sealed class NetworkImportTests : IDisposable
{
    private const string Matpower = """
        function mpc = pair
        mpc.version = '2';
        mpc.baseMVA = 1;
        mpc.bus = [1 3 0 0 0 0 1 1 0 10 1 1.1 0.9; 2 1 0.1 0 0 0 1 1 0 10 1 1.1 0.9];
        mpc.gen = [1 0 0 10 -10 1 1 1 10 0];
        mpc.branch = [1 2 0.01 0.02 0 0 0 0 0 0 1 -360 360];
        """;

    private static readonly string Table = Example("hamlet.csv");
    private static readonly string Master = Example("hamlet/master.dss");
    private static readonly string Cables = Example("hamlet/cables.dss");

    private readonly DirectoryInfo disk = Directory.CreateTempSubdirectory("market-");

    public static string Example(string name) =>
        File.ReadAllText(Path.Join(AppContext.BaseDirectory, "examples", name));

    public void Dispose() => disk.Delete(recursive: true);

    [Fact]
    public void The_two_examples_have_the_same_cables_and_loads()
    {
        var (table, scripts) = (
            Import(Table),
            Import(Packed.Zip(("net/master.dss", Master), ("net/cables.dss", Cables)))
        );

        Assert.Equal(6, table.Feeder.Lines.Count);
        Assert.All(table.Feeder.Lines, line =>
            Assert.Equal(
                (line.ROhm, line.XOhm, line.LimitKw),
                scripts
                    .Feeder.Lines.Where(other => other.To == line.To)
                    .Select(other => (other.ROhm, other.XOhm, other.LimitKw))
                    .Single()
            )
        );
        Assert.Equal(
            table.Background,
            scripts.Background.OrderBy(load => table.Background.ToList().FindIndex(other => other.Node == load.Node))
        );
    }

    [Fact]
    public void The_format_is_told_from_the_content_whatever_the_name_or_the_wrapping()
    {
        var book = Packed.Workbook(
            ("Lines", Packed.Rows([.. Table.Split('\n').Select(row => row.Split(',').ToArray<object?>())]))
        );

        Assert.Equal(
            "pair",
            Import(
                Packed.Zip(("readme.txt", "A case."), ("case.csv", Matpower), ("__MACOSX/._case.csv", Matpower))
            ).Feeder.Id
        );
        Assert.Equal(
            "hamlet",
            Import(Master.Replace("Redirect cables.dss", Cables, StringComparison.Ordinal)).Feeder.Id
        );
        Assert.All([book, Packed.Zip(("a/lines.m", book)), Encoding.Unicode.GetBytes(Table)], bytes =>
            Assert.Equal(Import(Table).Feeder.Lines, Import(bytes).Feeder.Lines)
        );
    }

    [Fact]
    public void Of_several_networks_one_must_be_named_but_a_model_goes_before_its_tables()
    {
        var two = Packed.Zip(
            ("a/master.dss", Master),
            ("a/cables.dss", Cables),
            ("b/pair.m", Matpower),
            ("lines.csv", Table)
        );

        Assert.EndsWith("a/master.dss, b/pair.m.", Refusal(two));
        Assert.Contains("'c.m' is not one of its networks", Refusal(two, new() { Entry = "c.m" }));
        Assert.Equal("pair", Import(two, new() { Entry = "PAIR.m" }).Feeder.Id);
        Assert.Equal("kiosk", Import(two, new() { Entry = "lines.csv" }).Feeder.SourceNode);
        Assert.EndsWith(
            "networks of their own: lines.csv.",
            Import(Packed.Zip(("pair.m", Matpower), ("lines.csv", Table))).Warnings[^1]
        );
    }

    [Fact]
    public void The_services_own_documents_pass_through_and_are_checked()
    {
        var network = Import(Table);
        var answer = JsonSerializer.Serialize(network, MarketJson.Options);

        Assert.Equal(answer, JsonSerializer.Serialize(Import(answer), MarketJson.Options));
        Assert.Equal(
            1.1,
            Import(
                JsonSerializer.SerializeToUtf8Bytes(network.Feeder, MarketJson.Options),
                new() { MaxVoltagePu = 1.1 }
            ).Feeder.MaxVoltagePu
        );
        Assert.Contains("only its feeder", Assert.Single(Import(Example("street.case.json")).Warnings));
        Assert.Contains(
            "$.background[0].node",
            Refusal(
                Encoding.UTF8.GetBytes(
                    answer.Replace("\"node\":\"green\"", "\"node\":\"moon\"", StringComparison.Ordinal)
                )
            )
        );
    }

    [Fact]
    public void What_is_no_network_is_told_what_would_be()
    {
        byte[][] unknown =
        [
            [],
            "name,age\nA,3"u8.ToArray(),
            "{ \"a\": 1 }"u8.ToArray(),
            [0x89, 0, 0, 7, 34],
            Packed.Zip(("a.txt", "a"), ("b.txt", "b")),
            Packed.Zip(("inner.zip", Packed.Zip(("a.m", Matpower)))),
        ];

        Assert.All(unknown, bytes =>
            Assert.Contains("OpenDSS scripts, a MATPOWER case (.m), pandapower JSON, a table", Refusal(bytes))
        );
        Assert.Contains("Save it as .xlsx", Refusal([0xD0, 0xCF, 0x11, 0xE0, 0xA1]));
        Assert.Contains("with the master script", Refusal(Packed.Zip(("a.dss", Cables), ("b.dss", Cables))));
    }

    [Fact]
    public void A_local_file_reaches_files_above_it_and_an_upload_does_not()
    {
        var cables = Path.Join(disk.FullName, "Cables.DSS");
        var master = Path.Join(disk.CreateSubdirectory("net").FullName, "master.dss");
        File.WriteAllText(cables, Cables);
        File.WriteAllText(master, Redirected(@"..\cables.dss"));

        Assert.Equal("hamlet", NetworkImport.ReadLocalFile(master, File.ReadAllBytes(master), new()).Feeder.Id);
        Assert.Equal("hamlet", NetworkImport.ReadLocalFolder(Path.GetDirectoryName(master)!, new()).Feeder.Id);
        foreach (var path in (string[])["../Cables.DSS", cables, Path.GetRelativePath(".", cables)])
        {
            Assert.StartsWith(
                "master.dss, line 9:",
                Assert
                    .Throws<ImportException>(() =>
                        NetworkImport.Read(Encoding.UTF8.GetBytes(Redirected(path)), master, new())
                    )
                    .Message
            );
            Assert.StartsWith(
                "master.dss, line 9:",
                Assert
                    .Throws<ImportException>(() =>
                        NetworkImport.ReadLocalFile(
                            $"{master}.zip",
                            Packed.Zip(("master.dss", Redirected(path))),
                            new()
                        )
                    )
                    .Message
            );
        }
        Assert.Contains(
            "does not lie inside the upload",
            Refusal(Packed.Zip(("master.dss", Master), ("../cables.dss", Cables)))
        );

        static string Redirected(string path) =>
            Master.Replace("Redirect cables.dss", $"Redirect \"{path}\"", StringComparison.Ordinal);
    }

    [Fact]
    public void Local_files_that_read_each_other_from_different_folders_are_refused()
    {
        var folder = disk.CreateSubdirectory("net").FullName;
        File.WriteAllText(Path.Join(folder, "master.dss"), "New Circuit.c\nRedirect ../other.dss");
        File.WriteAllText(Path.Join(disk.FullName, "other.dss"), "Redirect net/master.dss");

        Assert.StartsWith(
            "../other.dss, line 1:",
            Assert.Throws<ImportException>(() => NetworkImport.ReadLocalFolder(folder, new())).Message
        );
    }

    private static ImportedNetwork Import(string text) => Import(Encoding.UTF8.GetBytes(text));

    private static ImportedNetwork Import(byte[] bytes, ImportOptions? options = null) =>
        NetworkImport.Read(bytes, "upload", options ?? new());

    private static string Refusal(byte[] bytes, ImportOptions? options = null) =>
        Assert.Throws<ImportException>(() => Import(bytes, options)).Message;
}
