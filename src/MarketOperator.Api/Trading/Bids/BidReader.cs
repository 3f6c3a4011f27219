using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.StandingBids;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Rolling;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Bids;

/// <summary>Reads one market's bids. A standing bid is stored by reference, and is laid over the horizon anew.</summary>
internal sealed class BidReader(Horizon? horizon, Dictionary<(string Prosumer, int Version), byte[]> standing)
{
    /// <param name="bids">Those that will be read.</param>
    public static async Task<BidReader> OfAsync(MarketDb db, IEnumerable<BidRow> bids, CancellationToken ct)
    {
        var referring = bids.Where(bid => bid.StandingVersion is not null).ToList();
        if (referring.Count == 0)
            return new(null, []);

        var (market, ids) = (referring[0].MarketId, referring.ConvertAll(bid => bid.ProsumerId));
        var rows = await (
            from bid in db.Set<BidRow>()
            where bid.MarketId == market && EF.Parameter(ids).Contains(bid.ProsumerId)
            join row in db.Set<StandingBidRow>()
                on new { bid.ProsumerId, Version = bid.StandingVersion } equals new
                {
                    row.ProsumerId,
                    Version = (int?)row.Version,
                }
            select row
        ).ToListAsync(ct);
        return new(
            (await db.MarketAsync(market, Caller.Operator, ct)).ReadTerms().Horizon,
            rows.DistinctBy(row => (row.ProsumerId, row.Version))
                .ToDictionary(row => (row.ProsumerId, row.Version), row => row.Document!)
        );
    }

    /// <summary>Null for a bid that is stored whole.</summary>
    public static Outlook? OutlookOf(BidRow row) =>
        row.StandingVersion is null ? null : Stored.Read<Outlook>(row.Document!);

    /// <param name="row">No withdrawal.</param>
    public Bid BidOf(BidRow row)
    {
        if (OutlookOf(row) is not { } outlook)
            return Stored.Read<Bid>(row.Document!);

        var daily = Stored.Read<StandingBid>(standing[(row.ProsumerId, row.StandingVersion!.Value)]);
        var (bid, misfit) = outlook.Lay(daily.Bid, horizon!, TimeZoneInfo.FindSystemTimeZoneById(daily.TimeZone));
        return bid
            ?? throw new InvalidDataException($"A standing bid no longer fits the market that it entered. {misfit}");
    }

    public BidVersion DocumentOf(BidRow row) => row.ToReceipt() with { Bid = row.Document is null ? null : BidOf(row) };
}
