using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Webhooks;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Targets;

/// <summary>What makes a webhook a target. The webhook has the URL and the deliveries, and its lock guards this row too.</summary>
[Table("targets")]
internal sealed class TargetRow
{
    /// <summary>Catches what no event announces: registrations, new sites, changes at the server, and time passing.</summary>
    public static readonly TimeSpan Refresh = TimeSpan.FromMinutes(5);

    /// <summary>A delivery's waits grow to days, which is too long for a limit.</summary>
    public static readonly TimeSpan LongestWait = TimeSpan.FromMinutes(1);

    public string Owner { get; init; } = WebhookRow.Targets;

    public required string Id { get; init; }

    public required WebhookRow Webhook { get; init; }

    public TargetKind Kind { get; set; }

    public string FeederId { get; set; } = "";

    public int DefaultHours { get; set; }

    public int? Primacy { get; set; }

    public int? FsaId { get; set; }

    public string? Version { get; set; }

    public string? TokenUrl { get; set; }

    /// <summary>As <see cref="Targets.Login"/> seals it.</summary>
    public byte[] SealedLogin { get; set; } = [];

    /// <summary>When to push though no delivery is due.</summary>
    public DateTimeOffset DueAt { get; set; }

    /// <summary>No attempt begins before this. Attempts that overlapped could land in the wrong order.</summary>
    public DateTimeOffset? LeasedUntil { get; set; }

    /// <summary>The operator changed it or asked for a push, and no attempt begun since has ended.</summary>
    public bool IsRequested { get; set; }

    public DateTimeOffset? LastAttemptAt { get; set; }

    public string? LastError { get; set; }

    public DateTimeOffset? PushedAt { get; set; }

    public DateTimeOffset? HeldUntil { get; set; }

    public int FindingCount { get; set; }

    public byte[]? Findings { get; set; }

    /// <summary>What has been read back from the server. Losing it costs only a longer read.</summary>
    public byte[]? ReadBack { get; set; }

    public void Request(DateTimeOffset now) => (DueAt, IsRequested) = (Stored.Instant(now), true);

    public void Record(Push push, Attempt attempt, DateTimeOffset leaseEnd, DateTimeOffset now)
    {
        if (LeasedUntil != leaseEnd)
            return;
        LeasedUntil = push.QuietUntil;

        // It was changed meanwhile, so the attempt says nothing of it.
        if (DueAt != leaseEnd)
            return;
        (LastAttemptAt, LastError, IsRequested) = (attempt.At, attempt.Error, false);
        DueAt = Stored.Instant(now + (attempt.Error is null ? Refresh : LongestWait));
        ReadBack = push.ReadBack;
        if (push.Findings is { } found)
            (FindingCount, Findings) = (found.Count, Stored.Write(found));
        if (attempt.Error is null)
            (PushedAt, HeldUntil) = (attempt.At, push.HeldUntil);
    }

    internal sealed class Mapping : IEntityTypeConfiguration<TargetRow>
    {
        public void Configure(EntityTypeBuilder<TargetRow> builder)
        {
            builder.HasKey(row => new { row.Owner, row.Id });
            builder.Property(row => row.Kind).HasConversion<string>();
            builder.HasIndex(row => row.FeederId);
            builder
                .HasOne(row => row.Webhook)
                .WithOne()
                .HasForeignKey<TargetRow>(row => new { row.Owner, row.Id })
                .OnDelete(DeleteBehavior.Cascade);
        }
    }
}
