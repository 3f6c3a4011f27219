using System.Net;
using System.Net.Sockets;
using MarketOperator.Testing;

namespace MarketOperator.Commands.Tests;

public class ServeTests
{
    [Fact]
    public async Task It_serves_with_settings_from_the_environment_until_terminated()
    {
        using var service = new Tool(
            ["serve"],
            new() { ["ASPNETCORE_URLS"] = "http://127.0.0.1:0", ["MarketOperator__OperatorKey"] = Caller.OperatorKey }
        );
        var address = await service.ListeningAsync();

        Street.AssertPrices(
            await Caller.JsonAsync(
                HttpMethod.Post,
                new Uri(address, "/v1/studies"),
                Caller.OperatorKey,
                File.ReadAllText(Checkout.ExampleCase)
            )
        );

        var exit = await service.SignalAsync("TERM");
        Assert.Equal(0, exit.Code);
        Assert.DoesNotContain(Caller.OperatorKey, exit.Output + exit.Error);
        Assert.NotEmpty(Directory.GetFiles(service.Data));
    }

    [Fact]
    public async Task A_taken_port_is_named()
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();

        var exit = await Tool.RunAsync(["--urls", $"http://{taken.LocalEndpoint}"]);

        Assert.Equal(1, exit.Code);
        Assert.Contains($"{taken.LocalEndpoint}: address already in use", exit.Error);
        Assert.DoesNotContain("   at ", exit.Output + exit.Error);
    }

    [Theory]
    [InlineData("--urls=nowhere", "nowhere")]
    [InlineData("--MarketOperator:Limits:MaxNodes=many", "MaxNodes")]
    [InlineData("--MarketOperator:Role=both", "Role must be one of all, api, worker")]
    public async Task A_bad_setting_is_named(string setting, string message)
    {
        var exit = await Tool.RunAsync(["--urls=http://127.0.0.1:0", setting]);

        Assert.Equal(1, exit.Code);
        Assert.Contains(message, exit.Error);
        Assert.DoesNotContain("   at ", exit.Output + exit.Error);
    }

    [Fact]
    public async Task A_database_that_refuses_is_reported_without_its_password()
    {
        var database = await Postgres.NewDatabaseAsync();
        Assert.SkipWhen(database is null, Postgres.SkipReason);

        var exit = await Tool.RunAsync([
            "--urls=http://127.0.0.1:0",
            $"--ConnectionStrings:Market={database};Username=stranger;Password=not-for-the-log",
        ]);

        Assert.Equal(1, exit.Code);
        Assert.Contains("stranger", exit.Error);
        Assert.DoesNotContain("not-for-the-log", exit.Output + exit.Error);
    }
}
