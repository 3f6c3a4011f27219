using MarketOperator.Api.Bids;
using MarketOperator.Api.Http;
using MarketOperator.Api.StandingBids;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Networks;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Markets;

/// <summary>What the operator should know of a market that its case does not show.</summary>
internal static class MarketWarnings
{
    private const int MostNamed = 10;

    public static async Task<List<string>> WarningsAsync(
        this MarketDb db,
        MarketRow market,
        Absentees absentees,
        CancellationToken ct
    )
    {
        List<string> warnings = [.. absentees.Warnings];
        var others = await db.MarketsBinding(market.FeederId, market.StartsAt, market.BindsUntil)
            .Where(other => other.Id != market.Id)
            .OrderBy(other => other.Id)
            .Select(other => other.Id)
            .ToListAsync(ct);
        if (others.Count > 0)
            warnings.Add(
                $"These markets on the same feeder bind some of the same time: {ImportWarnings.Some(others, MostNamed)}. Whoever bids in both is billed twice, and their envelopes do not allow for each other. Cancel one, or shorten horizon.bindingIntervals."
            );
        if (await db.LeftOutAsync(market, Caller.Operator, ct) is [var first, ..] leftOut)
            warnings.Add(
                $"The standing bids of these prosumers were left out: {ImportWarnings.Some(leftOut.Select(bid => bid.Prosumer), MostNamed)}. {first.Prosumer}: {first.Reason}"
            );
        return warnings;
    }

    /// <summary>The caller's standing bids that the last closing of the gate left out. Null if there are none.</summary>
    public static async Task<List<LeftOutBid>?> LeftOutAsync(
        this MarketDb db,
        MarketRow market,
        Caller caller,
        CancellationToken ct
    )
    {
        if (market.State == MarketState.Open)
            return null;

        // Clearing again does not close the gate again, and a reopened market may have got a bid since.
        var rows = caller.Own(db.Set<UnusedStandingBidRow>()).Where(row => row.MarketId == market.Id);
        var leftOut = await rows.Where(row =>
                !rows.Any(later => later.ProsumerId == row.ProsumerId && later.Attempt > row.Attempt)
                && !db.Set<BidRow>()
                    .Any(bid =>
                        bid.MarketId == market.Id
                        && bid.ProsumerId == row.ProsumerId
                        && bid.IsLatest
                        && bid.Document != null
                    )
            )
            .OrderBy(row => row.ProsumerId)
            .Select(row => new LeftOutBid(row.ProsumerId, row.Reason))
            .Take(Faults.MostListed)
            .ToListAsync(ct);
        return leftOut.Count > 0 ? leftOut : null;
    }
}
