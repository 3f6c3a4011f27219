using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Settlements;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Results;
using MarketOperator.Core.Settlement;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Ledger;

/// <summary>One prosumer's part of its aggregators' entries. The parts of an entry add up to it exactly.</summary>
internal sealed class ProsumerEntries(
    string prosumer,
    IQueryable<MarketRow> markets,
    IQueryable<EntryRow> entries,
    Caller caller,
    MarketDb db
) : IEntries
{
    private const int BatchSize = 500;

    /// <param name="entries">The caller's, of the period.</param>
    public static async Task<ProsumerEntries> OfAsync(
        string prosumer,
        IQueryable<EntryRow> entries,
        Period period,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    )
    {
        var feeders = await db.FeedersOfAsync(prosumer, caller, ct);
        var owners = await db.Set<MoveRow>()
            .Where(row => row.ProsumerId == prosumer)
            .Select(row => row.AggregatorId)
            .Union(db.Set<ProsumerRow>().Where(row => row.Id == prosumer).Select(row => row.AggregatorId))
            .ToListAsync(ct);
        var markets = period.Around(db.Set<MarketRow>().Where(market => feeders.Contains(market.FeederId)));

        return new(prosumer, markets, entries.Where(entry => owners.Contains(entry.AggregatorId)), caller, db);
    }

    public async Task<List<EntryRow>> AfterAsync(string last, int count, CancellationToken ct) =>
        await AllAfterAsync(last, Math.Min(count, BatchSize), ct).Take(count).ToListAsync(ct);

    public async Task<List<Sums>> SumsAsync(CancellationToken ct)
    {
        Dictionary<string, Sums> sums = [];
        await foreach (var entry in AllAsync(ct))
            sums[entry.Currency] = (sums.GetValueOrDefault(entry.Currency) ?? Sums.None(entry.Currency)).Plus(entry);
        return [.. sums.Values];
    }

    public IAsyncEnumerable<EntryRow> AllAsync(CancellationToken ct) => AllAfterAsync("", BatchSize, ct);

    private async IAsyncEnumerable<EntryRow> AllAfterAsync(
        string last,
        int batchSize,
        [System.Runtime.CompilerServices.EnumeratorCancellation] CancellationToken ct
    )
    {
        var (lines, results) = (
            caller.Own(db.Set<LinesRow>()).Around(prosumer),
            db.Set<ProsumerResultRow>().Where(row => row.ProsumerId == prosumer)
        );
        for (var isLast = false; !isLast; )
        {
            var after = last;
            var batch = await (
                from entry in entries
                join market in markets on entry.MarketId equals market.Id
                where entry.SortKey.CompareTo(after) > 0
                orderby entry.SortKey
                select new
                {
                    Entry = entry,
                    Lines = lines
                        .Where(row =>
                            row.MarketId == entry.MarketId
                            && row.Run == entry.Run
                            && row.AggregatorId == entry.AggregatorId
                        )
                        .Select(row => row.Document)
                        .FirstOrDefault(),
                    Schedule = results
                        .Where(row =>
                            entry.Run == 0
                            && row.MarketId == entry.MarketId
                            && row.Attempt == market.Attempt
                            && row.AggregatorId == entry.AggregatorId
                        )
                        .Select(row => row.Schedule)
                        .FirstOrDefault(),
                }
            )
                .Take(batchSize)
                .ToListAsync(ct);
            foreach (var row in batch)
            {
                last = row.Entry.SortKey;
                if (PartOf(row.Entry, row.Lines, row.Schedule) is { } part)
                    yield return part;
            }

            isLast = batch.Count < batchSize;
        }
    }

    /// <returns>Null if the entry has nothing of this prosumer's.</returns>
    private EntryRow? PartOf(EntryRow entry, byte[]? lines, byte[]? schedule)
    {
        if (schedule is not null && Stored.Read<ProsumerResult>(schedule) is var result)
            return Traded(result.EnergyIncome, result.LimitIncome, result.ReactiveIncome);
        if (lines is null)
            return null;
        if (entry.Run == 0)
            return Array.Find(Stored.Read<BindingSchedule[]>(lines), line => line.Id == prosumer) is { } bound
                ? Traded(bound.EnergyIncome, bound.LimitIncome, bound.ReactiveIncome)
                : null;

        return
            Array.Find(Stored.Read<SettlementLine[]>(lines), line => line.Prosumer.Id == prosumer)?.Posted
                is var (imbalance, breach)
            && (imbalance, breach) != (0, 0)
            ? Summed(entry with { Imbalance = imbalance, Breach = breach })
            : null;

        EntryRow Traded(double energy, double limits, double? reactive) =>
            Summed(
                entry with
                {
                    Energy = Money.Round(energy),
                    Limits = Money.Round(limits),
                    Reactive = Money.Round(reactive ?? 0),
                }
            );
    }

    private EntryRow Summed(EntryRow part) =>
        part with
        {
            Prosumer = prosumer,
            Prosumers = 1,
            Amount = part.Energy + part.Limits + part.Reactive + part.Imbalance + part.Breach,
        };
}
