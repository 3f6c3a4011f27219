using System.Text.Json;
using MarketOperator.Api.Bids;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.StandingBids;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Webhooks;
using MarketOperator.Core.Cases;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Events;

internal static class Announcements
{
    /// <summary>Records that a market is new or has a new state or gate. It is the last step before the change is committed.</summary>
    public static async Task AnnounceAsync(this MarketDb db, MarketRow market, DateTimeOffset now, CancellationToken ct)
    {
        var type = HasOnlyMovedGate(db, market) ? EventTypes.GateMoved : EventTypes.Entering(market.State);
        var energyPrice = market.State == MarketState.Cleared ? EnergyPriceOf(db, market) : null;
        var audience = await AudienceAsync(db, market, ct);

        // All markets queue for the lock, so a result's many rows are written before it is taken.
        if (market.HasResult)
            await db.SaveChangesAsync(ct);
        var leftOut = db.Set<UnusedStandingBidRow>()
            .Local.Where(row => db.Entry(row).State == EntityState.Added)
            .ToLookup(row => row.AggregatorId, row => new LeftOutBid(row.ProsumerId, row.Reason));
        await AddAsync(db, market, type, audience, data => data with { EnergyPrice = energyPrice }, now, ct);
        foreach (var own in leftOut)
            await AddAsync(
                db,
                market,
                EventTypes.BidsLeftOut,
                [own.Key],
                data => data with { LeftOut = [.. own.Take(Faults.MostListed)] },
                now,
                ct
            );
    }

    /// <summary>Records a market's new settlement run, likewise.</summary>
    public static async Task AnnounceRunAsync(
        this MarketDb db,
        MarketRow market,
        IEnumerable<string> aggregators,
        DateTimeOffset now,
        CancellationToken ct
    )
    {
        string[] audience = [.. aggregators.Union(await AudienceAsync(db, market, ct))];
        await db.SaveChangesAsync(ct);
        await AddAsync(db, market, EventTypes.Settled, audience, data => data with { Run = market.Runs }, now, ct);
    }

    private static async Task AddAsync(
        MarketDb db,
        MarketRow market,
        string type,
        string[] audience,
        Func<MarketEventData, MarketEventData> complete,
        DateTimeOffset now,
        CancellationToken ct
    )
    {
        var terms = market.ReadTerms();
        await db.LockEventsAsync(ct);
        var unsaved = db.Set<EventRow>().Local.Count(row => db.Entry(row).State == EntityState.Added);
        var data = new MarketEventData
        {
            Sequence = await db.NewestEventAsync(ct) + unsaved + 1,
            Market = market.Id,
            Feeder = market.FeederId,
            State = market.State,
            GateClosure = market.LocalGate(),
            Horizon = terms.Horizon,
            Currency = terms.Rules.Currency,
        };
        var at = Stored.Instant(now);
        var announced = new EventRow
        {
            Id = data.Sequence,
            MessageId = Guid.NewGuid(),
            Type = type,
            MarketId = market.Id,
            At = at,
            Audience = audience,
            Payload = Stored.Write(new MarketEvent(type, at, complete(data))),
        };
        db.Add(announced);
        await db.AddDeliveriesAsync(announced, market.FeederId, ct);
    }

    private static bool HasOnlyMovedGate(MarketDb db, MarketRow market) =>
        market.State == MarketState.Open
        && db.Entry(market) is { State: EntityState.Modified } entry
        && entry.Property(row => row.State).OriginalValue == MarketState.Open;

    private static double[]? EnergyPriceOf(MarketDb db, MarketRow market)
    {
        var result = db.Set<ResultRow>()
            .Local.Single(row => row.MarketId == market.Id && row.Attempt == market.Attempt);
        return JsonSerializer.Deserialize<PriceOnly>(result.Summary, JsonSerializerOptions.Web)!.EnergyPrice;
    }

    /// <summary>The rule of <see cref="MarketQueries.MarketsOf"/> from the market's side, since a new market is not in its table yet.</summary>
    private static Task<string[]> AudienceAsync(MarketDb db, MarketRow market, CancellationToken ct) =>
        db.Set<ProsumerRow>()
            .Where(prosumer => prosumer.FeederId == market.FeederId)
            .Select(prosumer => prosumer.AggregatorId)
            .Union(db.Set<BidRow>().Where(bid => bid.MarketId == market.Id).Select(bid => bid.AggregatorId))
            .ToArrayAsync(ct);

    private sealed record PriceOnly(double[]? EnergyPrice);
}
