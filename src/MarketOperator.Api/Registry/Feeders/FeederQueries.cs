using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Feeders;

internal static class FeederQueries
{
    /// <summary>Orders a feeder's versions, its registrations, and the markets that make demands of those. It is taken after a prosumer's, a template's or a market's lock.</summary>
    public static string LockOf(string feeder) => $"feeder/{feeder}";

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
        var version = await db.Set<FeederRow>()
            .Where(feeder => feeder.Id == id)
            .MaxAsync(feeder => (int?)feeder.Version, ct);
        if (version is null)
            faults.Add("$.feeder", $"There is no feeder '{id}'.");
        return version;
    }

    /// <summary>Of the feeder that a route names.</summary>
    public static async Task<int> LatestVersionAsync(this MarketDb db, string id, CancellationToken ct) =>
        await db.ReferencedFeederVersionAsync(id, new Faults(), ct) ?? throw Refuse.NotFound($"feeder '{id}'");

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
                db.Set<FeederRow>()
                    .Where(feeder => feeder.Id == id && feeder.Version == version)
                    .Select(feeder => feeder.Document)
                    .SingleAsync(ct),
            json => Network.Of(Stored.Read<Feeder>(json))
        );
}
