using System.Net;

namespace MarketOperator.Resilience.Tests;

public sealed class OutageTests
{
    [Fact, Slow]
    public async Task While_PostgreSQL_is_down_requests_get_503_and_a_clearing_that_it_cut_short_ends_unaided()
    {
        await using var store = await Store.PostgresAsync();
        using var replica = await Replica.StartAsync(store);
        await using var street = await Street.RegisterAsync(replica);
        List<Phase> hits = [];
        for (
            var round = 0;
            round < Trial.Rounds / 10 || !hits.Contains(Phase.Clearing) || !hits.Contains(Phase.Publishing);
            round++
        )
        {
            Assert.True(round < Trial.Rounds / 10 + 10, $"The restarts keep missing a phase: {string.Join(' ', hits)}");

            // A long horizon, so that the server has stopped before the engine has.
            var aim = round % 2 == 0 ? Phase.Clearing : Phase.Publishing;
            var market = await street.OpenAsync(aim == Phase.Clearing ? 1000 : 48);
            await market.BidOnceForAllAsync(replica);
            await using (await store.HoldUpPublishingAsync())
            {
                var begun = replica.NextAsync(aim);
                await street.ClearAsync(market);
                await begun.WaitAsync(Trial.Patience, Trial.Cancellation);
                await store.Cluster.StopAsync(crash: round % 4 is 0 or 3);
                hits.Add(replica.Phase);
            }

            await AssertUnavailableAsync(replica, market);
            await store.Cluster.StartAsync();
            await street.UntilClearedAsync(market);
            await Trial.UntilAsync(
                async () => await Caller.StatusAsync(replica.Address, "/health/ready") == HttpStatusCode.OK,
                () => "It did not become ready again."
            );
        }

        Trial.Report(
            $"{hits.Count} restarts, {hits.Count(hit => hit == Phase.Clearing)} while clearing and {hits.Count(hit => hit == Phase.Publishing)} while publishing"
        );
        await street.AssertNothingLostOrDoubledAsync(store);
    }

    private static async Task AssertUnavailableAsync(Replica replica, Market market)
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = replica.Address };
        http.DefaultRequestHeaders.Authorization = new("Bearer", Caller.OperatorKey);
        (HttpMethod, string)[] calls =
        [
            (HttpMethod.Get, "markets"),
            (HttpMethod.Get, $"markets/{market.Id}/prices"),
            (HttpMethod.Get, "statements?format=csv"),
            (HttpMethod.Put, $"markets/{market.Id}/bids/home0"),
            (HttpMethod.Post, $"markets/{market.Id}/clear"),
        ];
        foreach (var (method, path) in calls)
        {
            using var request = new HttpRequestMessage(method, $"/v1/{path}");
            request.Content =
                method == HttpMethod.Put
                    ? new StringContent("""{ "netSupplyKw": 1 }""", null, "application/json")
                    : null;
            using var response = await http.SendAsync(request, Trial.Cancellation);
            Assert.True(
                response is { StatusCode: HttpStatusCode.ServiceUnavailable, Headers.RetryAfter: not null },
                $"{method} {path}: {response}\n{replica.Complaints}"
            );
        }

        await Trial.UntilAsync(
            async () => await Caller.StatusAsync(replica.Address, "/health/ready") == HttpStatusCode.ServiceUnavailable,
            () => "It still says that it is ready."
        );
        Assert.Equal(HttpStatusCode.OK, await Caller.StatusAsync(replica.Address, "/health/live"));
    }
}
