using System.Globalization;
using MarketOperator.Api.Access;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Bids;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Bids;

internal static class BidsApi
{
    public static void MapBids(this IEndpointRouteBuilder routes)
    {
        var bids = routes.MapGroup("/markets/{market}/bids").WithTags("Bids").AllowAggregators();
        bids.MapPost("", PostBids).WithSummary("Place or replace several bids, all or none").MayConflict();
        bids.MapPut("/{prosumer}", PutBid)
            .WithSummary("Place or replace a bid")
            .MayConflict()
            .WithMetadata(new ConditionalMetadata())
            .WithDescription(
                "A bid that is acknowledged is in the clearing. One that cannot be met on its own, at any price, is refused with a diagnosis."
            );
        bids.MapGet("/{prosumer}", GetBid).WithSummary("Read the bid that stands").Produces<Bid>();
        bids.MapDelete("/{prosumer}", WithdrawBid)
            .WithSummary("Withdraw a bid")
            .MayConflict()
            .WithMetadata(new ConditionalMetadata())
            .WithDescription(
                "While the market takes bids. The operator may also withdraw one from an infeasible or failed market, to clear again without it."
            );
        bids.MapGet("", ListBids).WithSummary("List the bids that stand");
        bids.MapGet("/{prosumer}/versions", ListBidVersions).WithSummary("List every version of a bid, oldest first");
    }

    private static async Task<Page<BidVersion>> PostBids(
        string market,
        Body<List<ProsumerBid>> body,
        Caller caller,
        BidIntake intake,
        CancellationToken ct
    )
    {
        var offers = body
            .Document.Select((item, i) => new Offer(item.Prosumer, item.Bid, $"$[{i}].prosumer", $"$[{i}].bid"))
            .ToList();
        return new Page<BidVersion>(
            (await intake.TakeAsync(market, offers, caller, _ => { }, ct)).Select(bid => bid.ToReceipt())
        );
    }

    private static async Task<Results<Created<BidVersion>, Ok<BidVersion>>> PutBid(
        string market,
        string prosumer,
        Body<Bid> body,
        HttpContext http,
        Caller caller,
        BidIntake intake,
        CancellationToken ct
    )
    {
        int? replaced = null;
        var offer = new Offer(prosumer, body.Document, "{prosumer}", "$");
        var bid = (
            await intake.TakeAsync(
                market,
                [offer],
                caller,
                version => http.Request.RequireConditions(replaced = version),
                ct
            )
        )[0];
        http.Response.GetTypedHeaders().ETag = Answer.Tag(bid.Version);
        return Answer.Stored(bid.ToReceipt(), isNew: replaced is null);
    }

    private static async Task<FileContentHttpResult> GetBid(
        string market,
        string prosumer,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    )
    {
        await RequireDetailAsync(market, caller, db, ct);
        var bid = await PresentBidAsync(market, prosumer, caller, db, ct);
        var read = await BidReader.OfAsync(db, [bid], ct);
        return Answer.Json(bid.StandingVersion is null ? bid.Document! : Stored.Write(read.BidOf(bid)), bid.Version);
    }

    private static async Task<NoContent> WithdrawBid(
        string market,
        string prosumer,
        HttpRequest request,
        Caller caller,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        await using var change = await db.ChangeMarketAsync(market, ct);
        var row = await db.LockedMarketAsync(market, caller, ct);
        var bid = await PresentBidAsync(market, prosumer, caller, db, ct);
        var now = Stored.Instant(clock.GetUtcNow());
        if (!(caller.IsOperator && row.HasNoPrices))
            BidIntake.RequireOpenGate(row, now);
        request.RequireConditions(bid.Version);
        await db.SupersedeAsync(
            row,
            [bid],
            [
                bid with
                {
                    Version = bid.Version + 1,
                    Document = null,
                    Variables = 0,
                    ReceivedAt = now,
                    IsStanding = false,
                    StandingVersion = null,
                },
            ],
            ct
        );
        await change.CommitAsync(ct);
        return TypedResults.NoContent();
    }

    private static async Task<Page<BidVersion>> ListBids(
        string market,
        [AsParameters] PageQuery page,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    )
    {
        (await db.MarketAsync(market, caller, ct)).RequireDetail();
        var found = await page.TakeAsync(
            page.After(Standing(market, caller, db), nameof(BidRow.ProsumerId)),
            bid => bid.ProsumerId,
            ct
        );
        return found.Select((await BidReader.OfAsync(db, found.Items, ct)).DocumentOf);
    }

    private static async Task<Page<BidVersion>> ListBidVersions(
        string market,
        string prosumer,
        [AsParameters] PageQuery page,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    )
    {
        var versions = caller.Own(db.Set<BidRow>()).Where(bid => bid.MarketId == market && bid.ProsumerId == prosumer);
        await RequireDetailAsync(market, caller, db, ct);
        if (!await versions.AnyAsync(ct))
            throw NoBid(market, prosumer);
        var last = page.LastVersion();
        var later = versions.Where(bid => bid.Version > last).OrderBy(bid => bid.Version);
        var found = await page.TakeAsync(later, bid => bid.Version.ToString(CultureInfo.InvariantCulture), ct);
        return found.Select((await BidReader.OfAsync(db, found.Items, ct)).DocumentOf);
    }

    public static IQueryable<BidRow> Standing(string market, Caller caller, MarketDb db) =>
        caller.Own(db.Set<BidRow>()).Where(bid => bid.MarketId == market && bid.IsLatest && bid.Document != null);

    private static async Task<BidRow> PresentBidAsync(
        string market,
        string prosumer,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    ) =>
        await Standing(market, caller, db).SingleOrDefaultAsync(bid => bid.ProsumerId == prosumer, ct)
        ?? throw NoBid(market, prosumer);

    private static async Task RequireDetailAsync(string market, Caller caller, MarketDb db, CancellationToken ct) =>
        (await db.MarketsOf(caller).SingleOrDefaultAsync(row => row.Id == market, ct))?.RequireDetail();

    private static RefusalException NoBid(string market, string prosumer) =>
        Refuse.NotFound($"bid for '{prosumer}' in the market '{market}'");
}
