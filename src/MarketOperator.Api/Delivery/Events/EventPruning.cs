using MarketOperator.Api.Hosting;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Webhooks;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Events;

/// <summary>Deletes old events, and their deliveries with them. It deletes only from the oldest on, so that those left have no gaps.</summary>
internal sealed class EventPruning(
    IServiceScopeFactory scopes,
    ServiceSettings settings,
    TimeProvider clock,
    ILogger<EventPruning> logger
) : PollingService(TimeSpan.FromMinutes(5), logger)
{
    private const int BatchSize = 500;

    public async Task PruneAsync(CancellationToken ct)
    {
        await using var scope = scopes.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<MarketDb>();
        var cutoff = clock
            .GetUtcNow()
            .AddDays(-Math.Min(settings.Events.RetentionDays, settings.Retention.Days ?? double.MaxValue));
        for (var deleted = BatchSize; deleted == BatchSize; )
        {
            await using var change = await db.ChangeAsync("event-pruning", ct);
            await db.LockEventsAsync(ct);

            // The newest event stays, since the next id follows from it. So does one that is still to be delivered.
            var firstNeeded = await db.Set<DeliveryRow>()
                .Where(row => row.DueAt != null)
                .MinAsync(row => (long?)row.EventId, ct)
                ?? await db.NewestEventAsync(ct);
            var oldest = await db.Set<EventRow>()
                .OrderBy(row => row.Id)
                .Take(BatchSize)
                .Select(row => new { row.Id, row.At })
                .ToListAsync(ct);
            var last = oldest.TakeWhile(row => row.At < cutoff && row.Id < firstNeeded).LastOrDefault()?.Id ?? 0;
            deleted = await db.Set<EventRow>().Where(row => row.Id <= last).ExecuteDeleteAsync(ct);
            await change.CommitAsync(ct);
        }
    }

    protected override Task StepAsync(CancellationToken ct) => PruneAsync(ct);
}
