using System.ComponentModel.DataAnnotations.Schema;
using System.Linq.Expressions;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Grid;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Bids;

/// <summary>One version of a bid, with its prosumer's registration as it was then. Access follows this record.</summary>
[Table("bids")]
internal sealed record BidRow : IOwned
{
    /// <summary>For a query that needs no documents. The feeder is left empty: it is the market's.</summary>
    public static readonly Expression<Func<BidRow, ProsumerRow>> RegistrationColumns = bid => new ProsumerRow(
        bid.ProsumerId,
        bid.AggregatorId,
        "",
        bid.Node,
        bid.MaxExportKw,
        bid.MaxImportKw
    )
    {
        Phases = bid.Phases,
        Delta = bid.Delta,
        Dispatchable = bid.Dispatchable,
        MaxKva = bid.MaxKva,
    };

    private static readonly Func<BidRow, ProsumerRow> RegistrationOf = RegistrationColumns.Compile();

    public required string MarketId { get; init; }

    public required string ProsumerId { get; init; }

    /// <summary>From 1.</summary>
    public required int Version { get; init; }

    public required string AggregatorId { get; init; }

    public required string Node { get; init; }

    public required double? MaxExportKw { get; init; }

    public required double? MaxImportKw { get; init; }

    public string? Phases { get; init; }

    public bool? Delta { get; init; }

    public bool? Dispatchable { get; init; }

    public double? MaxKva { get; init; }

    /// <summary>Null for a withdrawal.</summary>
    public required byte[]? Document { get; init; }

    /// <summary>What it adds to the size of the clearing.</summary>
    public required long Variables { get; init; }

    public required DateTimeOffset ReceivedAt { get; init; }

    /// <summary>Whether the prosumer's standing bid was entered for it when the gate closed.</summary>
    public bool IsStanding { get; init; }

    /// <summary>The version of that standing bid. The document is then only its <see cref="Core.Rolling.Outlook"/>.</summary>
    public int? StandingVersion { get; init; }

    /// <summary>The only column that ever changes.</summary>
    public bool IsLatest { get; set; } = true;

    /// <summary>It lacks only its version and time.</summary>
    public static BidRow Of(string market, ProsumerRow prosumer, byte[]? document, long variables) =>
        new()
        {
            MarketId = market,
            ProsumerId = prosumer.Id,
            Version = 0,
            AggregatorId = prosumer.AggregatorId,
            Node = prosumer.Node,
            MaxExportKw = prosumer.MaxExportKw,
            MaxImportKw = prosumer.MaxImportKw,
            Phases = prosumer.Phases,
            Delta = prosumer.Delta,
            Dispatchable = prosumer.Dispatchable,
            MaxKva = prosumer.MaxKva,
            Document = document,
            Variables = variables,
            ReceivedAt = default,
        };

    public ProsumerRow RegistrationOn(string feeder) => RegistrationOf(this) with { FeederId = feeder };

    public bool SaysTheSameAs(BidRow other) =>
        RegistrationOf(this) == RegistrationOf(other)
        && StandingVersion == other.StandingVersion
        && Document.AsSpan().SequenceEqual(other.Document);

    public Prosumer ToProsumer(Network network, Bid bid) => RegistrationOf(this).On(network) with { Bid = bid };

    public BidVersion ToReceipt() =>
        new(ProsumerId, Version, ReceivedAt, Document is null, AggregatorId, Node, MaxExportKw, MaxImportKw)
        {
            Phases = Phases,
            Delta = Delta,
            Dispatchable = Dispatchable,
            MaxKva = MaxKva,
            Standing = IsStanding,
        };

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
            builder.Property(bid => bid.Document).IsPacked();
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
