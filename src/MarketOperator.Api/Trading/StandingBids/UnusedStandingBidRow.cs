using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.StandingBids;

/// <summary>Why a standing bid was left out when a market's gate closed.</summary>
[Table("unused_standing_bids")]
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
    internal sealed class Mapping : IEntityTypeConfiguration<UnusedStandingBidRow>
    {
        public void Configure(EntityTypeBuilder<UnusedStandingBidRow> builder)
        {
            builder.HasKey(row => new
            {
                row.MarketId,
                row.Attempt,
                row.ProsumerId,
            });
            builder.HasIndex(row => new { row.ProsumerId, row.At });
            builder.HasOne<MarketRow>().WithMany().HasForeignKey(row => row.MarketId).OnDelete(DeleteBehavior.Restrict);
        }
    }
}
