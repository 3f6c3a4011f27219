using MarketOperator.Api.Events;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Targets;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Webhooks;

internal static class WebhookQueries
{
    public static Task<Change> ChangeWebhooksAsync(this MarketDb db, string owner, CancellationToken ct) =>
        db.ChangeAsync($"webhooks/{owner}", ct);

    public static IQueryable<WebhookRow> WebhooksOf(this MarketDb db, string owner) =>
        db.Set<WebhookRow>().Where(row => row.Owner == owner);

    public static IQueryable<DeliveryRow> DeliveriesOf(this MarketDb db, string owner, string webhook) =>
        db.Set<DeliveryRow>().Where(row => row.Owner == owner && row.WebhookId == webhook);

    /// <summary>Puts an event in the outbox of every webhook that is to have it. The lock on events keeps those from being deleted or switched off meanwhile.</summary>
    public static async Task AddDeliveriesAsync(
        this MarketDb db,
        EventRow announced,
        string feeder,
        CancellationToken ct
    )
    {
        string[] owners = [WebhookRow.Operator, .. announced.Audience];
        var targets = db.Set<TargetRow>().Where(target => target.FeederId == feeder).Select(target => target.Webhook);
        var webhooks = await db.Set<WebhookRow>()
            .Where(row => EF.Parameter(owners).Contains(row.Owner))
            .Concat(targets)
            .Select(row => new
            {
                row.Owner,
                row.Id,
                row.Types,
                row.DisabledAt,
            })
            .ToListAsync(ct);
        foreach (var webhook in webhooks.Where(webhook => webhook.Types?.Contains(announced.Type) ?? true))
        {
            var delivery = new DeliveryRow
            {
                Owner = webhook.Owner,
                WebhookId = webhook.Id,
                EventId = announced.Id,
                DueAt = announced.At,
            };
            if (webhook.DisabledAt is not null)
                delivery.GiveUp();
            db.Add(delivery);
        }
    }
}
