using MarketOperator.Api.Commands;

namespace MarketOperator.Commands.Tests;

public class CommandLineTests
{
    [Fact]
    public async Task The_help_lists_the_commands_under_the_tools_name()
    {
        var exit = await Tool.RunAsync(["--help"]);

        Assert.Equal(0, exit.Code);
        Assert.All(
            ["market-operator [command]", "serve", "demo", "clear <case>", "verify <case> <result>", "--urls"],
            text => Assert.Contains(text, exit.Output)
        );
    }

    [Theory]
    [InlineData("dmeo", "'dmeo'")]
    [InlineData("--url http://127.0.0.1:0", "'--url'")]
    [InlineData("serve --urls", "'--urls'")]
    [InlineData("demo --aggregators 3", "--aggregators takes a whole number from 12")]
    [InlineData("clear", "clear --help")]
    [InlineData("verify case.json", "verify --help")]
    [InlineData("verify - -", "Only one of the two")]
    [InlineData("clear case.json --engine guess", "'ortools'")]
    public async Task A_mistaken_argument_starts_nothing(string line, string message)
    {
        using var tool = new Tool(line.Split(' '));

        var exit = await tool.ExitAsync();

        Assert.Equal((2, ""), (exit.Code, exit.Output));
        Assert.Contains(message, exit.Error);
        Assert.False(Directory.Exists(tool.Data));
    }

    [Theory]
    [InlineData("serve --urls a", "--urls=a", "serve")]
    [InlineData("--A:Key demo", "--A:Key=demo", "")]
    [InlineData("--environment=Test --A= --A:B=x=y", "--environment=Test --A= --A:B=x=y", "")]
    [InlineData("demo --seed= --A:Key --exit", "", "demo --seed= --A:Key --exit")]
    [InlineData("clear -- --urls=a", "", "clear -- --urls=a")]
    public void Settings_are_told_from_a_commands_arguments(string line, string settings, string others)
    {
        var split = HostArguments.Split(line.Split(' '));

        Assert.Equal((settings, others), (string.Join(' ', split.Settings), string.Join(' ', split.Others)));
    }
}
