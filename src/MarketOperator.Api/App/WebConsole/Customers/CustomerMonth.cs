using MarketOperator.Api.Ledger;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Settlements;
using MarketOperator.Core.Settlement;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Customers;

/// <summary>One customer's money and metered energy in a month, as the caller may see them.</summary>
/// <param name="Row">Null for an aggregator whose customer it no longer is.</param>
/// <param name="Entries">Its own parts of the ledger's entries, in the order of statements.</param>
/// <param name="Unsettled">How many of their markets are not yet settled by the meter.</param>
internal sealed record CustomerMonth(
    string Id,
    ProsumerRow? Row,
    Month Month,
    List<EntryRow> Entries,
    int Unsettled,
    ProsumerCompliance Metered
)
{
    public string Name => Row?.Name ?? Id;

    public IEnumerable<Sums> Totals => Entries.GroupBy(entry => entry.Currency).Select(Sums.Of);

    /// <param name="month">Without one, that of its feeder's latest cleared market.</param>
    public static async Task<CustomerMonth> LoadAsync(
        string prosumer,
        string? month,
        PublicationReader reader,
        TimeProvider clock
    )
    {
        var (caller, db, _, ct) = reader;
        var feeders = await db.FeedersOfAsync(prosumer, caller, ct);
        var cleared = db.Set<MarketRow>()
            .Where(market => feeders.Contains(market.FeederId) && market.State == MarketState.Cleared);
        var shown = month is [_, ..]
            ? Month.Read(month)
            : Month.Of(
                (await cleared.OrderByDescending(market => market.BindsUntil).FirstOrDefaultAsync(ct))
                    ?.ReadTerms()
                    .Horizon.Start ?? clock.GetUtcNow()
            );
        var entries = await (await EntriesAsync(prosumer, shown, reader)).AllAsync(ct).ToListAsync(ct);
        var unsettled = await shown
            .Period.Around(cleared)
            .Where(market => market.Runs == 0)
            .Select(market => market.Id)
            .ToHashSetAsync(ct);
        return new(
            prosumer,
            await caller
                .Own(db.Set<ProsumerRow>().IgnoreQueryFilters())
                .SingleOrDefaultAsync(row => row.Id == prosumer, ct),
            shown,
            entries,
            entries.Count(entry => entry.Run == 0 && unsettled.Contains(entry.MarketId)),
            await SettlementsApi.GetProsumerCompliance(prosumer, shown.Period, caller, db, ct)
        );
    }

    public static Task<ProsumerEntries> EntriesAsync(string prosumer, Month month, PublicationReader reader)
    {
        var (caller, db, _, ct) = reader;
        var entries = month
            .Period.Of(caller.Own(db.Set<EntryRow>()))
            .Where(entry => entry.Account == Account.Aggregator);
        return ProsumerEntries.OfAsync(prosumer, entries, month.Period, caller, db, ct);
    }
}
