using System.Threading.RateLimiting;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;

namespace MarketOperator.Api.Clearing;

/// <summary>Sees one job through: waits for room in memory, sits out outages, and keeps count of the clearings that never end.</summary>
internal sealed partial class ClearingWorker(
    IServiceScopeFactory scopes,
    DocumentCache cache,
    ServiceSettings settings,
    DatabaseWatch database,
    Disk disk,
    ILogger<ClearingWorker> logger
) : IDisposable
{
    // After this many interruptions a market is cleared alone, so that no other is blamed for its faults.
    private const int Suspicious = 2;

    // An outage that comes back with every try may be the clearing's own doing, unless the disk is full.
    private const int MostOutages = 5;

    private readonly ConcurrencyLimiter room = new(
        new() { PermitLimit = settings.Clearing.SharedVariables, QueueLimit = int.MaxValue }
    );
    private int running;

    public bool IsIdle => Volatile.Read(ref running) == 0;

    public async Task RunAsync(string id, CancellationToken ct)
    {
        Interlocked.Increment(ref running);
        try
        {
            await ClearAsync(id, ct);
        }
        catch (Exception error)
        {
            if (ct.IsCancellationRequested)
                return;
            LogRetry(id, error);
            await Task.Delay(TimeSpan.FromSeconds(2), ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        finally
        {
            Interlocked.Decrement(ref running);
        }
    }

    public void Dispose() => room.Dispose();

    private async Task ClearAsync(string id, CancellationToken ct)
    {
        var (market, share) = await PatientlyAsync(
            services => MeasureAsync(services.GetRequiredService<MarketDb>(), id, ct),
            ct
        );
        if (market.State != MarketState.Clearing)
            return;
        using var lease = await room.AcquireAsync(share, ct);
        if (!lease.IsAcquired)
            return;

        // A process that dies can count nothing, so each start counts as an interruption beforehand.
        if (
            await PatientlyAsync(services => CountAsync(services.GetRequiredService<MarketDb>(), market, +1, ct), ct)
            is not { } interruptions
        )
            return;
        try
        {
            await PatientlyAsync(
                services => services.GetRequiredService<ClearingJob>().RunAsync(id, interruptions, ct),
                ct
            );
        }
        catch when (ct.IsCancellationRequested)
        {
            // An orderly stop says nothing against the market.
            using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(3));
            await using var scope = scopes.CreateAsyncScope();
            await CountAsync(scope.ServiceProvider.GetRequiredService<MarketDb>(), market, -1, patience.Token);
        }
    }

    private async Task<(MarketRow Market, int Share)> MeasureAsync(MarketDb db, string id, CancellationToken ct)
    {
        var market = await db.MarketAsync(id, Caller.Operator, ct);
        var network = await db.NetworkAsync(cache, market, ct);
        var variables = market.BidVariables + (2L * network.Count * market.ReadTerms().Horizon.Intervals);
        var all = settings.Clearing.SharedVariables;
        return (market, market.Interruptions >= Suspicious ? all : (int)Math.Min(variables, all));
    }

    /// <returns>The count as it was before; null if that clearing is over.</returns>
    private static async Task<int?> CountAsync(MarketDb db, MarketRow begun, int step, CancellationToken ct)
    {
        await using var change = await db.ChangeMarketAsync(begun.Id, ct);
        var market = await db.LockedMarketAsync(begun.Id, Caller.Operator, ct);
        if (!market.IsStillClearing(begun))
            return null;
        market.Interruptions += step;
        await change.CommitAsync(ct);
        return market.Interruptions - step;
    }

    private async Task<T> PatientlyAsync<T>(Func<IServiceProvider, Task<T>> step, CancellationToken ct)
    {
        for (var outages = 0; ; )
        {
            try
            {
                await using var scope = scopes.CreateAsyncScope();
                return await step(scope.ServiceProvider);
            }
            catch (Exception error) when (Outage.Is(error))
            {
                // PostgreSQL crashes when its write-ahead log has no room, so a full disk has many faces.
                if (!disk.Note(error) && disk.Refusal is null && ++outages > MostOutages)
                    throw;
                await database.SitOutAsync(error, ct);
            }
        }
    }

    [LoggerMessage(LogLevel.Error, "Clearing the market {Market} could not go on, and will be tried again")]
    private partial void LogRetry(string market, Exception error);
}
