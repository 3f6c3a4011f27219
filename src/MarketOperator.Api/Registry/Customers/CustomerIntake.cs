using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Formats.Customers;
using MarketOperator.Formats.Networks.Table;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Customers;

/// <summary>From the rows of a customer sheet to registrations, all or none.</summary>
internal sealed class CustomerIntake(MarketDb db, DocumentCache cache, Registrar registrar)
{
    /// <param name="faults">Those that reading the sheet found. They are listed with the others.</param>
    public async Task<CustomersReport> TakeAsync(
        string feeder,
        CustomerSheet sheet,
        CustomerDefaults defaults,
        bool isDryRun,
        Faults faults,
        CancellationToken ct
    )
    {
        var network = await db.NetworkAsync(cache, feeder, await db.LatestVersionAsync(feeder, ct), ct);
        Dictionary<string, string> seen = [];
        var lines = sheet.Lines.FindAll(line => IsSound(line, seen, faults));

        await using var change = await registrar.BeginAsync(prosumer: null, ct);
        var before = await registrar.FindAsync([.. lines.Select(line => line.Id)], ct);
        var aggregators = await db.Set<AggregatorRow>().ToListAsync(ct);
        var nodeOf = Matcher(network.Nodes().Select(node => (node.Id, node.Id)));
        var aggregatorOf = Matcher(aggregators.SelectMany(row => new[] { (row.Id, row.Id), (row.Name, row.Id) }));
        List<(string Place, ProsumerRow Row)> rows = [];
        foreach (var line in lines)
        {
            var old = before.GetValueOrDefault(line.Id);
            if (old is { RetiredAt: null } && old.FeederId != feeder)
                faults.Add(
                    line.Place,
                    $"id: '{line.Id}' is a prosumer on the feeder '{old.FeederId}'. Give this one another id, or move that one by its own registration."
                );
            else if (
                (
                    line.Aggregator
                    ?? (sheet.Fields.Contains(CustomerField.Aggregator) ? null : old?.AggregatorId)
                    ?? defaults.Aggregator
                )
                is not { } aggregator
            )
                faults.Add(line.Place, "aggregator: There is none. Fill it in, or give one for all with ?aggregator=.");
            else
                rows.Add(
                    (
                        line.Place,
                        RowOf(
                            line with
                            {
                                Node = nodeOf(line.Node),
                                Aggregator = aggregatorOf(aggregator),
                            },
                            old,
                            sheet,
                            defaults,
                            network
                        )
                    )
                );
        }

        var registrations = rows.ConvertAll(each => each.Row);
        foreach (
            var ((place, _), own) in rows.Zip(rows.Count == 0 ? [] : await registrar.CheckAsync(registrations, ct))
        )
        {
            foreach (var (path, message) in own.Listed)
                faults.Add(place, $"{path[2..]}: {message}");
        }

        Refuse.IfAny(faults);
        foreach (
            var other in (
                await db.Set<ProsumerRow>()
                    .Where(row => row.FeederId == feeder)
                    .OrderBy(row => row.Id)
                    .Select(row => row.Id)
                    .ToListAsync(ct)
            ).Where(id => !seen.ContainsKey(id))
        )
            sheet.Warnings.Add("These prosumers of the feeder are not in the sheet, and stay as they are", other);

        var changed = registrations.FindAll(row => row != before.GetValueOrDefault(row.Id));
        if (!isDryRun)
        {
            await registrar.StoreAsync(changed, before, ct);
            await change.CommitAsync(ct);
        }

        var added = changed.Count(row => before.GetValueOrDefault(row.Id) is not { RetiredAt: null });
        return new(
            isDryRun,
            added,
            changed.Count - added,
            rows.Count - changed.Count,
            sheet.Warnings.ToList(),
            registrations.ConvertAll(row => row.ToDocument())
        );
    }

    /// <summary>The loads of the feeder's file that are nobody's yet. Generation beside a load is part of that customer.</summary>
    public async Task<List<CustomerLine>> OfferedAsync(string feeder, CancellationToken ct)
    {
        var loads = await OtherLoadsAsync(feeder, ct);
        var consuming = loads.Where(load => load.LoadKw[0] >= 0).Select(load => load.Node).ToHashSet();
        HashSet<string> taken =
        [
            .. await db.Set<ProsumerRow>()
                .IgnoreQueryFilters()
                .Where(row => row.Id.StartsWith(feeder))
                .Select(row => row.Id)
                .ToListAsync(ct),
        ];
        return
        [
            .. loads
                .Where(load => load.LoadKw[0] >= 0 || !consuming.Contains(load.Node))
                .Select(load => new CustomerLine(
                    $"the load {load.Id ?? load.Node}",
                    IdOf(load),
                    load.Id,
                    null,
                    load.Node,
                    load.Phases,
                    null,
                    null,
                    null,
                    null
                )),
        ];

        string IdOf(BackgroundLoad load)
        {
            var stem = $"{feeder}-{load.Id ?? load.Node}".Replace('/', '-');
            return Enumerable
                .Range(1, int.MaxValue - 1)
                .Select(n => stem[..Math.Min(stem.Length, 120)] + (n == 1 ? "" : FormattableString.Invariant($"-{n}")))
                .First(taken.Add);
        }
    }

