using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Events;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Webhooks;

internal enum DeliveryState
{
    Pending,
    Delivered,
    Failed,
}

/// <summary>The outbox: one event on its way to one webhook.</summary>
[Table("deliveries")]
internal sealed class DeliveryRow
{
    public required string Owner { get; init; }

    public required string WebhookId { get; init; }

    public required long EventId { get; init; }

    public EventRow Event { get; init; } = null!;

    public DeliveryState State { get; set; }

    /// <summary>When to try next; null unless pending. Beginning an attempt moves it past that attempt's time limit, which is the lease.</summary>
    public required DateTimeOffset? DueAt { get; set; }

    /// <summary>Those whose end was recorded.</summary>
    public int Attempts { get; set; }

    public DateTimeOffset? LastAttemptAt { get; set; }

    public int? LastStatus { get; set; }

    public string? LastError { get; set; }

    /// <param name="waits">In seconds, after the first failure, the second and so on.</param>
    /// <param name="jitter">From 0 to 1.</param>
    public void Record(Attempt attempt, double[] waits, double jitter, DateTimeOffset now)
    {
        (Attempts, LastAttemptAt, LastStatus, LastError) = (Attempts + 1, attempt.At, attempt.Status, attempt.Error);
        State =
            attempt.Error is null ? DeliveryState.Delivered
            : Attempts > waits.Length ? DeliveryState.Failed
            : DeliveryState.Pending;
        DueAt =
            State == DeliveryState.Pending
                ? now.AddSeconds(Math.Max(waits[Attempts - 1], attempt.RetryAfterSeconds) * (1 + 0.2 * jitter))
                : null;
    }

    /// <summary>Its webhook is switched off. It stays listed, so that the owner can see what was missed and ask for it.</summary>
    public void GiveUp() =>
        (State, DueAt, LastError) = (
            DeliveryState.Failed,
            null,
            LastError ?? "The webhook was switched off, since its receiver answered 410."
        );

    internal sealed class Mapping : IEntityTypeConfiguration<DeliveryRow>
    {
        public void Configure(EntityTypeBuilder<DeliveryRow> builder)
        {
            builder.HasKey(row => new
            {
                row.Owner,
                row.WebhookId,
                row.EventId,
            });
            builder.Property(row => row.State).HasConversion<string>();
            builder.HasIndex(row => row.DueAt).HasFilter("due_at IS NOT NULL");
            builder
                .HasOne<WebhookRow>()
                .WithMany()
                .HasForeignKey(row => new { row.Owner, row.WebhookId })
                .OnDelete(DeleteBehavior.Cascade);
            builder
                .HasOne(row => row.Event)
                .WithMany()
                .HasForeignKey(row => row.EventId)
                .OnDelete(DeleteBehavior.Cascade);
        }
    }
}

/// <summary>How one try went.</summary>
/// <param name="Error">Null if it was delivered. It holds nothing of the URL or of what the receiver wrote.</param>
internal sealed record Attempt(DateTimeOffset At, int? Status, string? Error, double RetryAfterSeconds = 0);
