using MarketOperator.Api.Access;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.StandingBids;

/// <summary>One version of a standing bid. All are kept, so that a gate that is closed late still gets the one that stood at its time.</summary>
/// <param name="Document">A <see cref="StandingBid"/>; null for a removal.</param>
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

    public static void Map(EntityTypeBuilder<StandingBidRow> bids)
    {
        bids.ToTable("standing_bids").HasKey(bid => new { bid.ProsumerId, bid.Version });
        bids.HasOne<ProsumerRow>().WithMany().HasForeignKey(bid => bid.ProsumerId).OnDelete(DeleteBehavior.Restrict);
        bids.HasOne<AggregatorRow>()
            .WithMany()
            .HasForeignKey(bid => bid.AggregatorId)
            .OnDelete(DeleteBehavior.Restrict);
    }
}

/// <summary>Why a standing bid was left out when a market's gate closed.</summary>
internal sealed record UnusedStandingBidRow(
    string MarketId,
    int Attempt,
    string ProsumerId,
    int Version,
    string AggregatorId,
    DateTimeOffset At,
    string Reason
) : IOwned
{
    public static void Map(EntityTypeBuilder<UnusedStandingBidRow> unused)
    {
        unused
            .ToTable("unused_standing_bids")
            .HasKey(row => new
            {
                row.MarketId,
                row.Attempt,
                row.ProsumerId,
            });
        unused.HasIndex(row => new { row.ProsumerId, row.At });
        unused.HasOne<MarketRow>().WithMany().HasForeignKey(row => row.MarketId).OnDelete(DeleteBehavior.Restrict);
    }
}
