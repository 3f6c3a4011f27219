using System.ComponentModel.DataAnnotations.Schema;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Markets;

/// <summary>That a market kept room for an aggregator's absent prosumers, or had its bids before it was archived. Like a bid, it lets the aggregator see that market for good.</summary>
[Table("reservations")]
internal sealed record ReservationRow(string AggregatorId, string MarketId)
{
    internal sealed class Mapping : IEntityTypeConfiguration<ReservationRow>
    {
        public void Configure(EntityTypeBuilder<ReservationRow> builder)
        {
            builder.HasKey(row => new { row.MarketId, row.AggregatorId });
            builder.HasOne<MarketRow>().WithMany().HasForeignKey(row => row.MarketId).OnDelete(DeleteBehavior.Restrict);
        }
    }
}
