using MarketOperator.Api.Access;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Calendar;
using MarketOperator.Core.Cases;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.StandingBids;

internal static class StandingBidsApi
{
    private const int MostUnusedListed = 20;

    private const string Example = """
        { "timeZone": "Australia/Sydney", "intervalMinutes": 120, "bid": { "netSupplyKw": [-1, -1, -1, 2, 14, 28, 32, 24, 2, -3, -2, -1] } }
        """;

    public static void MapStandingBids(this IEndpointRouteBuilder routes)
    {
        var standing = routes
            .MapGroup("/prosumers/{prosumer}/standing-bid")
            .WithTags("Standing bids")
            .AllowAggregators()
            .WithIdExample("prosumer", "orchard");
        standing
            .MapPut("", PutStandingBid)
            .WithSummary("Leave a bid for the markets in which a prosumer sends none")
            .WithMetadata(new ConditionalMetadata())
            .WithDescription(
                "It is entered when a market's gate closes, unless the prosumer has sent or withdrawn a bid there."
            )
            .WithBodyExample("orchard", Example);
        standing.MapGet("", GetStandingBid).WithSummary("Read a standing bid, and where it could not be used");
        standing
            .MapDelete("", DeleteStandingBid)
            .WithSummary("Remove a standing bid")
            .WithMetadata(new ConditionalMetadata());
    }

    private static async Task<Results<Created<StandingBidView>, Ok<StandingBidView>>> PutStandingBid(
        string prosumer,
        Body<StandingBid> body,
        HttpContext http,
        Caller caller,
        MarketDb db,
        IEqualKwMarkets equalKw,
        ServiceSettings settings,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        var (timeZone, intervalMinutes, bid) = body.Document;
        var faults = new Faults();
        Zones.Find(timeZone, faults);
        if (TimeOfDay.CheckInterval(intervalMinutes, Recurrence.Day, "$.intervalMinutes", faults))
            CaseRules.CheckDailyBid(bid, intervalMinutes, settings.Limits, "$.bid", faults);
        Refuse.IfAny(faults);
        var document = Stored.Write(body.Document);

        StandingBidRow row;
        bool isNew;
        await using (var change = await db.ChangeAsync($"prosumer/{prosumer}", ct))
        {
            var registration = await db.ProsumerAsync(prosumer, caller, ct);
            await RequireFitAsync(registration, bid, equalKw, ct);
            var latest = await Versions(prosumer, db).FirstOrDefaultAsync(ct);
            isNew = latest?.Document is null || !caller.MaySee(latest.AggregatorId);
            http.Request.RequireConditions(isNew ? null : latest!.Version);
            row =
                latest?.AggregatorId == registration.AggregatorId && document.AsSpan().SequenceEqual(latest.Document)
                    ? latest
                    : await AppendAsync(registration, latest, registration.AggregatorId, document, db, clock, ct);
            await change.CommitAsync(ct);
        }

        return Answer.Stored(await ViewAsync(row, http.Response, caller, db, ct), isNew);
    }

    // At the gate it would only be left out, and by then its sender has gone.
    private static async Task RequireFitAsync(
        ProsumerRow registration,
        Bid bid,
        IEqualKwMarkets equalKw,
        CancellationToken ct
    )
    {
        var faults = new Faults();
        CaseRules.CheckReactiveSize(registration.ToProsumer() with { Bid = bid }, "$.bid", faults);
        if (faults.Any && await equalKw.FindAsync(registration.FeederId, ct) is not null)
            Refuse.IfAny(faults);
    }

    private static async Task<StandingBidView> GetStandingBid(
        string prosumer,
        HttpResponse response,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    ) => await ViewAsync(await FindAsync(prosumer, caller, db, ct), response, caller, db, ct);

    private static async Task<NoContent> DeleteStandingBid(
        string prosumer,
        HttpRequest request,
        Caller caller,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        await using var change = await db.ChangeAsync($"prosumer/{prosumer}", ct);
        var latest = await FindAsync(prosumer, caller, db, ct);
        request.RequireConditions(latest.Version);
        await AppendAsync(
            await db.Set<ProsumerRow>().IgnoreQueryFilters().SingleAsync(row => row.Id == prosumer, ct),
            latest,
            latest.AggregatorId,
            document: null,
            db,
            clock,
            ct
        );
        await change.CommitAsync(ct);
        return TypedResults.NoContent();
    }

    // The time is read under the lock, so a version that is dated before a gate is there when that gate closes.
    private static async Task<StandingBidRow> AppendAsync(
        ProsumerRow prosumer,
        StandingBidRow? latest,
        string owner,
        byte[]? document,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        await db.AlsoLockAsync(StandingBidRow.LockOf(prosumer.FeederId), ct);
        return db.Add(
            new StandingBidRow(
                prosumer.Id,
                (latest?.Version ?? 0) + 1,
                owner,
                document,
                Stored.Instant(clock.GetUtcNow())
            )
        ).Entity;
    }

    private static IQueryable<StandingBidRow> Versions(string prosumer, MarketDb db) =>
        db.Set<StandingBidRow>().Where(row => row.ProsumerId == prosumer).OrderByDescending(row => row.Version);

    // As with any bid, access follows the record and not the prosumer's present owner.
    private static async Task<StandingBidRow> FindAsync(
        string prosumer,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    ) =>
        await caller.Own(Versions(prosumer, db).Take(1)).SingleOrDefaultAsync(row => row.Document != null, ct)
        ?? throw Refuse.NotFound($"standing bid for '{prosumer}'");

    private static async Task<StandingBidView> ViewAsync(
        StandingBidRow row,
        HttpResponse response,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    )
    {
        var unused = await caller
            .Own(db.Set<UnusedStandingBidRow>())
            .Where(entry => entry.ProsumerId == row.ProsumerId)
            .OrderByDescending(entry => entry.At)
            .ThenByDescending(entry => entry.MarketId)
            .Select(entry => new UnusedStandingBid(entry.MarketId, entry.Version, entry.At, entry.Reason))
            .Take(MostUnusedListed)
            .ToListAsync(ct);
        var isOwners = await db.Set<ProsumerRow>()
            .AnyAsync(prosumer => prosumer.Id == row.ProsumerId && prosumer.AggregatorId == row.AggregatorId, ct);
        var standing = Stored.Read<StandingBid>(row.Document!);
        var (timeZone, intervalMinutes, bid) = standing;
        response.GetTypedHeaders().ETag = Answer.Tag(row.Version);
        return new(
            row.ProsumerId,
            row.Version,
            row.AggregatorId,
            row.ReceivedAt,
            timeZone,
            intervalMinutes,
            bid,
            unused,
            isOwners
                ? null
                : $"The prosumer is no longer registered with '{row.AggregatorId}', so this bid enters no market."
        )
        {
            CarryState = standing.CarryState,
        };
    }
}
