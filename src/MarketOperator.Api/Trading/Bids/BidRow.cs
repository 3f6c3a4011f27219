using MarketOperator.Api.Access;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Bids;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Bids;

/// <summary>One version of a bid, with its prosumer's owner, node and limits as they were then. Access follows this record.</summary>
internal sealed record BidRow : IOwned
{
    public required string MarketId { get; init; }

    public required string ProsumerId { get; init; }

    /// <summary>From 1.</summary>
    public required int Version { get; init; }

    public required string AggregatorId { get; init; }

    public required string Node { get; init; }

    public required double? MaxExportKw { get; init; }

    public required double? MaxImportKw { get; init; }

    /// <summary>Null for a withdrawal.</summary>
    public required byte[]? Document { get; init; }

    /// <summary>What it adds to the size of the clearing.</summary>
    public required long Variables { get; init; }

    public required DateTimeOffset ReceivedAt { get; init; }

    /// <summary>Whether the prosumer's standing bid was entered for it when the gate closed.</summary>
    public bool IsStanding { get; init; }

    /// <summary>The only column that ever changes.</summary>
    public bool IsLatest { get; set; } = true;

    public static void Map(EntityTypeBuilder<BidRow> bids)
    {
        bids.HasKey(bid => new
        {
            bid.MarketId,
            bid.ProsumerId,
            bid.Version,
        });
        bids.HasIndex(bid => new { bid.MarketId, bid.ProsumerId }).IsUnique().HasFilter("is_latest");
        bids.HasIndex(bid => new { bid.AggregatorId, bid.MarketId });
        bids.HasOne<MarketRow>().WithMany().HasForeignKey(bid => bid.MarketId).OnDelete(DeleteBehavior.Restrict);
        bids.HasOne<ProsumerRow>().WithMany().HasForeignKey(bid => bid.ProsumerId).OnDelete(DeleteBehavior.Restrict);
        bids.HasOne<AggregatorRow>()
            .WithMany()
            .HasForeignKey(bid => bid.AggregatorId)
            .OnDelete(DeleteBehavior.Restrict);
    }

    public bool SaysTheSameAs(BidRow other) =>
        (AggregatorId, Node, MaxExportKw, MaxImportKw)
            == (other.AggregatorId, other.Node, other.MaxExportKw, other.MaxImportKw)
        && Document.AsSpan().SequenceEqual(other.Document);

    public Prosumer ToProsumer() =>
        new()
        {
            Id = ProsumerId,
            Node = Node,
            MaxExportKw = MaxExportKw,
            MaxImportKw = MaxImportKw,
            Bid = Stored.Read<Bid>(Document!),
        };

    public BidVersion ToReceipt() =>
        new(ProsumerId, Version, ReceivedAt, Document is null, AggregatorId, Node, MaxExportKw, MaxImportKw)
        {
            Standing = IsStanding,
        };

    public BidVersion ToDocument() => ToReceipt() with { Bid = Document is null ? null : Stored.Read<Bid>(Document) };
}

/// <summary>One bid of several.</summary>
internal sealed record ProsumerBid(string Prosumer, Bid Bid);

/// <summary>A version of a bid, with the aggregator, node and connection limits (kW) that it was taken with.</summary>
/// <param name="Version">From 1. In quotes it is the bid's ETag.</param>
/// <param name="Withdrawn">Whether this version withdrew the bid.</param>
/// <param name="Bid">In lists only.</param>
internal sealed record BidVersion(
    string Prosumer,
    int Version,
    DateTimeOffset ReceivedAt,
    bool Withdrawn,
    string Aggregator,
    string Node,
    double? MaxExportKw = null,
    double? MaxImportKw = null,
    Bid? Bid = null
)
{
    /// <summary>Whether it is the prosumer's standing bid, entered when the gate closed.</summary>
    public bool Standing { get; init; }
}
