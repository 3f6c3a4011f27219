using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;

namespace MarketOperator.Commands.Tests;

public class ClearTests
{
    private static readonly string Example = File.ReadAllText(Checkout.ExampleCase);

    [Fact]
    public async Task A_case_clears_to_standard_output_and_stores_nothing()
    {
        using var tool = new Tool(["clear", Checkout.ExampleCase]);

        var exit = await tool.ExitAsync();

        Assert.Equal(0, exit.Code);
        Assert.Matches(@"^Warning: 1 envelope of 1 prosumer cannot be obeyed by switching off.*\s*$", exit.Error);
        var result = JsonNode.Parse(exit.Output)!;
        Street.AssertPrices(result);
        Assert.Equal(2, result["prosumers"]!.AsArray().Count);
        Assert.False(Directory.Exists(tool.Data));
    }

    [Fact]
    public async Task Gzip_on_standard_input_clears_with_the_chosen_engine_and_detail()
    {
        var exit = await Tool.RunAsync(
            ["clear", "-", "--engine", "ortools", "--detail", "prices"],
            Gzip([.. Encoding.UTF8.Preamble, .. Bytes(Example)])
        );

        var result = JsonNode.Parse(exit.Output)!;
        Street.AssertPrices(result);
        Assert.Equal("ortools", (string?)result["solver"]!["engine"]);
        Assert.Null(result["prosumers"]);
    }

    [Fact]
    public async Task An_infeasible_market_exits_with_3_and_its_diagnosis()
    {
        var exit = await Tool.RunAsync(
            ["clear", "-"],
            Bytes(Example.Replace("\"netSupplyKw\": -5", "\"netSupplyKw\": -25"))
        );

        Assert.Equal(3, exit.Code);
        var result = JsonNode.Parse(exit.Output)!;
        Assert.Equal("infeasible", (string?)result["status"]);
        Assert.Contains((string)result["diagnosis"]![0]!["message"]!, exit.Error);
    }

    [Theory]
    [InlineData("\"rOhm\": 0.41", "\"rOhms\": 0.41", "$.feeder.lines[1].rOhms")]
    [InlineData("[50, 20]", "[50, 20, 0]", "$.prosumers[0].bid.netSupplyKw")]
    [InlineData("\"node\": \"corner\"", "\"node\": \"\\u001b[2Jcorner\"", "$.prosumers[1].node")]
    public async Task A_fault_exits_with_2_and_its_path_in_plain_text(string good, string bad, string path)
    {
        var exit = await Tool.RunAsync(["clear", "-"], Bytes(Example.Replace(good, bad)));

        Assert.Equal((2, ""), (exit.Code, exit.Output));
        Assert.Contains($"standard input: {path}: ", exit.Error);
        Assert.DoesNotContain('\e', exit.Error);
    }

    [Theory]
    [InlineData(4)]
    [InlineData(100)]
    public async Task Gzip_that_is_cut_short_is_refused(int missingBytes)
    {
        var exit = await Tool.RunAsync(["clear", "-"], Gzip(Bytes(Example))[..^missingBytes]);

        Assert.Equal((2, ""), (exit.Code, exit.Output));
        Assert.Contains("gzip", exit.Error);
    }

    [Theory]
    [InlineData("Limits:MaxProsumers", "1", "$.prosumers")]
    [InlineData("MaxRequestBytes", "2000", "2000 bytes")]
    public async Task The_services_limits_apply_after_unpacking(string limit, string value, string message)
    {
        var exit = await Tool.RunAsync(
            ["clear", "-", $"--MarketOperator:{limit}", value],
            Gzip(Bytes(Example.PadRight(4000)))
        );

        Assert.Equal(2, exit.Code);
        Assert.Contains(message, exit.Error);
    }

    [Theory]
    [InlineData("missing.json", "missing.json: There is no such file.")]
    [InlineData(".", ".: This is a folder, not a file.")]
    [InlineData("@two\nlines\e[31m", @"@two\u000alines\u001b[31m: ")]
    public async Task A_file_that_cannot_be_read_is_named(string file, string message)
    {
        var exit = await Tool.RunAsync(["clear", file]);

        Assert.Equal(2, exit.Code);
        Assert.StartsWith(message, exit.Error);
    }

    private static byte[] Bytes(string text) => Encoding.UTF8.GetBytes(text);

    private static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionMode.Compress))
            gzip.Write(bytes);
        return packed.ToArray();
    }
}
