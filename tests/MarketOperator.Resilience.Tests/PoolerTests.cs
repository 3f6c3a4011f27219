using System.Net;

namespace MarketOperator.Resilience.Tests;

/// <summary>Behind the real PgBouncer, with its default settings.</summary>
public sealed class PoolerTests
{
    [Theory, Slow]
    [InlineData("session")]
    [InlineData("transaction")]
    public async Task Markets_clear_and_an_outage_behind_the_pooler_gives_503(string mode)
    {
        await using var store = await Store.PostgresAsync(mode);
        using var replica = await Replica.StartAsync(store);
        await using var street = await Street.RegisterAsync(replica);
        var market = await street.OpenAsync();
        await market.BidOnceForAllAsync(replica);

        // More at once than the 20 connections that the pooler has to the server.
        Assert.All(await ListAsync(60), status => Assert.Equal(HttpStatusCode.OK, status));

        await store.Cluster.StopAsync(crash: true);
        for (var round = 0; round < 2; round++)
            Assert.All(await ListAsync(3), status => Assert.Equal(HttpStatusCode.ServiceUnavailable, status));

        await store.Cluster.StartAsync();
        await Trial.UntilAsync(
            async () => (await ListAsync(10)).All(status => status == HttpStatusCode.OK),
            () => replica.Complaints
        );
        await street.ClearAsync(market);
        await street.AssertNothingLostOrDoubledAsync(store);

        Task<HttpStatusCode[]> ListAsync(int times) =>
            Task.WhenAll(
                Enumerable
                    .Range(0, times)
                    .Select(async _ =>
                        (
                            await Caller.SendAsync(
                                HttpMethod.Get,
                                new Uri(replica.Address, "/v1/markets"),
                                Caller.OperatorKey
                            )
                        ).Item1
                    )
            );
    }

    [Fact]
    public async Task A_wrong_setting_that_the_pooler_refuses_ends_the_start()
    {
        await using var store = await Store.PostgresAsync("session");
        (string Setting, string Cause)[] mistakes =
        [
            ("Password=wrong", "authentication failed"),
            ("Database=absent", "no such database"),
            ("Options='-c work_mem=8MB'", "unsupported startup parameter"),
        ];
        foreach (var (setting, cause) in mistakes)
        {
            var settings = store.Settings;
            settings["ConnectionStrings__Market"] += $";{setting}";
            var exit = await Tool.RunAsync(["serve", "--urls", "http://127.0.0.1:0"], environment: settings);
            Assert.Equal(1, exit.Code);
            Assert.Contains(cause, exit.Error, StringComparison.Ordinal);
        }
    }
}
