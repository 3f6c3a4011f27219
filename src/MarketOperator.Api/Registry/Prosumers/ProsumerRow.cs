using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Http;
using MarketOperator.Api.Trail;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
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
    public string? Phases { get; init; }

    public bool? Delta { get; init; }

    public bool? Dispatchable { get; init; }

    public double? MaxKva { get; init; }

    public string? Nmi { get; init; }

    /// <summary>The same for all spellings of its meter's id.</summary>
    public string? MeterKey { get; init; }

    public string? Name { get; init; }

    /// <summary>No query sees a retired prosumer unless it ignores the filters.</summary>
    public DateTimeOffset? RetiredAt { get; init; }

    public static ProsumerRow Of(string id, ProsumerRegistration given) =>
        new(id, given.Aggregator, given.Feeder, given.Node, given.MaxExportKw, given.MaxImportKw)
        {
            Phases = given.Phases,
            Delta = given.Delta,
            Dispatchable = given.Dispatchable,
            MaxKva = given.MaxKva,
            Name = given.Name,
            Nmi = given.Nmi,
            MeterKey = given.Nmi is null ? null : Formats.Meters.Nmi.KeyOf(given.Nmi),
        };

    public RegisteredProsumer ToDocument() =>
        new(Id, AggregatorId, FeederId, Node, MaxExportKw, MaxImportKw)
        {
            Phases = Phases,
            Delta = Delta,
            Dispatchable = Dispatchable,
            MaxKva = MaxKva,
            Nmi = Nmi,
            Name = Name,
        };

    /// <summary>Only what a bid keeps a copy of.</summary>
    public ProsumerRow ForTrading() => this with { Nmi = null, MeterKey = null, Name = null };

    /// <summary>Without a bid.</summary>
    public Prosumer ToProsumer() =>
        new()
        {
            Id = Id,
            Node = Node,
            MaxExportKw = MaxExportKw,
            MaxImportKw = MaxImportKw,
            Phases = Phases,
            Delta = Delta,
            Dispatchable = Dispatchable,
            MaxKva = MaxKva,
        };

    /// <summary>As a case on this version of its feeder has it. A version from before the phases were modelled has none.</summary>
    public Prosumer On(Network network) =>
        network.Feeder.IsUnbalanced() ? ToProsumer() : ToProsumer() with { Phases = null, Delta = null };

    /// <summary>Why a market on this version of its feeder has no place for it, or null if it has one.</summary>
    public string? MisfitOn(Network network)
    {
        if (!network.Contains(Node))
            return $"'{Id}' is at the node '{Node}', which the market's version of the feeder does not have.";
        var faults = new Faults();
        if (network.Feeder.IsUnbalanced())
            CaseRules.CheckPhases(network, Node, Phases, Delta, "$", faults);
        return faults.Any
            ? $"'{Id}' does not fit the market's version of the feeder. {faults.Listed[0].Message}"
            : null;
    }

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
            builder.HasQueryFilter(prosumer => prosumer.RetiredAt == null);
            builder.HasIndex(prosumer => prosumer.MeterKey).IsUnique();
        }
    }
}