    /// <summary>The loads of the feeder's file that no prosumer stands for. Each stands for one load at its node, on its own phases if it can.</summary>
    public async Task<List<BackgroundLoad>> OtherLoadsAsync(string feeder, CancellationToken ct)
    {
        var version = await db.LatestVersionAsync(feeder, ct);
        var network = await db.NetworkAsync(cache, feeder, version, ct);
        var stored = await db.Set<FeederRow>()
            .Where(row => row.Id == feeder && row.Loads != null)
            .OrderByDescending(row => row.Version)
            .Select(row => row.Loads)
            .FirstOrDefaultAsync(ct);
        var customers = (await db.Set<ProsumerRow>().Where(row => row.FeederId == feeder).ToListAsync(ct)).ToLookup(
            row => row.Node
        );
        List<BackgroundLoad> others = [];
        foreach (
            var atNode in (stored is null ? [] : Stored.Read<List<BackgroundLoad>>(stored))
                .Where(load => network.Contains(load.Node))
                .GroupBy(load => load.Node)
        )
        {
            var left = atNode.Where(load => load.LoadKw[0] >= 0 || !customers.Contains(atNode.Key)).ToList();
            foreach (var customer in customers[atNode.Key].TakeWhile(_ => left.Count > 0))
                left.RemoveAt(Math.Max(0, left.FindIndex(load => load.Phases == customer.Phases)));
            others.AddRange(left);
        }

        return others;
    }

    private static bool IsSound(CustomerLine line, Dictionary<string, string> seen, Faults faults)
    {
        var own = new Faults();
        if (Ids.Check(line.Id, "", own) && (line.Id is "." or ".." || line.Id.Contains('/', StringComparison.Ordinal)))
            own.Add("", $"'{line.Id}' cannot be part of an address. Leave out the slash.");
        else if (!own.Any && !seen.TryAdd(line.Id, line.Place))
            own.Add("", $"'{line.Id}' is also at {seen[line.Id]}.");
        if (own.Any)
            faults.Add(line.Place, $"id: {own.Listed[0].Message}");
        return !own.Any;
    }

    /// <summary>Gives the id that is spelt so, or else the only one that looks alike, or else the text as it is.</summary>
    private static Func<string, string> Matcher(IEnumerable<(string Spelling, string Id)> known)
    {
        var all = known.ToList();
        var (ids, alike) = (
            all.Select(each => each.Id).ToHashSet(),
            all.ToLookup(each => Spellings.Key(each.Spelling), each => each.Id)
        );
        return text =>
            !ids.Contains(text) && alike[Spellings.Key(text)].Distinct().ToList() is [var only] ? only : text;
    }

    private static ProsumerRow RowOf(
        CustomerLine line,
        ProsumerRow? old,
        CustomerSheet sheet,
        CustomerDefaults defaults,
        Network network
    )
    {
        if (line.Phases is not null && !network.Feeder.IsUnbalanced())
            sheet.Warnings.Add(
                "The feeder is a balanced model, so the phases are not kept. Import it with its phases to have them count."
            );

        return ProsumerRow.Of(
            line.Id,
            new(
                line.Aggregator!,
                network.Feeder.Id,
                line.Node,
                Of(CustomerField.MaxExportKw, line.MaxExportKw, old?.MaxExportKw) ?? defaults.MaxExportKw,
                Of(CustomerField.MaxImportKw, line.MaxImportKw, old?.MaxImportKw) ?? defaults.MaxImportKw
            )
            {
                Name = Of(CustomerField.Name, line.Name, old?.Name),
                Nmi = Of(CustomerField.Nmi, line.Nmi, old?.Nmi),
                Phases = network.Feeder.IsUnbalanced() ? Of(CustomerField.Phases, line.Phases, old?.Phases) : null,
                Dispatchable = Of(CustomerField.Dispatchable, line.Dispatchable, old?.Dispatchable),
                Lfdi = Of(CustomerField.Lfdi, line.Lfdi, old?.Lfdi),
                Delta = old?.Delta,
                MaxKva = old?.MaxKva,
            }
        );

        T Of<T>(CustomerField field, T given, T registered) => sheet.Fields.Contains(field) ? given : registered;
    }
}
