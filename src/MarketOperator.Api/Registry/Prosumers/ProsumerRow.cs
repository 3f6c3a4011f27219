using MarketOperator.Api.Access;
using MarketOperator.Api.Aggregators;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Prosumers;

/// <summary>A prosumer as it is registered now. Each bid keeps its own copy.</summary>
internal sealed record ProsumerRow(
    string Id,
    string AggregatorId,
    string FeederId,
    string Node,
    double? MaxExportKw,
    double? MaxImportKw
) : IOwned
{
    public static void Map(EntityTypeBuilder<ProsumerRow> prosumers)
    {
        prosumers
            .HasOne<AggregatorRow>()
            .WithMany()
            .HasForeignKey(prosumer => prosumer.AggregatorId)
            .OnDelete(DeleteBehavior.Restrict);

        // Serve "on which feeders does this aggregator bid?" and "who on this feeder has no bid?".
        prosumers.HasIndex(prosumer => new { prosumer.AggregatorId, prosumer.FeederId });
        prosumers.HasIndex(prosumer => prosumer.FeederId);
    }

    public RegisteredProsumer ToDocument() => new(Id, AggregatorId, FeederId, Node, MaxExportKw, MaxImportKw);
}

/// <summary>A connection point, and who bids for it.</summary>
/// <param name="Node">A node of the feeder's latest version.</param>
/// <param name="MaxExportKw">The most the connection may export, in kW. Default: no limit.</param>
/// <param name="MaxImportKw">The most the connection may import, in kW, as a positive number. Default: no limit.</param>
internal sealed record ProsumerRegistration(
    string Aggregator,
    string Feeder,
    string Node,
    double? MaxExportKw = null,
    double? MaxImportKw = null
);

/// <summary>A connection point, and who bids for it.</summary>
/// <param name="MaxExportKw">The most the connection may export, in kW. Absent: no limit.</param>
/// <param name="MaxImportKw">The most the connection may import, in kW, as a positive number. Absent: no limit.</param>
internal sealed record RegisteredProsumer(
    string Id,
    string Aggregator,
    string Feeder,
    string Node,
    double? MaxExportKw = null,
    double? MaxImportKw = null
);
