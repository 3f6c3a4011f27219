using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Events;

/// <summary>An event. Ids count from 1 without gaps, in the order of their commits.</summary>
[Table("events")]
internal sealed class EventRow
{
    public required long Id { get; init; }

    /// <summary>What receivers of webhooks know it by. Unlike the id, it is not given out again after a backup is restored.</summary>
    public required Guid MessageId { get; init; }

    public required string Type { get; init; }

    public required string MarketId { get; init; }

    public required DateTimeOffset At { get; init; }

    /// <summary>The aggregators that could see the market at that moment.</summary>
    public required string[] Audience { get; init; }

    /// <summary>A <see cref="MarketEvent"/>, on one line.</summary>
    public required byte[] Payload { get; init; }

    internal sealed class Mapping : IEntityTypeConfiguration<EventRow>
    {
        public void Configure(EntityTypeBuilder<EventRow> builder) =>
            builder.Property(row => row.Id).ValueGeneratedNever();
    }
}

internal static class EventQueries
{
    public static async Task<long> NewestEventAsync(this MarketDb db, CancellationToken ct) =>
        await db.Set<EventRow>().MaxAsync(row => (long?)row.Id, ct) ?? 0;

    /// <summary>
    /// Makes the present change the only one, until it ends, that adds events or alters who subscribes to them. With a sequence
    /// instead, 8 could commit before 7, and a reader that had seen 8 would never get 7. Take it after every other lock.
    /// </summary>
    public static Task LockEventsAsync(this MarketDb db, CancellationToken ct) => db.AlsoLockAsync("events", ct);
}
