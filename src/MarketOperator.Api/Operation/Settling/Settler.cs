using MarketOperator.Api.Bids;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Metering;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Settlements;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Settling;

/// <summary>Settles the markets of templates with settle, once they have cleared and their readings are complete or revised.</summary>
internal sealed partial class Settler(
    IServiceScopeFactory scopes,
    ServiceSettings settings,
    DatabaseWatch database,
    ILogger<Settler> logger
) : WorkerLoop(TimeSpan.FromSeconds(1), settings, database, logger)
{
    private const int BatchSize = 200;

    private readonly ILogger log = logger;

    protected override async Task PollAsync(CancellationToken ct)
    {
        await using var scope = scopes.CreateAsyncScope();
        var due = await scope
            .ServiceProvider.GetRequiredService<MarketDb>()
            .Set<SettlementDueRow>()
            .OrderBy(row => row.Id)
            .Take(BatchSize)
            .ToListAsync(ct);

        // Shuffled, so that workers share them out.
        foreach (var market in due.GroupBy(row => row.MarketId, row => row.Id).Shuffle())
            await SettleAsync(market.Key, [.. market], ct);
        if (due.Count == BatchSize)
            Wake();
    }

    private async Task SettleAsync(string id, long[] reasons, CancellationToken ct)
    {
        await using var scope = scopes.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<MarketDb>();
        var rows = db.Set<SettlementDueRow>().Where(row => EF.Parameter(reasons).Contains(row.Id));
        try
        {
            if (
                await rows.AnyAsync(ct)
                && await IsWorthTryingAsync(await db.MarketAsync(id, Caller.Operator, ct), db, ct)
            )
                await scope
                    .ServiceProvider.GetRequiredService<SettlementRun>()
                    .SettleAsync(id, schedulesStandIn: false, ct);
        }
        catch (RefusalException refusal)
        {
            // Readings that are missing make it due again when they come.
            if (refusal.Problem.Status == StatusCodes.Status409Conflict)
                LogRefused(log, id, refusal.Message);
        }
        catch (Exception error) when (!ct.IsCancellationRequested && !Outage.Is(error) && !MemoryShortage.Is(error))
        {
            // It would throw again, and hold up every other market.
            LogCrash(log, id, error);
        }

        db.ChangeTracker.Clear();
        await using var change = await db.ChangeAsync($"settlement-due/{id}", ct);
        await rows.ExecuteDeleteAsync(ct);
        await change.CommitAsync(ct);
    }

    /// <summary>That a bidder's readings end too early is far cheaper to see than the market's schedules.</summary>
    private static async Task<bool> IsWorthTryingAsync(MarketRow market, MarketDb db, CancellationToken ct) =>
        market.State == MarketState.Cleared
        && !await BidsApi
            .Standing(market.Id, Caller.Operator, db)
            .AnyAsync(
                bid =>
                    !db.Set<ReadingRow>().Any(row => row.ProsumerId == bid.ProsumerId && row.End >= market.BindsUntil),
                ct
            );

    [LoggerMessage(LogLevel.Warning, "The market {Market} cannot be settled. {Reason}")]
    private static partial void LogRefused(ILogger logger, string market, string reason);

    [LoggerMessage(LogLevel.Error, "Settling the market {Market} threw")]
    private static partial void LogCrash(ILogger logger, string market, Exception error);
}
