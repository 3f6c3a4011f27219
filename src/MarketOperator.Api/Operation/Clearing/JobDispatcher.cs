using System.Diagnostics;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Clearing;

/// <summary>Sees to it that each market whose state is clearing has a job. The table is the truth, and the jobs only share out the work.</summary>
internal sealed partial class JobDispatcher(
    IServiceScopeFactory scopes,
    ClearingQueue queue,
    ClearingWorker worker,
    ServiceSettings settings,
    DatabaseWatch database,
    ILogger<JobDispatcher> logger
) : WorkerLoop(TimeSpan.FromSeconds(0.5), settings, database, logger)
{
    private static readonly TimeSpan LongestIdleWait = TimeSpan.FromSeconds(10);

    private readonly int sharedVariables = settings.Clearing.SharedVariables;
    private readonly ILogger log = logger;

    // Since when each market has had a job that this worker was free to take.
    private Dictionary<string, long> passedOver = [];

    protected override async Task PollAsync(CancellationToken ct)
    {
        await using var scope = scopes.CreateAsyncScope();
        var (before, now) = (passedOver, Stopwatch.GetTimestamp());
        passedOver = [];
        var waiting = await scope
            .ServiceProvider.GetRequiredService<MarketDb>()
            .Set<MarketRow>()
            .Where(market => market.State == MarketState.Clearing)
            .OrderBy(market => market.Interruptions)
            .ThenBy(market => market.DueAt)
            .Select(market => new { market.Id, IsLarge = market.BidVariables > sharedVariables / 2 })
            .ToListAsync(ct);
        if (waiting.Count == 0)
            return;

        var queued = await queue.MarketsAsync(ct);
        foreach (var market in waiting)
        {
            if (!queued.Contains(market.Id))
            {
                await queue.AddAsync(market.Id, market.IsLarge, replace: false, ct);
            }
            else if (worker.IsIdle)
            {
                var since = before.GetValueOrDefault(market.Id, now);
                if (Stopwatch.GetElapsedTime(since, now) < LongestIdleWait)
                {
                    passedOver[market.Id] = since;
                }
                else if (!await queue.IsRunningElsewhereAsync(market.Id, ct))
                {
                    LogStuck(log, market.Id);
                    await queue.AddAsync(market.Id, market.IsLarge, replace: true, ct);
                }
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "The job of the market {Market} did not start, and is queued anew")]
    private static partial void LogStuck(ILogger logger, string market);
}
