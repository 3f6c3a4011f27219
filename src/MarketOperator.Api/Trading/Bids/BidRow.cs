using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Bids;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Bids;

/// <summary>One version of a bid, with its prosumer's owner, node and limits as they were then. Access follows this record.</summary>
[Table("bids")]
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

    internal sealed class Mapping : IEntityTypeConfiguration<BidRow>
    {
        public void Configure(EntityTypeBuilder<BidRow> builder)
        {
            builder.HasKey(bid => new
            {
                bid.MarketId,
                bid.ProsumerId,
                bid.Version,
            });
            builder.HasIndex(bid => new { bid.MarketId, bid.ProsumerId }).IsUnique().HasFilter("is_latest");
            builder.HasIndex(bid => new { bid.AggregatorId, bid.MarketId });
            builder.HasOne<MarketRow>().WithMany().HasForeignKey(bid => bid.MarketId).OnDelete(DeleteBehavior.Restrict);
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
