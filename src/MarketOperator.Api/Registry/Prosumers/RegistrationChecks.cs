using MarketOperator.Api.Feeders;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Formats.Networks;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Prosumers;

/// <summary>What the registrations on a feeder must allow. Each check holds the feeder's lock, so none can change meanwhile.</summary>
internal static class RegistrationChecks
{
    private const int MostNamed = 10;

    /// <summary>A node that is dropped is no fault: whoever is registered there can then no longer bid.</summary>
    public static async Task CheckPhasesAsync(this MarketDb db, Feeder replacement, Faults faults, CancellationToken ct)
    {
        var connections = await db.Set<ProsumerRow>()
            .Where(row => row.FeederId == replacement.Id)
            .GroupBy(row => new
            {
                row.Node,
                row.Phases,
                row.Delta,
            })
            .Select(alike => new { alike.Key, Prosumer = alike.Min(row => row.Id) })
            .OrderBy(alike => alike.Prosumer)
            .ToListAsync(ct);
        if (connections.Count == 0)
            return;
        var network = Network.Of(replacement);
        foreach (var connection in connections)
        {
            var own = new Faults();
            CaseRules.CheckPhases(network, connection.Key.Node, connection.Key.Phases, connection.Key.Delta, "$", own);
            if (own.Any)
                faults.Add(
                    "$.lines",
                    $"The registration of '{connection.Prosumer}' does not fit, so change that first. {own.Listed[0].Message}"
                );
        }
    }

    /// <summary>Under equalKw allowances stop at the connection's limits, so everyone needs both. It takes the feeder's lock.</summary>
    /// <returns>What is lacking, or null.</returns>
    public static async Task<string?> LackingLimitsAsync(
        this MarketDb db,
        string feeder,
        Rules rules,
        CancellationToken ct
    )
    {
        if (rules.EnvelopePolicy != EnvelopePolicy.EqualKw)
            return null;
        await db.AlsoLockAsync(FeederQueries.LockOf(feeder), ct);
        var lacking = await db.Set<ProsumerRow>()
            .Where(row => row.FeederId == feeder && (row.MaxExportKw == null || row.MaxImportKw == null))
            .OrderBy(row => row.Id)
            .Select(row => row.Id)
            .ToListAsync(ct);
        return lacking.Count == 0
            ? null
            : $"The envelope policy equalKw{(rules.Preset is null ? "" : ", which the preset sets,")} needs maxExportKw and maxImportKw of every prosumer on the feeder. Register these again with both: {ImportWarnings.Some(lacking, MostNamed)}.";
    }
}
