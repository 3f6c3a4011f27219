using System.Text.Json.Nodes;

namespace MarketOperator.Commands.Tests;

public class ImportTests
{
    private static readonly string Table = Checkout.PathOf("examples/hamlet.csv");

    [Fact]
    public async Task The_result_goes_to_standard_output_and_its_warnings_also_to_standard_error()
    {
        var exit = await Tool.RunAsync(
            ["import", Table, "--max-voltage-pu", "1.1"],
            environment: new() { ["LC_ALL"] = "de_DE.UTF-8" }
        );

        var network = JsonNode.Parse(exit.Output)!;
        Assert.Equal(
            (0, 6, 1.1),
            (exit.Code, network["feeder"]!["lines"]!.AsArray().Count, (double)network["feeder"]!["maxVoltagePu"]!)
        );
        Assert.Equal(61, network["background"]!.AsArray().Sum(load => (double)load!["loadKw"]!));
        Assert.Contains("kiosk", exit.Error);
        Assert.Equal(
            string.Concat(network["warnings"]!.AsArray().Select(warning => $"Warning: {warning}\n")),
            exit.Error.ReplaceLineEndings("\n")
        );
    }

    [Theory]
    [InlineData("standard input, line 2: X (ohm): 'some' is not a number.", "import", "-")]
    [InlineData("--base-kv: This takes a number", "import", "-", "--base-kv", "400V")]
    [InlineData("There is no such file.", "demo", "nowhere.dss")]
    [InlineData("--source needs a network file.", "demo", "--source", "a")]
    [InlineData("--aggregators does not go with a network file", "demo", "net.dss", "--aggregators", "20")]
    [InlineData("'--acsafe'", "demo", "--acsafe")]
    public async Task What_is_refused_is_told_and_nothing_is_written(string reason, params string[] args)
    {
        var exit = await Tool.RunAsync(
            args,
            args is [_, "-"] ? "From,To,R (ohm),X (ohm)\na,b,1,some"u8.ToArray() : null
        );

        Assert.Equal((2, ""), (exit.Code, exit.Output));
        Assert.Contains(reason, exit.Error);
    }

    [Theory]
    [InlineData("examples/hamlet.csv", "--rules=paper", "AC power flow: limits are passed")]
    [InlineData("examples/hamlet", "--seed=1", "AC power flow: within limits")]
    public async Task The_demo_plays_a_congested_day_on_a_network(string network, string option, string verdict)
    {
        var exit = await Tool.RunAsync([
            "demo",
            Checkout.PathOf(network),
            option,
            "--intervals",
            "12",
            "--exit",
            "--urls",
            "http://127.0.0.1:0",
        ]);

        Assert.Equal(0, exit.Code);
        Assert.All(["6 aggregators", "synthetic", "flowUp:green", "flowDown:green", verdict, "Audit passed"], text =>
            Assert.Contains(text, exit.Output)
        );
    }
}
