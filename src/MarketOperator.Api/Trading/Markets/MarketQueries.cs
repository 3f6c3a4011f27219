using MarketOperator.Api.Bids;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Grid;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Markets;

internal static class MarketQueries
{
    /// <summary>An aggregator sees the markets on its prosumers' feeders, those it has bid in, and those that reserved room for it.</summary>
    public static IQueryable<MarketRow> MarketsOf(this MarketDb db, Caller caller) =>
        caller.IsOperator
            ? db.Set<MarketRow>()
            : db.Set<MarketRow>()
                .Where(market =>
                    db.Set<ProsumerRow>()
                        .Any(prosumer =>
                            prosumer.AggregatorId == caller.Aggregator && prosumer.FeederId == market.FeederId
                        )
                    || db.Set<BidRow>().Any(bid => bid.AggregatorId == caller.Aggregator && bid.MarketId == market.Id)
                    || db.Set<ReservationRow>()
                        .Any(kept => kept.AggregatorId == caller.Aggregator && kept.MarketId == market.Id)
                );

    public static async Task<MarketRow> MarketAsync(this MarketDb db, string id, Caller caller, CancellationToken ct) =>
        await db.MarketsOf(caller).SingleOrDefaultAsync(market => market.Id == id, ct)
        ?? throw Refuse.NotFound($"market '{id}'");

    /// <summary>The markets on a feeder that bind some of a time, and are not cancelled.</summary>
    public static IQueryable<MarketRow> MarketsBinding(
        this MarketDb db,
        string feeder,
        DateTimeOffset? from,
        DateTimeOffset? until
    ) =>
        db.Set<MarketRow>()
            .Where(market =>
                market.FeederId == feeder
                && market.BindsUntil > from
                && market.StartsAt < until
                && market.State != MarketState.Cancelled
            );

    public static IQueryable<MarketRow> WithResults(this IQueryable<MarketRow> markets) =>
        markets.Where(market =>
            market.State == MarketState.Cleared
            || market.State == MarketState.Infeasible
            || market.State == MarketState.Failed
        );

    public static string LockOf(string market) => $"market/{market}";

    /// <summary>One lock puts a market's bids, its gate and its results in a single order.</summary>
    public static Task<Change> ChangeMarketAsync(this MarketDb db, string id, CancellationToken ct) =>
        db.ChangeAsync(LockOf(id), ct);

    /// <summary>The market as it is under the lock. Changes to it are saved on commit.</summary>
    public static async Task<MarketRow> LockedMarketAsync(
        this MarketDb db,
        string id,
        Caller caller,
        CancellationToken ct
    ) => db.Attach(await db.MarketAsync(id, caller, ct)).Entity;

    /// <summary>The version of the feeder that the market opened with.</summary>
    public static Task<Network> NetworkAsync(
        this MarketDb db,
        DocumentCache cache,
        MarketRow market,
        CancellationToken ct
    ) => db.NetworkAsync(cache, market.FeederId, market.FeederVersion, ct);

    public static Task<byte[]> BackgroundAsync(this MarketDb db, string market, CancellationToken ct) =>
        db.Set<BackgroundRow>().Where(row => row.MarketId == market).Select(row => row.Document).SingleAsync(ct);

    /// <summary>Lets these aggregators see a market for good.</summary>
    public static async Task ReserveAsync(
        this MarketDb db,
        MarketRow market,
        IEnumerable<string> aggregators,
        CancellationToken ct
    )
    {
        var owners = aggregators.ToHashSet();
        if (owners.Count == 0)
            return;

        owners.ExceptWith(
            await db.Set<ReservationRow>()
                .Where(row => row.MarketId == market.Id)
                .Select(row => row.AggregatorId)
                .ToListAsync(ct)
        );
        db.AddRange(owners.Select(owner => new ReservationRow(owner, market.Id)));
    }

    /// <summary>The prosumers on the market's feeder for which no bid stands.</summary>
    public static IQueryable<ProsumerRow> Absentees(this MarketDb db, MarketRow market, Caller caller) =>
        caller
            .Own(db.Set<ProsumerRow>())
            .Where(prosumer =>
                prosumer.FeederId == market.FeederId
                && !db.Set<BidRow>()
                    .Any(bid =>
                        bid.MarketId == market.Id
                        && bid.ProsumerId == prosumer.Id
                        && bid.IsLatest
                        && bid.Document != null
                    )
            )
            .OrderBy(prosumer => prosumer.Id);
}
