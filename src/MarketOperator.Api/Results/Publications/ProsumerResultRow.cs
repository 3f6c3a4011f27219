using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;
using MarketOperator.Core.Rolling;
using MarketOperator.Formats.Sites;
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

    /// <summary>The owner on the bid that was cleared, or without one its owner at that time.</summary>
    public required string AggregatorId { get; init; }

    /// <summary><see cref="Entrant.NoBid"/> if it was absent.</summary>
    public required int BidVersion { get; init; }

    /// <summary>Its <see cref="StoredEnvelopes"/>.</summary>
    public required byte[] Envelopes { get; init; }

    /// <summary>Its position in the limit book.</summary>
    public required byte[] Position { get; init; }

    /// <summary>Its <see cref="ProsumerResult"/> without the trades, which the limit book gives. Null unless the market cleared.</summary>
    public required byte[]? Schedule { get; init; }

    /// <summary>Its <see cref="DeviceCourse"/>s, from which later markets carry states. Null if it has none.</summary>
    public byte[]? Courses { get; init; }

    public static List<ProsumerResultRow> AllOf(
        MarketRow market,
        MarketCase marketCase,
        IEnumerable<Entrant> entrants,
        Outcome outcome
    )
    {
        var entrantOf = entrants.ToDictionary(entrant => entrant.Prosumer);
        var offering = marketCase
            .Prosumers.Where(prosumer => prosumer.Bid.Reactive is not null)
            .Select(prosumer => prosumer.Id)
            .ToHashSet();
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
                    var (entrant, result) = (entrantOf[allocation.Prosumer], cleared?[allocation.Prosumer]);
                    return new ProsumerResultRow
                    {
                        MarketId = market.Id,
                        Attempt = market.Attempt,
                        ProsumerId = entrant.Prosumer,
                        AggregatorId = entrant.Aggregator,
                        BidVersion = entrant.BidVersion,

                        // Where nothing was traded, the allocation is the envelope to obey.
                        Envelopes = Stored.Write(
                            result is null
                                ? new StoredEnvelopes(allocation.AllocatedEnvelope, allocation.AllocatedEnvelope)
                                : new StoredEnvelopes(
                                    result.Envelope,
                                    result.AllocatedEnvelope,
                                    offering.Contains(result.Id) || HasCutKvar(result) ? result.ReactiveKvar : null
                                )
                        ),
                        Position = Stored.Write(allocation.Position),
                        Courses =
                            result is not null
                            && entrant.Sent is { } sent
                            && DeviceCourse.AllOf(sent, result.Devices, marketCase.Horizon, entrant.Carried)
                                is [_, ..] courses
                                ? Stored.Write(courses)
                                : null,
                        Schedule = result is null
                            ? null
                            : Stored.Write(
                                marketCase.Rules.Mechanism == Mechanism.LimitTrading
                                    ? result with
                                    {
                                        Limits = null,
                                    }
                                    : result
                            ),
                    };
                }),
        ];
    }

    private static bool HasCutKvar(ProsumerResult result) =>
        result.ShortfallKvar?.Any(kvar => Math.Abs(kvar) >= Notes.LeastKvar) == true;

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
            foreach (var document in new[] { nameof(Envelopes), nameof(Position), nameof(Schedule), nameof(Courses) })
                builder.Property(document).IsPacked();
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

/// <param name="ReactiveKvar">Only where the market chose or cut it. What a bid merely states is no order.</param>
internal sealed record StoredEnvelopes(
    Envelope Envelope,
    Envelope? AllocatedEnvelope = null,
    double[]? ReactiveKvar = null
);

/// <summary>A prosumer in a case, and whose it is.</summary>
internal sealed record Entrant(string Prosumer, string Aggregator, int BidVersion)
{
    public const int NoBid = 0;

    /// <summary>Its bid in its own terms.</summary>
    public Bid? Sent { get; init; }

    /// <summary>What its devices start from, if that was carried.</summary>
    public IReadOnlyList<CarriedState>? Carried { get; init; }
}
