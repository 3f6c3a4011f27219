using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Http;
using MarketOperator.Api.Trail;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Prosumers;

/// <summary>A prosumer as it is registered now. Each bid keeps its own copy.</summary>
[Table("prosumers")]
internal sealed record ProsumerRow(
    string Id,
    string AggregatorId,
    string FeederId,
    string Node,
    double? MaxExportKw,
    double? MaxImportKw
) : IOwned, IValuesInTrail
{
    public RegisteredProsumer ToDocument() => new(Id, AggregatorId, FeederId, Node, MaxExportKw, MaxImportKw);

    internal sealed class Mapping : IEntityTypeConfiguration<ProsumerRow>
    {
        public void Configure(EntityTypeBuilder<ProsumerRow> builder)
        {
            builder
                .HasOne<AggregatorRow>()
                .WithMany()
                .HasForeignKey(prosumer => prosumer.AggregatorId)
                .OnDelete(DeleteBehavior.Restrict);

            // Serve "on which feeders does this aggregator bid?" and "who on this feeder has no bid?".
            builder.HasIndex(prosumer => new { prosumer.AggregatorId, prosumer.FeederId });
            builder.HasIndex(prosumer => prosumer.FeederId);
        }
    }
}
