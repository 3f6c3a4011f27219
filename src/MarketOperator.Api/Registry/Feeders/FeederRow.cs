using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Feeders;

/// <summary>One version of a feeder. It never changes.</summary>
internal sealed class FeederRow
{
    public required string Id { get; init; }

    /// <summary>From 1.</summary>
    public required int Version { get; init; }

    public required byte[] Document { get; init; }

    public required DateTimeOffset CreatedAt { get; init; }

    public static void Map(EntityTypeBuilder<FeederRow> feeders) =>
        feeders.HasKey(feeder => new { feeder.Id, feeder.Version });
}

internal static class FeederQueries
{
    /// <summary>The latest version of the feeder that a body names at $.feeder; null, with a fault, when there is none.</summary>
    public static async Task<int?> ReferencedFeederVersionAsync(
        this MarketDb db,
        string id,
        Faults faults,
        CancellationToken ct
    )
    {
        if (!Ids.Check(id, "$.feeder", faults))
            return null;
        var version = await db.Feeders.Where(feeder => feeder.Id == id).MaxAsync(feeder => (int?)feeder.Version, ct);
        if (version is null)
            faults.Add("$.feeder", $"There is no feeder '{id}'.");
        return version;
    }

    public static Task<Network> NetworkAsync(
        this MarketDb db,
        DocumentCache cache,
        string id,
        int version,
        CancellationToken ct
    ) =>
        cache.GetAsync(
            (id, version),
            () =>
                db
                    .Feeders.Where(feeder => feeder.Id == id && feeder.Version == version)
                    .Select(feeder => feeder.Document)
                    .SingleAsync(ct),
            json => Network.Of(Stored.Read<Feeder>(json))
        );
}
