using MarketOperator.Api.Access;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Results;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Prosumers;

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
        var part = Ids.Checked(string.IsNullOrWhiteSpace(search) ? null : search.Trim(), "?search");
        var roster = new Roster(scene, scenes, db, ct);
        var page = await roster.SearchAsync(part, new PageQuery(cursor, "50"));
        List<string> ids = [.. page.Items];

        Dictionary<string, ProsumerResult> results = [];
        if (scene.Market.State == MarketState.Cleared)
        {
            var publication = await scenes.PublicationAsync(scene, ct);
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
            MarketFrame.Of(
                scene,
                "prosumers",
                ProsumerViews.List(scene, search, await roster.FindAsync(ids), results, pager)
            )
        )
        {
            IsLive = scene.IsUnsettled,
        };
    }

    private static async Task<Page> ShowProsumer(
        string market,
        string prosumer,
        Caller caller,
        EarlyAllocations early,
        MarketScenes scenes,
        MarketDb db,
        CancellationToken ct
    )
    {
        var scene = await scenes.OpenAsync(market, caller, ct);
        var bidder = (await new Roster(scene, scenes, db, ct).FindAsync([prosumer])).SingleOrDefault()
            ?? throw Refuse.NotFound($"bid for '{prosumer}' in the market '{market}'");
        var body = MarketFrame.NoResult(scene);
        if (scene.HasEarlyEnvelopes)
        {
            var allocation = await early.OfAsync(await db.MarketAsync(market, caller, ct), ct);
            if (allocation.For(caller).FirstOrDefault(each => each.Prosumer == prosumer) is { } envelopes)
                body = ProsumerViews.One(scene, bidder, envelopes, null, null);
        }
        else if (scene.HasResult)
        {
            var publication = await scenes.PublicationAsync(scene, ct);
            body = ProsumerViews.One(
                scene,
                bidder,
                await publication.EnvelopeOfAsync(prosumer, withLimits: false),
                scene.Market.State == MarketState.Cleared
                    ? Stored.Read<ProsumerResult>((await publication.ScheduleRowAsync(prosumer)).Schedule!)
                    : null,
                (await publication.SummaryAsync()).EnergyPrice
            );
        }

        return new($"{prosumer} in {market}", MarketFrame.Of(scene, "prosumers", body)) { IsLive = scene.IsUnsettled };
    }
}
