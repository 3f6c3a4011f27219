using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Formats.Csip;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Prosumers;

/// <summary>Checks and stores registrations, one or a sheet of them, within the caller's change.</summary>
internal sealed class Registrar(MarketDb db, DocumentCache cache, IEqualKwMarkets equalKw, TimeProvider clock)
{
    private const int LongestName = 200;

    /// <summary>
    /// One registration excludes only others of the same prosumer. A sheet excludes them all, since it could not hold a lock for each row.
    /// </summary>
    /// <param name="prosumer">Null for a sheet.</param>
    public async Task<Change> BeginAsync(string? prosumer, CancellationToken ct)
    {
        var change = await db.ChangeAsync(prosumer is null ? "registrations" : $"prosumer/{prosumer}", ct);
        try
        {
            await db.AlsoShareLockAsync("registrations", ct);
            return change;
        }
        catch
        {
            await change.DisposeAsync();
            throw;
        }
    }

    /// <summary>As they are stored, retired ones too.</summary>
    public Task<Dictionary<string, ProsumerRow>> FindAsync(string[] ids, CancellationToken ct) =>
        db.Set<ProsumerRow>()
            .IgnoreQueryFilters()
            .Where(row => EF.Parameter(ids).Contains(row.Id))
            .ToDictionaryAsync(row => row.Id, ct);

    /// <param name="rows">All on one feeder.</param>
    /// <returns>The faults of each, with paths as in a registration.</returns>
    public async Task<List<Faults>> CheckAsync(List<ProsumerRow> rows, CancellationToken ct)
    {
        var (feeder, all) = (rows[0].FeederId, rows.ConvertAll(_ => new Faults()));
        string[] named =
        [
            .. rows.Where((row, i) => Ids.Check(row.AggregatorId, "$.aggregator", all[i]))
                .Select(row => row.AggregatorId)
                .Distinct(),
        ];
        var aggregators = await db.Set<AggregatorRow>()
            .Where(row => EF.Parameter(named).Contains(row.Id))
            .Select(row => row.Id)
            .ToHashSetAsync(ct);
        foreach (
            var (row, faults) in rows.Zip(all)
                .Where(each => !each.Second.Any && !aggregators.Contains(each.First.AggregatorId))
        )
            faults.Add("$.aggregator", $"There is no aggregator '{row.AggregatorId}'.");

        if (Ids.Check(feeder, "$.feeder", new Faults()))
            await db.AlsoShareLockAsync(FeederQueries.LockOf(feeder), ct);
        var network = await db.ReferencedFeederVersionAsync(feeder, all[0], ct) is { } version
            ? await db.NetworkAsync(cache, feeder, version, ct)
            : null;
        var asking =
            network is not null && rows.Exists(row => row.MaxExportKw is null || row.MaxImportKw is null)
                ? await equalKw.FindAsync(feeder, ct)
                : null;
        foreach (var (row, faults) in rows.Zip(all))
            Check(row, network, asking, faults);

        await CheckMetersAsync(rows, all, ct);
        await CheckCertificatesAsync(rows, all, ct);
        return all;
    }

    /// <param name="before">By id, those that are stored.</param>
    public async Task StoreAsync(List<ProsumerRow> rows, Dictionary<string, ProsumerRow> before, CancellationToken ct)
    {
        // A meter may pass from a retired prosumer, or between two of the sheet's. The index must not see it twice meanwhile.
        string[] passing =
        [
            .. rows.Where(row => row.MeterKey != before.GetValueOrDefault(row.Id)?.MeterKey)
                .Select(row => row.MeterKey)
                .OfType<string>(),
        ];
        if (passing.Length > 0)
            await db.Set<ProsumerRow>()
                .IgnoreQueryFilters()
                .Where(row => EF.Parameter(passing).Contains(row.MeterKey))
                .ExecuteUpdateAsync(set => set.SetProperty(row => row.MeterKey, default(string)), ct);

        foreach (var row in rows)
        {
            var old = before.GetValueOrDefault(row.Id);
            if (
                old is { RetiredAt: null }
                && (old.AggregatorId != row.AggregatorId || old.FeederId != row.FeederId || row.RetiredAt is not null)
            )
                db.Add(new MoveRow(row.Id, old.AggregatorId, old.FeederId, Stored.Instant(clock.GetUtcNow())));
            db.Entry(row).State = old is null ? EntityState.Added : EntityState.Modified;
        }
    }

