using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;

namespace MarketOperator.Commands.Tests;

public class DemoTests
{
    private static readonly string[] SmallDemo = ["demo", "--aggregators", "12", "--intervals", "12"];

    [Fact]
    public async Task It_plays_a_congested_day_away_from_the_users_data_and_leaves_nothing()
    {
        using var demo = new Tool(
            [.. SmallDemo, "--exit", "--urls", "http://127.0.0.1:0"],
            new()
            {
                ["ConnectionStrings__Market"] = "this would fail if it were used",
                ["MarketOperator__OperatorKey"] = Caller.OperatorKey,
                ["LC_ALL"] = "de_DE.UTF-8",
            }
        );

        var exit = await demo.ExitAsync();

        Assert.Equal((0, ""), (exit.Code, exit.Error));
        Assert.All(["Energy prices, AUD/kWh", "voltageMax:", "Audit passed"], text =>
            Assert.Contains(text, exit.Output)
        );
        var surplus = Number(@"Locational pricing +\S+ +\S+ +([\d.]+)");
        Assert.True(surplus > 1);
        Assert.Equal(0, Number(@"Limit trading +-\S+ +\S+ +([\d.]+)"));
        Assert.Equal(surplus / 12, Number(@"pays each aggregator ([\d.]+) AUD more"), 0.006);
        Assert.DoesNotContain(Caller.OperatorKey, exit.Output);
        Assert.False(Directory.Exists(demo.Data));
        Assert.Empty(Directory.GetDirectories(demo.Temporary));

        double Number(string pattern) =>
            double.Parse(Regex.Match(exit.Output, pattern).Groups[1].Value, CultureInfo.InvariantCulture);
    }

    [Theory]
    [InlineData("TERM")]
    [InlineData("HUP")]
    public async Task It_moves_off_a_taken_port_and_stays_up_until_stopped(string signal)
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        using var demo = new Tool([.. SmallDemo, "--urls", $"http://{taken.LocalEndpoint}"]);

        var link = new Uri(await demo.ReadAsync(@"^Console +(\S+)"));
        var address = new Uri(await demo.ReadAsync(@"^Address +(\S+)"));
        var key = await demo.ReadAsync(@"^Operator key +(\S+)");

        Assert.NotEqual(((IPEndPoint)taken.LocalEndpoint).Port, address.Port);
        Assert.Equal(HttpStatusCode.OK, await Caller.StatusAsync(address, "/v1/markets/demo/prices", key));
        Assert.Equal(HttpStatusCode.Unauthorized, await Caller.StatusAsync(address, "/v1/markets/demo/prices"));
        using (
            HttpClient first = new(),
                second = new()
        )
        {
            Assert.Contains(
                "Mean energy price",
                await first.GetStringAsync(link, TestContext.Current.CancellationToken)
            );
            Assert.Equal(
                HttpStatusCode.Forbidden,
                (await second.GetAsync(link, TestContext.Current.CancellationToken)).StatusCode
            );
        }

        Assert.DoesNotContain(key, link.ToString());
        var exit = await demo.SignalAsync(signal);
        Assert.Equal(0, exit.Code);
        Assert.DoesNotContain("Exception", exit.Output + exit.Error);
        Assert.Empty(Directory.GetDirectories(demo.Temporary));
    }

    [Fact]
    public async Task Stopped_half_way_it_reports_no_error_and_leaves_nothing()
    {
        using var demo = new Tool(["demo", "--urls", "http://127.0.0.1:0"]);
        await demo.ReadAsync("Start the service");

        var exit = await demo.SignalAsync("TERM");

        Assert.Equal((130, ""), (exit.Code, exit.Error));
        Assert.DoesNotContain("Exception", exit.Output);
        Assert.Empty(Directory.GetDirectories(demo.Temporary));
    }
}
