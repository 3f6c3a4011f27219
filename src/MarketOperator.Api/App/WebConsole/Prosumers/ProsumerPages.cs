using MarketOperator.Api.Access;
using MarketOperator.Api.Bids;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Storage;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Results;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Prosumers;

/// <summary>A prosumer that has a bid in a market, as it was registered then.</summary>
internal sealed record Bidder(string Id, string Aggregator, string Node, DateTimeOffset ReceivedAt, bool IsStanding);

internal static class ProsumerPages
{
    public static void MapProsumerPages(this RouteGroupBuilder console)
    {
        var prosumers = console.MapGroup("/markets/{market}/prosumers").AllowAggregators();
        prosumers.MapGet("", ListProsumers);
        prosumers.MapGet("/{prosumer}", ShowProsumer);
    }

    private static async Task<Page> ListProsumers(
        string market,
        string? search,
        string? cursor,
        Caller caller,
        MarketScenes scenes,
        MarketDb db,
        CancellationToken ct
    )
    {
        var scene = await scenes.OpenAsync(market, caller, ct);
        var bids = BidsApi.Standing(market, caller, db);
        if (Ids.Checked(string.IsNullOrWhiteSpace(search) ? null : search.Trim(), "?search") is { } part)
            bids = bids.Where(bid =>
                bid.ProsumerId.Contains(part) || bid.AggregatorId.Contains(part) || bid.Node == part
            );
        var query = new PageQuery(cursor, "50");
        var page = await query.TakeAsync(
            Bidders(query.After(bids, nameof(BidRow.ProsumerId))),
            bidder => bidder.Id,
            ct
        );

        Dictionary<string, ProsumerResult> results = [];
        if (scene.Market.State == MarketState.Cleared)
        {
            var (publication, ids) = (
                await scenes.PublicationAsync(scene, ct),
                page.Items.Select(bidder => bidder.Id).ToList()
            );
            var schedules = await publication
                .Prosumers.Where(row => EF.Parameter(ids).Contains(row.ProsumerId))
                .Select(row => row.Schedule!)
                .ToListAsync(ct);
            results = schedules.Select(Stored.Read<ProsumerResult>).ToDictionary(result => result.Id);
        }

        var here = Links.Market(market, "prosumers");
        var pager = Parts.Pager(
            cursor is null ? null : Links.With(here, ("search", search)),
            page.Next is null ? null : Links.With(here, ("search", search), ("cursor", page.Next))
        );
        return new(
            market,
            MarketFrame.Of(scene, "prosumers", ProsumerViews.List(scene, search, [.. page.Items], results, pager))
        )
        {
            IsLive = scene.IsUnsettled,
        };
    }

    private static async Task<Page> ShowProsumer(
        string market,
        string prosumer,
        Caller caller,
        MarketScenes scenes,
        MarketDb db,
        CancellationToken ct
    )
    {
        var scene = await scenes.OpenAsync(market, caller, ct);
        var bidder = await Bidders(BidsApi.Standing(market, caller, db).Where(bid => bid.ProsumerId == prosumer))
            .SingleOrDefaultAsync(ct)
            ?? throw Refuse.NotFound($"bid for '{prosumer}' in the market '{market}'");
        var body =
            scene.HasResult && await scenes.PublicationAsync(scene, ct) is var publication
                ? ProsumerViews.One(
                    scene,
                    bidder,
                    await publication.EnvelopeOfAsync(prosumer, withLimits: false),
                    scene.Market.State == MarketState.Cleared
                        ? Stored.Read<ProsumerResult>((await publication.ScheduleRowAsync(prosumer)).Schedule!)
                        : null
                )
                : MarketFrame.NoResult(scene);
        return new($"{prosumer} in {market}", MarketFrame.Of(scene, "prosumers", body)) { IsLive = scene.IsUnsettled };
    }

    private static IQueryable<Bidder> Bidders(IQueryable<BidRow> bids) =>
        bids.Select(bid => new Bidder(bid.ProsumerId, bid.AggregatorId, bid.Node, bid.ReceivedAt, bid.IsStanding));
}
