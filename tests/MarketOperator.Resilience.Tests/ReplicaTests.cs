using System.Diagnostics;

namespace MarketOperator.Resilience.Tests;

/// <summary>Two replicas, started at once on an empty database.</summary>
[Slow]
public sealed class ReplicaTests : IAsyncLifetime
{
    private Task<Replica>[] starting = [];
    private Store? store;

    public ValueTask InitializeAsync() => ValueTask.CompletedTask;

    [Fact]
    public async Task A_killed_workers_market_is_cleared_by_the_other_within_30_seconds()
    {
        var replicas = await StartBothAsync();
        await using var street = await Street.RegisterAsync(replicas[0]);
        var market = await street.OpenAsync();
        await market.BidOnceForAllAsync(replicas[1]);

        var sinceKill = new Stopwatch();
        await using (await store!.HoldUpPublishingAsync())
        {
            var worker = await UntilPublishingAsync(street, market, replicas);
            sinceKill.Start();
            Assert.Equal(Phase.Publishing, await worker.KillAsync());
        }

        await street.UntilClearedAsync(market);
        Trial.Report($"The other replica published {sinceKill.Elapsed.TotalSeconds:F1} s after the kill");
        Assert.InRange(sinceKill.Elapsed.TotalSeconds, 0, 30);
        await street.AssertNothingLostOrDoubledAsync(store);
    }

    [Theory]
    [InlineData(null)]
    [InlineData("session")]
    [InlineData("transaction")]
    public async Task A_frozen_workers_market_is_cleared_by_the_other_within_30_seconds(string? poolMode)
    {
        var replicas = await StartBothAsync(poolMode);
        await using var street = await Street.RegisterAsync(replicas[0]);
        var market = await street.OpenAsync();
        await market.BidOnceForAllAsync(replicas[1]);

        Replica frozen;
        Task queued;
        await using (await store!.HoldUpPublishingAsync())
        {
            frozen = await UntilPublishingAsync(street, market, replicas);

            // Each of these would get the market's lock in its turn, and sit on it.
            var address = new Uri(frozen.Address, $"/v1/markets/{market.Id}/clear");
            queued = Task.WhenAll(
                Enumerable.Range(0, 3).Select(_ => Caller.SendAsync(HttpMethod.Post, address, Caller.OperatorKey))
            );
            await Trial.UntilAsync(
                async () => await store.CountAsync("pg_locks WHERE locktype = 'advisory' AND NOT granted") >= 3,
                () => "The requests did not queue for the lock."
            );
            await frozen.FreezeAsync();
        }

        var sinceFreeze = Stopwatch.StartNew();
        await street.UntilClearedAsync(market);
        Trial.Report($"The other replica published {sinceFreeze.Elapsed.TotalSeconds:F1} s after the freeze");
        Assert.InRange(sinceFreeze.Elapsed.TotalSeconds, 0, 30);

        await frozen.ThawAsync();
        await queued;
        await street.AssertNothingLostOrDoubledAsync(store);
    }

    [Fact]
    public async Task Bids_that_race_the_clocks_gate_are_acknowledged_and_included_or_refused()
    {
        var replicas = await StartBothAsync();
        await using var street = await Street.RegisterAsync(replicas[0]);
        var random = new Random(Trial.Seed);

        // A gate that closes before the first bid is no race.
        for (var (races, leadSeconds) = (0, 1.0); races < Math.Max(2, Trial.Rounds / 5); )
        {
            var market = await street.OpenAsync(
                gate: DateTimeOffset.UtcNow.AddSeconds(leadSeconds + random.NextDouble())
            );
            await market.BidUntilStoppedAsync(replicas).WaitAsync(Trial.Patience, Trial.Cancellation);
            Assert.Equal((true, 0), (market.Refused > 0, market.Unanswered));
            (races, leadSeconds) = market.Acknowledged > 0 ? (races + 1, leadSeconds) : (races, 2 * leadSeconds);
        }

        await street.AssertNothingLostOrDoubledAsync(store!);
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var start in starting.Where(start => start.IsCompletedSuccessfully))
            (await start).Dispose();
        if (store is not null)
            await store.DisposeAsync();
    }

    /// <returns>The replica that publishes. The street turns to the other.</returns>
    private static async Task<Replica> UntilPublishingAsync(Street street, Market market, Replica[] replicas)
    {
        var publishing = Array.ConvertAll(replicas, replica => replica.NextAsync(Phase.Publishing));
        await street.ClearAsync(market);
        var worker = Array.IndexOf(
            publishing,
            await Task.WhenAny(publishing).WaitAsync(Trial.Patience, Trial.Cancellation)
        );
        street.Replica = replicas[1 - worker];
        return replicas[worker];
    }

    private async Task<Replica[]> StartBothAsync(string? poolMode = null)
    {
        store = await Store.PostgresAsync(poolMode);
        return await Task.WhenAll(starting = [Replica.StartAsync(store), Replica.StartAsync(store)]);
    }
}
