using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Bids;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Publications;

/// <summary>One prosumer's part of a clearing, in a row of its own so that it is read without anyone else's.</summary>
[Table("prosumer_results")]
internal sealed class ProsumerResultRow : IOwned
{
    public required string MarketId { get; init; }

    public required int Attempt { get; init; }

    public required string ProsumerId { get; init; }

    /// <summary>The owner on the bid that was cleared.</summary>
    public required string AggregatorId { get; init; }

    public required int BidVersion { get; init; }

    /// <summary>Its <see cref="StoredEnvelopes"/>.</summary>
    public required byte[] Envelopes { get; init; }

    /// <summary>Its position in the limit book.</summary>
    public required byte[] Position { get; init; }

    /// <summary>Its <see cref="ProsumerResult"/> without the limits. Null unless the market cleared.</summary>
    public required byte[]? Schedule { get; init; }

    public static List<ProsumerResultRow> AllOf(MarketRow market, IEnumerable<BidRow> bids, Outcome outcome)
    {
        var bidOf = bids.ToDictionary(bid => bid.ProsumerId);
        var cleared =
            outcome.Result.Status == ResultStatus.Cleared
                ? outcome.Result.Prosumers!.ToDictionary(prosumer => prosumer.Id)
                : null;

        // Writing the numbers as text is most of the work of storing a large result.
        return
        [
            .. outcome
                .Allocations.AsParallel()
                .AsOrdered()
                .Select(allocation =>
                {
                    var (bid, result) = (bidOf[allocation.Prosumer], cleared?[allocation.Prosumer]);
                    return new ProsumerResultRow
                    {
                        MarketId = market.Id,
                        Attempt = market.Attempt,
                        ProsumerId = bid.ProsumerId,
                        AggregatorId = bid.AggregatorId,
                        BidVersion = bid.Version,

                        // Where nothing was traded, the allocation is the envelope to obey.
                        Envelopes = Stored.Write(
                            result is null
                                ? new StoredEnvelopes(allocation.AllocatedEnvelope, allocation.AllocatedEnvelope)
                                : new StoredEnvelopes(result.Envelope, result.AllocatedEnvelope)
                        ),
                        Position = Stored.Write(allocation.Position),
                        Schedule = result is null ? null : Stored.Write(result with { Limits = null }),
                    };
                }),
        ];
    }

    internal sealed class Mapping : IEntityTypeConfiguration<ProsumerResultRow>
    {
        public void Configure(EntityTypeBuilder<ProsumerResultRow> builder)
        {
            builder.HasKey(row => new
            {
                row.MarketId,
                row.Attempt,
                row.ProsumerId,
            });
            builder
                .HasIndex(row => new
                {
                    row.AggregatorId,
                    row.MarketId,
                    row.Attempt,
                    row.ProsumerId,
                })
                .HasDatabaseName("ix_prosumer_results_owner");
            builder
                .HasOne<ResultRow>()
                .WithMany()
                .HasForeignKey(row => new { row.MarketId, row.Attempt })
                .OnDelete(DeleteBehavior.Restrict);
        }
    }
}

internal sealed record StoredEnvelopes(Envelope Envelope, Envelope? AllocatedEnvelope = null);
