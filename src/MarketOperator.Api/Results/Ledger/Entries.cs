using MarketOperator.Core.Settlement;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Ledger;

/// <summary>The entries of one statement.</summary>
internal interface IEntries
{
    /// <summary>So many in the order of statements, after a sort key. Fewer only at the end.</summary>
    Task<List<EntryRow>> AfterAsync(string last, int count, CancellationToken ct);

    Task<List<Sums>> SumsAsync(CancellationToken ct);
}

/// <summary>Entries as the ledger has them.</summary>
internal sealed class WholeEntries(IQueryable<EntryRow> entries) : IEntries
{
    public Task<List<EntryRow>> AfterAsync(string last, int count, CancellationToken ct) =>
        entries
            .Where(entry => entry.SortKey.CompareTo(last) > 0)
            .OrderBy(entry => entry.SortKey)
            .Take(count)
            .ToListAsync(ct);

    public Task<List<Sums>> SumsAsync(CancellationToken ct) =>
        entries
            .GroupBy(entry => entry.Currency)
            .Select(all => new Sums(
                all.Key,
                all.Count(),
                all.Sum(entry => entry.Energy),
                all.Sum(entry => entry.Limits),
                all.Sum(entry => entry.Reactive),
                all.Sum(entry => entry.Imbalance),
                all.Sum(entry => entry.Breach),
                all.Sum(entry => entry.Amount)
            ))
            .ToListAsync(ct);
}

/// <summary>The sums of entries in one currency.</summary>
internal sealed record Sums(
    string Currency,
    int Entries,
    decimal Energy,
    decimal Limits,
    decimal Reactive,
    decimal Imbalance,
    decimal Breach,
    decimal Amount
)
{
    public static Sums Of(IGrouping<string, EntryRow> all) =>
        all.Aggregate(None(all.Key), (sums, entry) => sums.Plus(entry));

    public static Sums None(string currency) => new(currency, 0, 0, 0, 0, 0, 0, 0);

    public Sums Plus(EntryRow entry) =>
        new(
            Currency,
            Entries + 1,
            Energy + entry.Energy,
            Limits + entry.Limits,
            Reactive + entry.Reactive,
            Imbalance + entry.Imbalance,
            Breach + entry.Breach,
            Amount + entry.Amount
        );

    public LedgerTotal ToDocument() =>
        new(Currency, Entries, Money.Format(Energy), Money.Format(Limits), Money.Format(Amount))
        {
            Reactive = Money.Format(Reactive),
            Imbalance = Money.Format(Imbalance),
            Breach = Money.Format(Breach),
        };
}
