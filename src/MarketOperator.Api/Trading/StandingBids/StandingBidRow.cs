using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.StandingBids;

/// <summary>One version of a standing bid. All are kept, so that a gate that is closed late still gets the one that stood at its time.</summary>
/// <param name="Document">A <see cref="StandingBid"/>; null for a removal.</param>
[Table("standing_bids")]
internal sealed record StandingBidRow(
    string ProsumerId,
    int Version,
    string AggregatorId,
    byte[]? Document,
    DateTimeOffset ReceivedAt
) : IOwned
{
    /// <summary>Orders the changes on one feeder with its gates. It is taken after a market's or a prosumer's lock.</summary>
    public static string LockOf(string feeder) => $"standing-bids/{feeder}";

    internal sealed class Mapping : IEntityTypeConfiguration<StandingBidRow>
    {
        public void Configure(EntityTypeBuilder<StandingBidRow> builder)
        {
            builder.HasKey(bid => new { bid.ProsumerId, bid.Version });
            builder.Property(bid => bid.Document).IsPacked();
            builder
                .HasOne<ProsumerRow>()
                .WithMany()
                .HasForeignKey(bid => bid.ProsumerId)
                .OnDelete(DeleteBehavior.Restrict);
            builder
                .HasOne<AggregatorRow>()
                .WithMany()
                .HasForeignKey(bid => bid.AggregatorId)
                .OnDelete(DeleteBehavior.Restrict);
        }
    }
}