    /// <param name="asking">The market or template that needs both limits, if any.</param>
    private static void Check(ProsumerRow row, Network? network, string? asking, Faults faults)
    {
        if (Ids.Check(row.Node, "$.node", faults) && network is not null)
        {
            if (!network.Contains(row.Node))
                faults.Add("$.node", $"The feeder '{row.FeederId}' has no node '{row.Node}'.");
            CaseRules.CheckPhases(network, row.Node, row.Phases, row.Delta, "$", faults);
        }

        CaseRules.CheckConnection(row.MaxExportKw, row.MaxImportKw, "$", faults);
        CaseRules.CheckMaxKva(row.MaxKva, "$", faults);
        if (
            row.Name is { } name
            && (string.IsNullOrWhiteSpace(name) || name.Length > LongestName || name.Any(char.IsControl))
        )
            faults.Add("$.name", $"A name has from 1 to {LongestName} characters, and no control characters.");
        foreach (
            var (path, _) in new (string, double? Kw)[]
            {
                ("$.maxExportKw", row.MaxExportKw),
                ("$.maxImportKw", row.MaxImportKw),
            }.Where(limit => limit.Kw is null && asking is not null)
        )
            faults.Add(path, $"This field is required, since {asking} on this feeder has the envelope policy equalKw.");
    }

    private async Task CheckMetersAsync(List<ProsumerRow> rows, List<Faults> all, CancellationToken ct)
    {
        var metered = rows.Zip(all)
            .Where(each => each.First.Nmi is not null && Ids.Check(each.First.Nmi, "$.nmi", each.Second))
            .ToList();
        if (metered.Count == 0)
            return;
        if (rows.Count == 1)
            await db.AlsoLockAsync($"meter/{rows[0].MeterKey}", ct);

        var (keys, ids) = (metered.ConvertAll(each => each.First.MeterKey), rows.Select(row => row.Id).ToHashSet());
        var holders = (
            await db.Set<ProsumerRow>().Where(row => EF.Parameter(keys).Contains(row.MeterKey)).ByMeterAsync(ct)
        )
            .Where(each => !ids.Contains(each.Value))
            .ToDictionary();
        foreach (var (row, faults) in metered.Where(each => !holders.TryAdd(each.First.MeterKey!, each.First.Id)))
            faults.Add(
                "$.nmi",
                $"The meter '{row.Nmi}' is registered for '{holders[row.MeterKey!]}'. Its readings can count for one prosumer only."
            );
    }

    private async Task CheckCertificatesAsync(List<ProsumerRow> rows, List<Faults> all, CancellationToken ct)
    {
        string[] named = [.. rows.Select(row => row.Lfdi).OfType<string>().Where(Lfdi.IsValid)];
        if (rows.Count == 1 && named is [var only])
            await db.AlsoLockAsync($"certificate/{only}", ct);
        var holders =
            named.Length == 0
                ? []
                : await db.Set<ProsumerRow>()
                    .Where(row => EF.Parameter(named).Contains(row.Lfdi))
                    .ToDictionaryAsync(row => row.Lfdi!, row => row.Id, ct);
        foreach (var (row, faults) in rows.Zip(all).Where(each => each.First.Lfdi is not null))
        {
            if (!Lfdi.IsValid(row.Lfdi!))
                faults.Add("$.lfdi", "An LFDI is the first 40 hexadecimal digits of a certificate's SHA-256.");
            else if (!holders.TryAdd(row.Lfdi!, row.Id) && holders[row.Lfdi!] != row.Id)
                faults.Add(
                    "$.lfdi",
                    $"This certificate is registered for '{holders[row.Lfdi!]}', and can act for one prosumer only. Take it from that one first."
                );
        }
    }
}
