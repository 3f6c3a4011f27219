using System.Text.Json;
using MarketOperator.Api.Commands;
using MarketOperator.Api.Commands.Demo;
using MarketOperator.Api.Hosting;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using MarketOperator.Formats.Json;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Spectre.Console;

namespace MarketOperator.Api.Tests;

public sealed class PrintableTests
{
    private const string Hidden = "a\u2028b\u2029c\u0085d\u202Ee\u2066f\ng\u001Bh\U000E0041é🏠";
    private const string Shown = @"a\u2028b\u2029c\u0085d\u202ee\u2066f\u000ag\u001bh\udb40\udc41é🏠";

    [Theory]
    [InlineData("outputTemplate", "{Message:l}{NewLine}{Properties}{NewLine}{Exception}")]
    [InlineData("formatter", "Serilog.Formatting.Compact.CompactJsonFormatter, Serilog.Formatting.Compact")]
    [InlineData("formatter", "Serilog.Formatting.Json.JsonFormatter, Serilog")]
    public void A_log_in_any_format_has_each_event_once_and_escaped(string setting, string format)
    {
        var path = Path.GetTempFileName();
        var services = new ServiceCollection().AddSingleton<IConfiguration>(
            new ConfigurationBuilder()
                .AddInMemoryCollection([
                    new("Serilog:MinimumLevel:Override:Chatty", "Debug"),
                    new("Serilog:Using:0", "Serilog.Sinks.File"),
                    new("Serilog:WriteTo:0:Name", "File"),
                    new("Serilog:WriteTo:0:Args:path", path),
                    new($"Serilog:WriteTo:0:Args:{setting}", format),
                ])
                .Build()
        );
        services.AddLog();
        using (var provider = services.BuildServiceProvider())
        {
            var log = provider.GetRequiredService<Serilog.ILogger>().ForContext("SourceContext", "Chatty");
            log.Debug("first {Id}", Hidden);
            log.Information("second {@Ids}", new { All = new[] { Hidden } });
            log.Information("third " + Hidden);
            log.Error(new AggregateException(new IOException("outer", new FormatException(Hidden))), "fourth");
        }

        var text = File.ReadAllText(path).Replace(@"\\", @"\", StringComparison.Ordinal);
        File.Delete(path);
        var events = text.Split(["first", "second", "third", "fourth"], StringSplitOptions.None)[1..];
        Assert.Equal(4, events.Length);
        Assert.All(events, each => Assert.Contains(Shown, each, StringComparison.Ordinal));
        Assert.DoesNotMatch(@"[\u2028\u2029\u0085\u202E\u2066\u001B]|\ng", text);
        Assert.Contains("System.FormatException", events[3], StringComparison.Ordinal);
    }

    [Fact]
    public void Json_on_a_terminal_is_escaped_and_says_the_same()
    {
        string[] ids = [Hidden];

        var json = Terminal.ForAPerson(ids);

        Assert.DoesNotMatch(@"[\u2028\u2029\u0085\u202E\u2066\u001B]", json);
        Assert.Equal(ids, JsonSerializer.Deserialize<string[]>(json));
    }

    [Fact]
    public void The_demo_shows_names_from_a_file_as_text()
    {
        using var output = new StringWriter();
        var console = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(output), Ansi = AnsiSupport.No });
        console.Profile.Width = 400;
        var report = new DemoReport(console, Valley.Case().Deserialize<MarketCase>(MarketJson.Options)!);

        report.Introduce(Hidden, [$"[red]{Hidden}"]);
        report.BindingLimits(
            new()
            {
                Status = ResultStatus.Cleared,
                Solver = new("none", 0, 0),
                LimitPrices = [new($"flowUp:{Hidden}", [1, 0])],
            }
        );

        Assert.All([$"on {Shown}:", $"[red]{Shown}", $"flowUp:{Shown}"], text =>
            Assert.Contains(text, output.ToString(), StringComparison.Ordinal)
        );
    }
}
