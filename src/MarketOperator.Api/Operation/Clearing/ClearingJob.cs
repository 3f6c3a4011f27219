using System.Diagnostics;
using MarketOperator.Api.Bids;
using MarketOperator.Api.Events;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Ledger;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Settlements;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Trail;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Clearing;

/// <summary>One clearing of a stored market. It may run twice, even at once on two machines: only the first to finish publishes.</summary>
internal sealed partial class ClearingJob(
    MarketDb db,
    DocumentCache cache,
    Disk disk,
    ServiceSettings settings,
    TimeProvider clock,
    FallbackMeter fallbacks,
    ClearingMeter meter,
    ILogger<ClearingJob> logger
)
{
    // How often recording a failure may be interrupted too, before it is recorded without the bids.
    private const int TriesWithBids = 3;
    private const string WithoutBids = " The bids could not be copied into its case.";

    /// <param name="interruptions">How often this clearing was begun before.</param>
    /// <returns>Whether this run published the result.</returns>
    public async Task<bool> RunAsync(string id, int interruptions, CancellationToken ct)
    {
        db.Database.SetCommandTimeout(TimeSpan.FromMinutes(10));
        var market = await db.MarketAsync(id, Caller.Operator, ct);
        if (market.State != MarketState.Clearing)
            return false;

        using var span = ClearingMeter.Trace(market);
        var start = Stopwatch.GetTimestamp();
        if (await ClearAndPublishAsync(market, interruptions, ct) is not { } published)
            return false;
        meter.Record(published, Stopwatch.GetElapsedTime(start), clock.GetUtcNow(), span);
        LogPublished(id, published.State, published.BidCount);
        return true;
    }

    private async Task<MarketRow?> ClearAndPublishAsync(MarketRow market, int interruptions, CancellationToken ct)
    {
        // No lock is needed to read: nothing of a market changes while it is clearing.
        var absentees = await Absentees.OfAsync(market, db, cache, ct);
        var terms = market.ReadTerms();
        var marketCase = new MarketCase
        {
            Feeder = (await db.NetworkAsync(cache, market, ct)).Feeder,
            Horizon = terms.Horizon,
            Rules = terms.Rules,
            Upstream = terms.Upstream,
            Background = Stored.Read<List<BackgroundLoad>>(await db.BackgroundAsync(market.Id, ct)),
            Prosumers = [],
        };
        var draft = new Draft(marketCase, [], Failed(CutShort(interruptions) + WithoutBids));
        try
        {
            if (interruptions < settings.Clearing.MaxInterruptions + TriesWithBids)
                draft = await ReadBidsAsync(
                    market,
                    marketCase,
                    absentees.Reserved,
                    Failed(CutShort(interruptions)),
                    ct
                );
        }
        catch (Exception error) when (MemoryShortage.Is(error))
        {
            LogCrash(market.Id, error);
            return await Publish(draft with { Outcome = Failed(Explain(error) + WithoutBids) });
        }

        if (interruptions < settings.Clearing.MaxInterruptions)
            draft = await ClearAsync(market, draft, ct);
        for (var isFirstTry = true; ; isFirstTry = false)
        {
            try
            {
                return await Publish(draft);
            }
            catch (Exception error) when (IsOwnFault(error, ct))
            {
                // A connection that breaks at an odd moment, or memory that another market held, must not fail a sound one.
                db.ChangeTracker.Clear();
                if (isFirstTry)
                    continue;
                LogCrash(market.Id, error);
                if (FallbackOf(draft, Explain(error)) is not { } less)
                    throw;
                draft = less;
            }
        }

        Task<MarketRow?> Publish(Draft what) => disk.WithRoomAsync(() => PublishAsync(market, what, absentees, ct), ct);
    }

    private async Task<Draft> ReadBidsAsync(
        MarketRow market,
        MarketCase marketCase,
        List<ProsumerRow> reserved,
        Outcome outcome,
        CancellationToken ct
    )
    {
        var bids = await db.Set<BidRow>()
            .Where(bid => bid.MarketId == market.Id && bid.IsLatest && bid.Document != null)
            .OrderBy(bid => bid.ProsumerId)
            .ToListAsync(ct);
        var (network, reader) = (await db.NetworkAsync(cache, market, ct), await BidReader.OfAsync(db, bids, ct));
        var bidders = bids.AsParallel().AsOrdered().Select(bid => bid.ToProsumer(network, reader.BidOf(bid))).ToList();
        return new(
            marketCase with
            {
                Prosumers = [.. bidders, .. reserved.Select(row => row.On(network))],
            },
            [
                .. bids.Zip(bidders, (bid, bidder) =>
                    new Entrant(bid.ProsumerId, bid.AggregatorId, bid.Version)
                    {
                        Sent = bidder.Bid,
                        Carried = BidReader.OutlookOf(bid)?.States,
                    }
                ),
                .. reserved.Select(row => new Entrant(row.Id, row.AggregatorId, Entrant.NoBid)),
            ],
            outcome
        );
    }

    private async Task<Draft> ClearAsync(MarketRow market, Draft draft, CancellationToken ct)
    {
        try
        {
            var (cleared, outcome) = await Computation.RunAsync(() => Clear(draft.Case, ct), ct);
            fallbacks.Record(outcome.Result.Solver, market.Id);
            return draft with { Case = cleared, Outcome = outcome };
        }
        catch (Exception error) when (IsOwnFault(error, ct))
        {
            // The same case would throw again, so it must not stay in the queue.
            LogCrash(market.Id, error);
            return draft with { Outcome = Failed(Explain(error)) };
        }
    }

    /// <summary>What to publish in place of a draft that cannot be stored: first the schedules go, then the envelopes, then the bids.</summary>
    private Draft? FallbackOf(Draft draft, string reason) =>
        draft switch
        {
            { Outcome.Result: { Status: not ResultStatus.Failed } } => draft with
            {
                Outcome = draft.Outcome.AsFailed(reason),
            },
            { Outcome.Allocations.Count: > 0 } => draft with
            {
                Outcome = Failed($"{reason} The envelopes could not be stored."),
            },
            { Entrants.Count: > 0 } => new(draft.Case with { Prosumers = [] }, [], Failed(reason + WithoutBids)),
            _ => null,
        };

    private static bool IsOwnFault(Exception error, CancellationToken ct) =>
        !ct.IsCancellationRequested && (MemoryShortage.Is(error) || !Outage.Is(error));

    private static string Explain(Exception error) =>
        MemoryShortage.Is(error)
            ? $"The clearing {MemoryShortage.Describe()} Give the workers more, and clear the market again."
            : "The clearing stopped on an internal error. The service's log has the cause.";

    private static string CutShort(int interruptions) =>
        $"The clearing was cut short {interruptions} times, perhaps for want of memory (MarketOperator__Clearing__MaxInterruptions).";

    // Each part was checked when it arrived, but the limits may have been lowered since.
    private (MarketCase Cleared, Outcome Outcome) Clear(MarketCase marketCase, CancellationToken ct)
    {
        var faults = new Faults();

        // Bids were taken up to the limits, so the absent come on top.
        var absent = marketCase.Prosumers.Where(prosumer => prosumer.IsAbsent()).ToList();
        var limits = settings.Limits with
        {
            MaxProsumers = (int)Math.Min(int.MaxValue, (long)settings.Limits.MaxProsumers + absent.Count),
            MaxVariables =
                Math.Min(settings.Limits.MaxVariables, long.MaxValue / 2)
                + absent.Sum(prosumer => CaseRules.Variables(prosumer.Bid, marketCase.Horizon)),
        };
        return ValidCase.From(marketCase, limits, faults) is { } valid
            ? (valid.Case, Market.Clear(valid, settings.DefaultEngine(), ct).UnlessTooLargeToPost())
            : (marketCase, Failed($"The case cannot be cleared. {faults.Listed[0].Path}: {faults.Listed[0].Message}"));
    }

    private Outcome Failed(string reason) =>
        new(
            new MarketResult
            {
                Status = ResultStatus.Failed,
                Failure = reason,
                Solver = new SolverReport(settings.Engine, 0, 0),
            },
            [],
            [],
            null
        );

    /// <summary>The one transaction that makes a result known: all of it together with the market's new state, or nothing.</summary>
    /// <returns>Null if another run was first.</returns>
    private async Task<MarketRow?> PublishAsync(MarketRow begun, Draft draft, Absentees absentees, CancellationToken ct)
    {
        db.ChangeTracker.Clear();
        var (marketCase, entrants, outcome) = draft;
        var warnings = await db.WarningsAsync(begun, absentees, ct);
        var resultRow = Computation.RunAsync(
            () => ResultRow.Of(begun, marketCase, outcome, absentees, warnings, clock.GetUtcNow()),
            ct
        );
        var prosumerRows = Computation.RunAsync(
            () => ProsumerResultRow.AllOf(begun, marketCase, entrants, outcome),
            ct
        );
        await Task.WhenAll(resultRow, prosumerRows);
        var (result, prosumers) = (await resultRow, await prosumerRows);

        await using var change = await db.ChangeMarketAsync(begun.Id, ct);
        var market = await db.LockedMarketAsync(begun.Id, Caller.Operator, ct);
        if (!market.IsStillClearing(begun))
            return null;

        if (market.HasLapsed(result.PublishedAt))
        {
            market.State = MarketState.Cancelled;
            db.RecordByService("skip", market.Path, result.PublishedAt);
            await db.AnnounceAsync(market, result.PublishedAt, ct);
            await change.CommitAsync(ct);
            return market;
        }

        db.Add(result);
        market.Alerts = Alerting.Of(outcome.Result, Stored.Read<ClearingReport>(result.Report), marketCase.Rules);
        db.AddRange(prosumers);
        await db.ReserveAsync(
            market,
            entrants.Where(entrant => entrant.BidVersion == Entrant.NoBid).Select(entrant => entrant.Aggregator),
            ct
        );
        market.State = outcome.Result.Status switch
        {
            ResultStatus.Cleared => MarketState.Cleared,
            ResultStatus.Infeasible => MarketState.Infeasible,
            _ => MarketState.Failed,
        };
        if (market.State == MarketState.Cleared)
        {
            await db.PostAsync(market, marketCase, entrants, outcome.Result, result.PublishedAt, ct);
            if (marketCase.Horizon.BindingIntervals is not null)
                market.IdleSince = new[] { market.EndsAt, Stored.Instant(result.PublishedAt) }.Max();
            if (market.SettlesItself)
                db.Add(new SettlementDueRow(market.Id));
        }

        db.RecordByService("publish", market.Path, result.PublishedAt);
        await db.AnnounceAsync(market, result.PublishedAt, ct);
        await change.CommitAsync(ct);
        return market;
    }

    [LoggerMessage(LogLevel.Information, "Market {Market}: {State}, with {Bids} bids")]
    private partial void LogPublished(string market, MarketState state, int bids);

    [LoggerMessage(LogLevel.Error, "Clearing the market {Market} threw")]
    private partial void LogCrash(string market, Exception error);

    private sealed record Draft(MarketCase Case, List<Entrant> Entrants, Outcome Outcome);
}
