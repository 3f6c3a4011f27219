using System.Collections.Concurrent;
using MarketOperator.Api.Bids;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Settings;
using MarketOperator.Api.StandingBids;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Grid;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Clearing;

/// <summary>Enters standing bids in one market as its gate closes. One that does not fit is left out, with the reason, and harms no other.</summary>
internal sealed partial class StandingEntry(
    MarketDb db,
    DocumentCache cache,
    ServiceSettings settings,
    TimeProvider clock,
    ILogger<StandingEntry> logger
)
{
    private readonly ConcurrentDictionary<(ProsumerRow Prosumer, int Version), StandingFit> fits = [];
    private (string Feeder, int Version, string Terms) fittedTo;

    /// <summary>Does the slow checks before the lock is taken. Under it, only what has changed since is checked again.</summary>
    /// <returns>False while bids would carry their states from a market that is due, and has no result yet.</returns>
    public async Task<bool> TryPrepareAsync(string marketId, CancellationToken ct)
    {
        if (await db.MarketAsync(marketId, Caller.Operator, ct) is not { State: MarketState.Open } market)
            return true;

        var (candidates, now) = (await FindAsync(market, ct), clock.GetUtcNow());
        var due = db.Set<MarketRow>()
            .Where(other =>
                other.FeederId == market.FeederId
                && other.StartsAt < market.StartsAt
                && (
                    other.State == MarketState.Clearing || (other.State == MarketState.Open && other.GateClosure <= now)
                )
            );
        if (await due.AnyAsync(ct) && candidates.Exists(candidate => candidate.Bid.CarryState == true))
            return false;

        await FitAsync(market, candidates, ct);
        return true;
    }

    /// <summary>The caller holds the lock of the market, which is still open.</summary>
    public async Task EnterAsync(MarketRow market, DateTimeOffset now, CancellationToken ct)
    {
        now = Stored.Instant(now);
        await db.AlsoLockAsync(StandingBidRow.LockOf(market.FeederId), ct);
        var candidates = await FindAsync(market, ct);
        await FitAsync(market, candidates, ct);
        if (candidates.Count == 0 && market.Attempt == 0)
            return;

        // What an earlier closing of a reopened market entered gives way to what stands now.
        var earlier = await db.Set<BidRow>()
            .Where(bid => bid.MarketId == market.Id && bid.IsLatest && (bid.IsStanding || bid.Document == null))
            .ToDictionaryAsync(bid => bid.ProsumerId, ct);
        var size = (
            Bids: market.BidCount - earlier.Values.Count(bid => bid.Document is not null),
            Variables: market.BidVariables - earlier.Values.Sum(bid => bid.Variables)
        );
        var room = new OfferCheck(
            await db.NetworkAsync(cache, market, ct),
            market.ReadTerms(),
            settings.Limits,
            new Dictionary<string, ProsumerRow>()
        );
        List<BidRow> replaced = [],
            added = [];
        foreach (var (prosumer, standing) in candidates)
        {
            var fit = fits[(prosumer, standing.Version)];
            if ((fit.Reason ?? LackOfRoom(room, size.Bids + 1, size.Variables + fit.Variables)) is { } reason)
            {
                db.Add(
                    new UnusedStandingBidRow(
                        market.Id,
                        market.Attempt + 1,
                        prosumer.Id,
                        standing.Version,
                        standing.AggregatorId,
                        now,
                        reason
                    )
                );
                continue;
            }

            size = (size.Bids + 1, size.Variables + fit.Variables);
            earlier.Remove(prosumer.Id, out var previous);
            var bid = BidRow.Of(market.Id, prosumer, fit.Document, fit.Variables) with
            {
                Version = (previous?.Version ?? 0) + 1,
                ReceivedAt = now,
                IsStanding = true,
                StandingVersion = standing.Version,
            };
            if (previous?.SaysTheSameAs(bid) == true)
                continue;
            added.Add(bid);
            if (previous is not null)
                replaced.Add(previous);
        }

        foreach (var gone in earlier.Values.Where(bid => bid.Document is not null))
        {
            replaced.Add(gone);
            added.Add(gone with { Version = gone.Version + 1, Document = null, Variables = 0, ReceivedAt = now });
        }

        await db.SupersedeAsync(market, replaced, added, ct);
    }

    /// <summary>Want of memory says nothing about a bid. It fails the closing of the gate, which is tried again.</summary>
    internal static bool IsFaultOfBid(Exception error, CancellationToken ct) =>
        !ct.IsCancellationRequested && !MemoryShortage.Is(error);

    private static string? LackOfRoom(OfferCheck check, int bids, long variables)
    {
        try
        {
            check.RequireRoom(bids, variables);
            return null;
        }
        catch (RefusalException refusal)
        {
            return refusal.Problem.Errors![0].Message;
        }
    }

    /// <summary>Finds the standing bids that the present owners had left by the gate, for prosumers that have neither sent a bid nor withdrawn one.</summary>
    private Task<List<Candidate>> FindAsync(MarketRow market, CancellationToken ct)
    {
        var byGate = db.Set<StandingBidRow>().Where(standing => standing.ReceivedAt < market.GateClosure);
        return (
            from prosumer in db.Set<ProsumerRow>()
            join standing in byGate on prosumer.Id equals standing.ProsumerId
            where
                prosumer.FeederId == market.FeederId
                && standing.AggregatorId == prosumer.AggregatorId
                && standing.Document != null
                && !byGate.Any(later => later.ProsumerId == prosumer.Id && later.Version > standing.Version)
                && !db.Set<BidRow>()
                    .Any(bid =>
                        bid.MarketId == market.Id
                        && bid.ProsumerId == prosumer.Id
                        && bid.IsLatest
                        && !bid.IsStanding
                        && (bid.Document != null || bid.AggregatorId == prosumer.AggregatorId)
                    )
            orderby prosumer.Id
            select new Candidate(prosumer, standing)
        ).ToListAsync(ct);
    }

    private async Task FitAsync(MarketRow market, List<Candidate> candidates, CancellationToken ct)
    {
        var basis = (market.FeederId, market.FeederVersion, Convert.ToBase64String(market.Terms));
        if (basis != fittedTo)
            fits.Clear();
        fittedTo = basis;
        var unseen = candidates.FindAll(candidate => !fits.ContainsKey(candidate.Key));
        if (unseen.Count > 0)
        {
            var (network, terms) = (await db.NetworkAsync(cache, market, ct), market.ReadTerms());
            var prospects = await Prospects.LoadAsync(
                market,
                unseen.ConvertAll(candidate => (candidate.Prosumer, candidate.Bid)),
                db,
                ct
            );
            var options = new ParallelOptions
            {
                CancellationToken = ct,
                MaxDegreeOfParallelism = Math.Max(1, Environment.ProcessorCount / 2),
            };
            await Computation.RunAsync(
                () =>
                    Parallel.ForEach(unseen, options, candidate =>
                        fits[candidate.Key] = Fit(candidate, prospects[candidate.Prosumer.Id], network, terms, ct)
                    ),
                ct
            );
        }
    }

    private StandingFit Fit(
        Candidate candidate,
        Prospects prospects,
        Network network,
        MarketTerms terms,
        CancellationToken ct
    )
    {
        try
        {
            return StandingFit.Of(candidate.Bid, prospects, candidate.Prosumer, network, terms, settings, ct);
        }
        catch (Exception error) when (IsFaultOfBid(error, ct))
        {
            LogCrash(candidate.Prosumer.Id, error);
            return StandingFit.Not("Its check stopped on an internal error. The service's log has the cause.");
        }
    }

    [LoggerMessage(LogLevel.Error, "Checking the standing bid of {Prosumer} threw")]
    private partial void LogCrash(string prosumer, Exception error);

    private sealed record Candidate(ProsumerRow Prosumer, StandingBidRow Standing)
    {
        public StandingBid Bid => field ??= Stored.Read<StandingBid>(Standing.Document!);

        public (ProsumerRow Prosumer, int Version) Key => (Prosumer, Standing.Version);
    }
}
