namespace MarketOperator.Resilience.Tests;

public sealed class PostgresKillTests : KillTests
{
    private protected override Task<Store> NewStoreAsync() => Store.PostgresAsync();
}

public sealed class EmbeddedKillTests : KillTests
{
    private protected override Task<Store> NewStoreAsync() => Task.FromResult(new Store(null));
}

/// <summary>Each round opens a market and kills the process. It does not wait for earlier markets, so their recovery is killed too.</summary>
public abstract class KillTests
{
    private static readonly Phase[] Phases = [.. Enum.GetValues<Phase>().Where(phase => phase != Phase.Settling)];

    private readonly Random random = new(Trial.Seed);
    private readonly Dictionary<Phase, int> hits = Phases.ToDictionary(phase => phase, _ => 0);

    // How long each phase is thought to last. It follows the machine's speed, so that the kills spread over all of a phase.
    private readonly Dictionary<Phase, double> spanMs = Phases.ToDictionary(phase => phase, _ => 40.0);

    [Fact, Slow]
    public async Task Kills_at_random_moments_lose_nothing_and_double_nothing()
    {
        await using var store = await NewStoreAsync();
        var replica = await Replica.StartAsync(store);
        try
        {
            await using var street = await Street.RegisterAsync(replica);
            for (var round = 0; round < Trial.Rounds || hits.ContainsValue(0); round++)
            {
                Assert.True(round < Trial.Rounds + 20, $"The kills keep missing a phase: {string.Join(' ', hits)}");
                var stillOpen = await KillAsync(street, await street.OpenAsync(), Phases.MinBy(phase => hits[phase]));
                var dead = replica;
                street.Replica = replica = await Replica.StartAsync(store);
                dead.Dispose();
                if (stillOpen is not null)
                    await street.ClearAsync(stillOpen);
            }

            Trial.Report(
                $"Seed {Trial.Seed}: {hits.Values.Sum()} kills, {string.Join(", ", hits.Select(hit => $"{hit.Value} while {hit.Key}".ToLowerInvariant()))}"
            );
            await street.AssertNothingLostOrDoubledAsync(store);
        }
        finally
        {
            replica.Dispose();
        }
    }

    [Fact, Slow]
    public async Task Kills_during_settlement_lose_nothing_and_double_nothing()
    {
        await using var store = await NewStoreAsync();
        var replica = await Replica.StartAsync(store);
        try
        {
            await using var street = await Street.RegisterAsync(replica);
            var market = await street.OpenAsync();
            await market.BidOnceForAllAsync(replica);
            await street.ClearAsync(market);
            await street.UntilClearedAsync(market);

            // The wait grows until a kill comes too late, so that some land within the transaction and some after it.
            var (path, waitMs, undone, done) = ($"markets/{market.Id}", 1.0, 0, 0);
            for (var run = 1; run <= Trial.Rounds / 2 || undone == 0 || done == 0; run++)
            {
                Assert.True(run < Trial.Rounds + 20, $"{undone} kills undid their runs, and {done} did not.");
                await street.MeterAsync(random);
                var begun = replica.NextAsync(Phase.Settling);
                var settling = street.SendAsync(HttpMethod.Post, $"{path}/settle");
                await begun.WaitAsync(Trial.Patience, Trial.Cancellation);
                await Task.Delay(TimeSpan.FromMilliseconds(waitMs * random.NextDouble()), Trial.Cancellation);
                await replica.KillAsync();
                await ((Task)settling).ConfigureAwait(
                    ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
                );

                var dead = replica;
                street.Replica = replica = await Replica.StartAsync(store);
                dead.Dispose();
                var isStored = (int?)(await street.SendAsync(HttpMethod.Get, path))["settlementRuns"] == run;
                Assert.True(isStored || !settling.IsCompletedSuccessfully, "A run that was answered is lost.");
                (undone, done, waitMs) = isStored ? (undone, done + 1, waitMs / 20) : (undone + 1, done, waitMs * 30);
                await street.AssertSettledOnceAsync(market, run, store);
            }

            Trial.Report($"Seed {Trial.Seed}: {undone} kills within a settlement's transaction, and {done} after it");
        }
        finally
        {
            replica.Dispose();
        }
    }

    private protected abstract Task<Store> NewStoreAsync();

    /// <returns>The market, if its gate was not closed.</returns>
    private async Task<Market?> KillAsync(Street street, Market market, Phase aim)
    {
        var (replica, enough, fraction) = (street.Replica, random.Next(1, 2 * Street.Homes), random.NextDouble());
        var bidding = market.BidUntilStoppedAsync(replica);
        await Trial.UntilAsync(
            () => Task.FromResult(market.Acknowledged >= enough || bidding.IsCompleted),
            () => $"Bids are not taken.\n{replica.Complaints}"
        );
        if (aim != Phase.Bidding)
        {
            var begun = replica.NextAsync(aim);
            await street.ClearAsync(market);
            await Task.WhenAny(begun, Task.Delay(Trial.Patience, Trial.Cancellation));
            Assert.True(begun.IsCompleted, $"{market.Id} never got to {aim}.\n{replica.Complaints}");
        }

        await Task.Delay(TimeSpan.FromMilliseconds(fraction * spanMs[aim]), Trial.Cancellation);
        var last = await replica.KillAsync();
        await bidding;

        // An earlier market may be clearing while bids arrive. A kill counts as one on bids only if it left some unanswered.
        var hit = aim == Phase.Bidding && market.Unanswered > 0 ? Phase.Bidding : last;
        hits[hit]++;
        if (aim is Phase.Clearing or Phase.Publishing)
            spanMs[aim] *= hit == aim ? 1.25 : 0.5;
        return aim == Phase.Bidding ? market : null;
    }
}
