using System.Diagnostics.Metrics;
using MarketOperator.Api.Events;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Targets;
using MarketOperator.Api.Telemetry;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Webhooks;

internal sealed record WebhookKey(string Owner, string Id)
{
    public string OwnerName => Owner is WebhookRow.Operator or WebhookRow.Targets ? "the operator" : Owner;
}

/// <summary>Deliveries that one process may attempt. If it has recorded nothing by the lease's end, they are due again for any.</summary>
internal sealed record Lease(WebhookRow Webhook, List<DeliveryRow> Deliveries, DateTimeOffset Until)
{
    /// <summary>Set if the webhook stands for one. Then the lease is on all of it, and may have no deliveries.</summary>
    public TargetRow? Target { get; init; }

    /// <summary>For a target, the newest event when the lease began. A push that succeeds delivers all up to it.</summary>
    public long NewestEvent { get; init; }
}

/// <summary>Hands out the deliveries that are due, and records how they went.</summary>
internal sealed partial class Outbox(
    IServiceScopeFactory scopes,
    ServiceSettings settings,
    TimeProvider clock,
    IMeterFactory meters,
    ILogger<Outbox> logger
) : IDisposable
{
    private const int MostAtOnce = 8;
    private const double SecondsToRecord = 5;

    private readonly double[] waits = settings.Webhooks.Waits();

    // However many webhooks are busy, they leave the pool of connections to bids and clearings.
    private readonly SemaphoreSlim connections = new(2);

    private readonly Counter<long> attempted = meters
        .Create(TelemetrySetup.Name)
        .CreateCounter<long>(
            "market_operator.webhooks.attempts",
            "{attempt}",
            "Attempts at deliveries, by the state that they left the delivery in."
        );

    public Task<List<WebhookKey>> DueAsync(CancellationToken ct) =>
        WithDbAsync(
            db =>
            {
                var now = clock.GetUtcNow();
                var targets = db.Set<TargetRow>();
                return db.Set<DeliveryRow>()
                    .Where(row => row.DueAt <= now)
                    .Select(row => new { row.Owner, Id = row.WebhookId })
                    .Union(targets.Where(row => row.DueAt <= now).Select(row => new { row.Owner, row.Id }))
                    .Except(targets.Where(row => row.LeasedUntil > now).Select(row => new { row.Owner, row.Id }))
                    .Select(row => new WebhookKey(row.Owner, row.Id))
                    .ToListAsync(ct);
            },
            ct
        );

    /// <returns>Null when none of that webhook's deliveries is due.</returns>
    public Task<Lease?> LeaseAsync(WebhookKey key, CancellationToken ct) =>
        WithDbAsync(
            async db =>
            {
                await using var change = await db.ChangeWebhooksAsync(key.Owner, ct);
                var now = clock.GetUtcNow();
                var target =
                    key.Owner == WebhookRow.Targets
                        ? await db.TargetNamed(key.Id).AsTracking().Include(row => row.Webhook).SingleOrDefaultAsync(ct)
                        : null;
                var due = await db.DeliveriesOf(key.Owner, key.Id)
                    .AsTracking()
                    .Include(row => row.Event)
                    .Where(row => row.DueAt <= now)
                    .OrderBy(row => row.DueAt)
                    .ThenBy(row => row.EventId)
                    .Take(target is null ? MostAtOnce : int.MaxValue)
                    .ToListAsync(ct);
                if (target?.LeasedUntil > now || (due.Count == 0 && !(target?.DueAt <= now)))
                    return null;

                var timeouts = target is null ? 1 : Pusher.TimeoutsInAttempt + Pusher.TimeoutsToSettle;
                var until = Stored.Instant(
                    now.AddSeconds(timeouts * settings.Webhooks.TimeoutSeconds + SecondsToRecord)
                );
                target?.DueAt = until;
                target?.LeasedUntil = until;
                var newest = target is null ? 0 : await db.NewestEventAsync(ct);
                due.ForEach(row => row.DueAt = until);
                var webhook = await db.WebhooksOf(key.Owner).SingleAsync(row => row.Id == key.Id, ct);
                await change.CommitAsync(ct);
                return new Lease(webhook, due, until) { Target = target, NewestEvent = newest };
            },
            ct
        );

    /// <param name="attempts">One for each delivery of the lease.</param>
    public Task RecordAsync(Lease lease, Attempt[] attempts, CancellationToken ct) =>
        RecordAsync(
            lease,
            row => attempts[lease.Deliveries.FindIndex(leased => leased.EventId == row.EventId)],
            null,
            ct
        );

    public Task RecordAsync(Lease lease, Push push, Attempt attempt, CancellationToken ct) =>
        RecordAsync(lease, _ => attempt, target => target.Record(push, attempt, lease.Until, clock.GetUtcNow()), ct);

    /// <summary>Whether the target still exists, and no other attempt at it has begun.</summary>
    public Task<bool> HoldsAsync(Lease lease, CancellationToken ct) =>
        WithDbAsync(db => db.TargetNamed(lease.Webhook.Id).AnyAsync(row => row.LeasedUntil == lease.Until, ct), ct);

    public void Dispose() => connections.Dispose();

    private async Task RecordAsync(
        Lease lease,
        Func<DeliveryRow, Attempt> attemptAt,
        Action<TargetRow>? recordTarget,
        CancellationToken ct
    )
    {
        var (webhook, events) = (lease.Webhook, lease.Deliveries.ConvertAll(row => row.EventId));
        var (recorded, isSwitchedOff) = await WithDbAsync(
            async db =>
            {
                await using var change = await db.ChangeWebhooksAsync(webhook.Owner, ct);
                var undelivered = await db.DeliveriesOf(webhook.Owner, webhook.Id)
                    .AsTracking()
                    .Where(row =>
                        row.State != DeliveryState.Delivered
                        && (row.EventId <= lease.NewestEvent || events.Contains(row.EventId))
                    )
                    .ToListAsync(ct);

                // A failure says nothing once another attempt has been begun or asked for. A success always counts.
                var rows = undelivered.FindAll(row => row.DueAt == lease.Until || attemptAt(row).Error is null);
                rows.ForEach(row => row.Record(attemptAt(row), waits, Random.Shared.NextDouble(), clock.GetUtcNow()));
                if (
                    recordTarget is not null
                    && await db.TargetNamed(webhook.Id).AsTracking().SingleOrDefaultAsync(ct) is { } target
                )
                    recordTarget(target);
                var isOff =
                    lease.Target is null
                    && rows.Exists(row => row.LastStatus == StatusCodes.Status410Gone)
                    && await SwitchOffAsync(db, webhook, ct);
                await change.CommitAsync(ct);
                return (rows, isOff);
            },
            ct
        );

        var owner = webhook.ToKey().OwnerName;
        if (isSwitchedOff)
            LogSwitchedOff(webhook.Id, owner);
        foreach (var row in recorded)
        {
            attempted.Add(1, new KeyValuePair<string, object?>("state", DeliveriesApi.NameOf(row.State)));
            if (row.State == DeliveryState.Failed)
                LogGivenUp(row.EventId, row.WebhookId, owner, row.Attempts, row.LastError);
        }
    }

    /// <returns>False if the webhook has another URL by now, of which the answer says nothing.</returns>
    private async Task<bool> SwitchOffAsync(MarketDb db, WebhookRow tried, CancellationToken ct)
    {
        var webhook = await db.WebhookAsync(tried.Owner, tried.Id, ct);
        if (webhook.Url != tried.Url)
            return false;
        webhook.DisabledAt = Stored.Instant(clock.GetUtcNow());
        await db.LockEventsAsync(ct);
        var waiting = await db.DeliveriesOf(tried.Owner, tried.Id)
            .AsTracking()
            .Where(row => row.DueAt != null)
            .ToListAsync(ct);

        // Those that were delivered just now are not saved yet.
        foreach (var row in waiting.Where(row => row.State == DeliveryState.Pending))
            row.GiveUp();
        return true;
    }

    private async Task<T> WithDbAsync<T>(Func<MarketDb, Task<T>> work, CancellationToken ct)
    {
        await connections.WaitAsync(ct);
        try
        {
            await using var scope = scopes.CreateAsyncScope();
            return await work(scope.ServiceProvider.GetRequiredService<MarketDb>());
        }
        finally
        {
            connections.Release();
        }
    }

    [LoggerMessage(
        LogLevel.Warning,
        "The webhook {Webhook} of {Owner} is switched off, since its receiver answered 410"
    )]
    private partial void LogSwitchedOff(string webhook, string owner);

    [LoggerMessage(
        LogLevel.Warning,
        "Event {Event} did not reach the webhook {Webhook} of {Owner} in {Attempts} attempts. {Reason}"
    )]
    private partial void LogGivenUp(long @event, string webhook, string owner, int attempts, string? reason);
}
