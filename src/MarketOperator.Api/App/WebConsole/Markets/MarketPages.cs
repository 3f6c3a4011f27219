using MarketOperator.Api.Access;
using MarketOperator.Api.Clearing;
using MarketOperator.Api.Http;
using MarketOperator.Api.Lifecycle;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Api.WebConsole.Meters;
using MarketOperator.Api.WebConsole.Outcomes;
using MarketOperator.Api.WebConsole.Overview;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Api.WebConsole.SignIn;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Markets;

/// <summary>A line of the list of markets.</summary>
/// <param name="Missing">Counted only while it is open.</param>
internal sealed record MarketLine(MarketScene Scene, int Bids, int? Missing, Alerts Alerts);

internal static class MarketPages
{
    private const int PageLength = 30;

    public static void MapMarketPages(this RouteGroupBuilder console)
    {
        var market = console.MapGroup("/markets/{market}");
        market.MapGet("", ShowMarket).AllowAggregators();
        market.MapPost(
            "/clear",
            (
                string market,
                PostedForm _,
                HttpContext http,
                StandingEntry standing,
                JobDispatcher dispatcher,
                MarketDb db,
                TimeProvider clock,
                CancellationToken ct
            ) =>
                StepAsync(http, market, "clear", () =>
                    MarketLifeApi.ClearMarket(market, standing, dispatcher, db, clock, ct)
                )
        );
        market.MapPost(
            "/cancel",
            (string market, PostedForm _, HttpContext http, MarketDb db, TimeProvider clock, CancellationToken ct) =>
                StepAsync(http, market, "cancel", () => MarketLifeApi.CancelMarket(market, db, clock, ct))
        );
        market.MapPost("/reopen", Reopen);
    }

    /// <summary>The latest gates first.</summary>
    public static async Task<Page> ListMarkets(
        string? state,
        string? feeder,
        string? alert,
        string? days,
        string? skip,
        Caller caller,
        ServiceSettings settings,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        var wanted = Enum.GetValues<MarketState>()
            .Cast<MarketState?>()
            .FirstOrDefault(known => MarketRow.NameOf(known!.Value) == state);
        var skipped = Math.Min(PageQuery.WholeNumber(skip ?? "") ?? 0, int.MaxValue - PageLength);
        var now = clock.GetUtcNow();
        var filter = new MarketFilter(
            wanted,
            Ids.Checked(feeder, "?feeder"),
            Troubles.Kinds.Cast<Alerts?>().FirstOrDefault(kind => caller.IsOperator && $"{kind}" == alert),
            Troubles.DaysOf(days)
        );
        var rows = await filter
            .Of(db.MarketsOf(caller), now)
            .OrderByDescending(row => row.GateClosure)
            .ThenBy(row => row.Id)
            .Skip(skipped)
            .Take(PageLength + 1)
            .ToListAsync(ct);
        List<MarketLine> lines = [];
        foreach (var row in rows.Take(PageLength))
        {
            var bids = caller.IsOperator ? row.BidCount : await OwnBidsAsync(row.Id, caller, db, ct);
            lines.Add(
                new(
                    new(MarketView.Brief(row, caller, now), caller, now),
                    bids,
                    row.State == MarketState.Open ? await db.Absentees(row, caller).CountAsync(ct) : null,
                    caller.IsOperator ? Troubles.Of(row, now) : Alerts.None
                )
            );
        }

        var pager = Parts.Pager(
            skipped > 0 ? filter.Address() : null,
            rows.Count > PageLength ? filter.Address(skipped + PageLength) : null
        );
        var troubles =
            caller.IsOperator && await db.Set<MarketRow>().AnyAsync(ct)
                ? await Troubles.FindAsync(filter.Days, now, settings, db, ct)
                : null;
        return new("Markets", MarketListView.Of(lines, filter, troubles, caller, pager)) { IsLive = true };
    }

    private static async Task<Page> ShowMarket(
        string market,
        Caller caller,
        HttpContext http,
        MarketScenes scenes,
        MarketDb db,
        CancellationToken ct
    )
    {
        if ((await db.MarketAsync(market, caller, ct)).IsArchived)
            return await SettlementPages.ShowAsync(market, caller, http, refusal: null);

        var scene = await scenes.OpenAsync(market, caller, ct);
        var body =
            scene.Market.State == MarketState.Cleared
                ? OutcomeView.Of(await Outcome.LoadAsync(scene, scenes, db, ct))
                : UnclearedView.Of(
                    scene,
                    scene.Market.BidCount ?? await OwnBidsAsync(market, caller, db, ct),
                    Forgery.TokenOf(http),
                    caller.IsOperator && scene.Market.Diagnosis is { } causes
                        ? await scenes.DrawDiagnosisAsync(
                            scene,
                            await scenes.NetworkAsync(scene, ct),
                            causes,
                            search: null,
                            ct
                        )
                        : null
                );
        return new(market, MarketFrame.Of(scene, null, body)) { IsLive = scene.IsUnsettled };
    }

    private static async Task<IResult> Reopen(
        string market,
        PostedForm form,
        HttpContext http,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        var minutes = PageQuery.WholeNumber(form["minutes"]) is >= 1 and <= 10_080 and { } given
            ? given
            : throw Refuse.Invalid("minutes", "Give a whole number of minutes from 1 to 10080.");
        var gate = clock
            .GetUtcNow()
            .AddMinutes(minutes)
            .ToOffset((await db.MarketAsync(market, Caller.Operator, ct)).LocalGate().Offset);
        return await StepAsync(http, market, "reopen", () =>
            MarketLifeApi.ReopenMarket(market, new(new(gate)), db, clock, ct)
        );
    }

    private static async Task<IResult> StepAsync(HttpContext http, string market, string step, Func<Task> take)
    {
        http.ActAs(HttpMethods.Post, $"/v1/markets/{market}/{step}");
        await take();
        return Pages.SeeOther(Links.Market(market));
    }

    private static Task<int> OwnBidsAsync(string market, Caller caller, MarketDb db, CancellationToken ct) =>
        Bids.BidsApi.Standing(market, caller, db).CountAsync(ct);
}
