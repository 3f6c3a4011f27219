using System.Text;

namespace MarketOperator.Commands.Tests;

public class ExportMpsTests
{
    [Fact]
    public async Task A_case_is_written_to_standard_output_as_MPS()
    {
        var exit = await Tool.RunAsync(["export-mps", Checkout.ExampleCase]);

        Assert.Equal((0, ""), (exit.Code, exit.Error));
        Assert.Equal(
            ["NAME market", "ROWS", "COLUMNS", "RHS", "BOUNDS", "QUADOBJ", "ENDATA"],
            exit.Output.Split('\n').Where(line => line is [not ' ', ..])
        );
    }

    [Fact]
    public async Task A_faulty_case_exits_with_2_and_writes_nothing()
    {
        var exit = await Tool.RunAsync(["export-mps", "-"], Encoding.UTF8.GetBytes("{}"));

        Assert.Equal((2, ""), (exit.Code, exit.Output));
        Assert.Contains("$.feeder", exit.Error);
    }
}
