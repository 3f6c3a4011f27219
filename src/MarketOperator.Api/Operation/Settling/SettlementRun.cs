using MarketOperator.Api.Events;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Ledger;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Settlements;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Trail;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Settlement;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Settling;

/// <summary>Settles one market by the meter. The run, its entries and its event are one transaction, so a kill loses and doubles nothing.</summary>
internal sealed class SettlementRun(MarketDb db, DocumentCache cache, TimeProvider clock)
{
    public async Task<SettlementView> SettleAsync(string id, bool schedulesStandIn, CancellationToken ct)
    {
        var reader = new PublicationReader(Caller.Operator, db, cache, ct);
        while (true)
        {
            // All that is slow comes before the lock. If another run gets in between, it is done again.
            var market = await reader.MarketAsync(id);
            if (market.State != MarketState.Cleared)
                throw market.Conflict("it cannot be settled");

            var (part, owners) = await Bindings.ReadAsync(market, reader, withTrades: false);
            string[] bidders = [.. part.Prosumers.Where(each => each.Absent != true).Select(each => each.Id)];
            var feeders = (await db.FeedersOfAsync(bidders, ct))
                .Append(market.FeederId)
                .Distinct()
                .Order(StringComparer.Ordinal)
                .ToList();
            await RefuseSecondAsync(market, bidders, feeders, ct);

            var last = market.Runs == 0 ? null : await StoredRun.ReadAsync(id, market.Runs, Caller.Operator, db, ct);
            var (run, entries) = await ComputeAsync(market, part, owners, last, schedulesStandIn, ct);
            if (last is not null && SaysTheSame(last, run))
                return last.ToDocument(market, Caller.Operator);

            await using var change = await db.ChangeMarketAsync(id, ct);
            var locked = await db.LockedMarketAsync(id, Caller.Operator, ct);
            if (locked.Runs != market.Runs)
            {
                db.ChangeTracker.Clear();
                continue;
            }

            foreach (var feeder in feeders)
                await db.AlsoLockAsync($"settlement/{feeder}", ct);
            await RefuseSecondAsync(market, bidders, feeders, ct);
            await PostAsync(locked, run, entries, owners, ct);
            await change.CommitAsync(ct);
            return run.ToDocument(market, Caller.Operator);
        }
    }

    private static bool SaysTheSame(StoredRun one, StoredRun other) =>
        one.Row.Document.SequenceEqual(other.Row.Document)
        && Stored
            .Write(one.Lines.Select(line => line.Prosumer))
            .SequenceEqual(Stored.Write(other.Lines.Select(line => line.Prosumer)));

    private async Task<(StoredRun, IReadOnlyList<JournalEntry>)> ComputeAsync(
        MarketRow market,
        BindingPart part,
        Dictionary<string, string> owners,
        StoredRun? last,
        bool schedulesStandIn,
        CancellationToken ct
    )
    {
        var network = await db.NetworkAsync(cache, market, ct);
        var metered = await Metered.ReadAsync(market, part, network, schedulesStandIn, db, ct);
        var money = MeterSettlement.Of(new(part, metered.Readings));
        if (Correction.Overflows(money))
            throw Refuse.Invalid(
                "readings",
                "The payments are too large for the ledger. Check the units of the readings and the prices."
            );

        var background = Stored.Read<List<BackgroundLoad>>(await db.BackgroundAsync(market.Id, ct));
        var (grid, voltages) = await Computation.RunAsync(() => metered.OnGrid(part, network, background), ct);
        var correction = Correction.Of(money, last?.ToMoney(), isIsland: part.Upstream is null, prosumer =>
            owners[prosumer]
        );
        var row = new SettlementRow(
            market.Id,
            market.Runs + 1,
            Stored.Instant(clock.GetUtcNow()),
            Stored.Write(new RunSummary(money.ImbalancePrice, money.BalancingIncome, grid))
        );
        return (
            new(
                row,
                [
                    .. money.Prosumers.Select(
                        (each, i) => new SettlementLine(each, correction.ByProsumer[i], voltages[i])
                    ),
                ]
            ),
            correction.Entries
        );
    }

    private async Task PostAsync(
        MarketRow market,
        StoredRun run,
        IReadOnlyList<JournalEntry> entries,
        Dictionary<string, string> owners,
        CancellationToken ct
    )
    {
        var (terms, now) = (market.ReadTerms(), run.Row.SettledAt);
        market.Runs = run.Row.Run;
        market.Alerts =
            (market.Alerts & ~(Alerts.Breaches | Alerts.BrokenByMeters))
            | Alerting.If(run.Lines.Exists(line => line.Prosumer.OutsideKw is not null), Alerts.Breaches)
            | Alerting.If(run.Row.Read().Grid.BrokenIntervals.Count > 0, Alerts.BrokenByMeters);
        db.Add(run.Row);
        db.AddRange(LinesRow.AllOf(market.Id, market.Runs, run.Lines, line => line.Prosumer.Id, owners));
        db.AddRange(entries.Select(entry => EntryRow.Of(market.Id, terms, market.Runs, entry, now)));
        if (db.Author is { } author)
            db.Record(author, [db.Entry(run.Row)]);
        else
            db.RecordByService("settle", market.Path, now);

        // The trail has its entry, and the rows are written before the events' lock.
        db.Author = null;
        await db.AnnounceRunAsync(market, owners.Values, now, ct);
    }

    /// <summary>A meter's energy is paid for once.</summary>
    private async Task RefuseSecondAsync(MarketRow market, string[] bidders, List<string> feeders, CancellationToken ct)
    {
        if (market.Runs > 0)
            return;

        var own = bidders.ToHashSet();
        foreach (var feeder in feeders)
        {
            foreach (
                var other in await db.MarketsBinding(feeder, market.StartsAt, market.BindsUntil)
                    .Where(other => other.Runs > 0 && other.Id != market.Id)
                    .ToListAsync(ct)
            )
            {
                var settled = await StoredRun.ReadAsync(other.Id, other.Runs, Caller.Operator, db, ct);
                if (
                    settled.Lines.Find(line => line.Prosumer.Absent != true && own.Contains(line.Prosumer.Id)) is
                    { } twice
                )
                    throw Refuse.Conflict(
                        $"The readings of '{twice.Prosumer.Id}' for this time are settled in the market '{other.Id}', and cannot be settled twice."
                    );
            }
        }
    }
}
