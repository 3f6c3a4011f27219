using System.Collections.Concurrent;
using MarketOperator.Api.Events;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Trail;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Clearing;

/// <summary>Closes every open market whose gate has passed, however long ago. It keeps no timers, so a gate can move at will.</summary>
internal sealed class GateKeeper(
    IServiceScopeFactory scopes,
    JobDispatcher dispatcher,
    TimeProvider clock,
    ServiceSettings settings,
    DatabaseWatch database,
    ILogger<GateKeeper> logger
) : WorkerLoop(TimeSpan.FromSeconds(0.5), settings, database, logger)
{
    private readonly ConcurrentDictionary<string, Task> closing = [];
    private readonly SemaphoreSlim slots = new(4);

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);
        await Task.WhenAll(closing.Values)
            .WaitAsync(cancellationToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    // A poll does not wait for its markets, so one that is slow or broken holds up no other gate.
    protected override async Task PollAsync(CancellationToken ct)
    {
        foreach (var (market, _) in closing.Where(entry => entry.Value.IsCompleted))
            closing.TryRemove(market, out _);

        await using var scope = scopes.CreateAsyncScope();
        var now = clock.GetUtcNow();
        var db = scope.ServiceProvider.GetRequiredService<MarketDb>();
        var due = await db.Set<MarketRow>()
            .Where(market => market.State == MarketState.Open && market.GateClosure <= now)
            .Select(market => new { market.Id, market.GateClosure })
            .ToListAsync(ct);

        // Shuffled, so that workers share out the gates of one instant and do not all check the same standing bids.
        var inTurn = due.Shuffle().OrderBy(market => market.GateClosure).Select(market => market.Id);
        foreach (var market in inTurn.Where(market => !closing.ContainsKey(market)))
            closing[market] = TryAsync(() => CloseAsync(market, ct), ct);
    }

    private async Task CloseAsync(string id, CancellationToken ct)
    {
        await slots.WaitAsync(ct);
        try
        {
            await Task.Yield();
            await using var scope = scopes.CreateAsyncScope();
            var db = scope.ServiceProvider.GetRequiredService<MarketDb>();
            var standing = scope.ServiceProvider.GetRequiredService<StandingEntry>();
            if (!await standing.TryPrepareAsync(id, ct))
                return;

            await using var change = await db.ChangeMarketAsync(id, ct);
            var market = await db.LockedMarketAsync(id, Caller.Operator, ct);
            var now = clock.GetUtcNow();
            if (market.State != MarketState.Open || market.TakesBids(now))
                return;

            if (market.HasLapsed(now))
            {
                market.State = MarketState.Cancelled;
            }
            else
            {
                await standing.EnterAsync(market, now, ct);
                market.BeginClearing(now);
            }

            db.RecordByService(market.State == MarketState.Cancelled ? "skip" : "closeGate", market.Path, now);
            await db.AnnounceAsync(market, now, ct);
            await change.CommitAsync(ct);
            dispatcher.Wake();
        }
        finally
        {
            slots.Release();
        }
    }
}
