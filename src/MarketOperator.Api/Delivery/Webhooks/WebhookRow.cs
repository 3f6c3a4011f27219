using MarketOperator.Api.Events;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Webhooks;

/// <summary>A webhook. It and its deliveries change only under <see cref="WebhookQueries.ChangeWebhooksAsync"/>.</summary>
internal sealed class WebhookRow
{
    /// <summary>The owner of the operator's webhooks. No aggregator can have this id.</summary>
    public const string Operator = "";

    public required string Owner { get; init; }

    public required string Id { get; init; }

    public required string Url { get; set; }

    /// <summary>Null for all.</summary>
    public string[]? Types { get; set; }

    /// <summary>As <see cref="SecretBox"/> stores it, and so is the old one.</summary>
    public required byte[] Secret { get; set; }

    public byte[]? OldSecret { get; set; }

    public DateTimeOffset? OldSecretExpiresAt { get; set; }

    public required DateTimeOffset CreatedAt { get; init; }

    /// <summary>When its receiver answered 410. While this is set, none of its deliveries is pending.</summary>
    public DateTimeOffset? DisabledAt { get; set; }

    public static void Map(EntityTypeBuilder<WebhookRow> webhooks) =>
        webhooks.ToTable("webhooks").HasKey(row => new { row.Owner, row.Id });

    public byte[][] SecretsAt(DateTimeOffset now) =>
        OldSecret is not null && now < OldSecretExpiresAt ? [Secret, OldSecret] : [Secret];

    public WebhookKey ToKey() => new(Owner, Id);

    public Webhook ToDocument() => new(Id, Url, CreatedAt, Types, DisabledAt: DisabledAt);
}

internal static class WebhookQueries
{
    public static Task<Change> ChangeWebhooksAsync(this MarketDb db, string owner, CancellationToken ct) =>
        db.ChangeAsync($"webhooks/{owner}", ct);

    public static IQueryable<WebhookRow> WebhooksOf(this MarketDb db, string owner) =>
        db.Set<WebhookRow>().Where(row => row.Owner == owner);

    public static IQueryable<DeliveryRow> DeliveriesOf(this MarketDb db, string owner, string webhook) =>
        db.Set<DeliveryRow>().Where(row => row.Owner == owner && row.WebhookId == webhook);

    /// <summary>Puts an event in the outbox of every webhook that is to have it. The lock on events keeps those from being deleted or switched off meanwhile.</summary>
    public static async Task AddDeliveriesAsync(this MarketDb db, EventRow announced, CancellationToken ct)
    {
        string[] owners = [WebhookRow.Operator, .. announced.Audience];
        var webhooks = await db.Set<WebhookRow>()
            .Where(row => EF.Parameter(owners).Contains(row.Owner))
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
