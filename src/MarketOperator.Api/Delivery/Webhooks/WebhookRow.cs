using System.ComponentModel.DataAnnotations.Schema;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Webhooks;

/// <summary>A webhook. It and its deliveries change only under <see cref="WebhookQueries.ChangeWebhooksAsync"/>.</summary>
[Table("webhooks")]
internal sealed class WebhookRow
{
    /// <summary>The owner of the operator's webhooks. No aggregator can have this id.</summary>
    public const string Operator = "";

    /// <summary>The owner of those that stand for targets. No aggregator can have this id either, since it holds a slash.</summary>
    public const string Targets = "/targets";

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

    public byte[][] SecretsAt(DateTimeOffset now) =>
        OldSecret is not null && now < OldSecretExpiresAt ? [Secret, OldSecret] : [Secret];

    public WebhookKey ToKey() => new(Owner, Id);

    public Webhook ToDocument() => new(Id, Url, CreatedAt, Types, DisabledAt: DisabledAt);

    internal sealed class Mapping : IEntityTypeConfiguration<WebhookRow>
    {
        public void Configure(EntityTypeBuilder<WebhookRow> builder) =>
            builder.HasKey(row => new { row.Owner, row.Id });
    }
}
