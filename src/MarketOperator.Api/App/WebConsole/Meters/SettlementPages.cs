using MarketOperator.Api.Access;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Settlements;
using MarketOperator.Api.Settling;
using MarketOperator.Api.Storage;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Api.WebConsole.SignIn;
using Microsoft.AspNetCore.Components;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Meters;

internal static class SettlementPages
{
    public static void MapSettlementPages(this RouteGroupBuilder console)
    {
        var settlement = console.MapGroup("/markets/{market}");
        settlement
            .MapGet("/settlement", (string market, Caller caller, HttpContext http) =>
                ShowAsync(market, caller, http, refusal: null)
            )
            .AllowAggregators();
        settlement.MapPost("/settle", Settle);
    }

    public static async Task<Page> ShowAsync(string market, Caller caller, HttpContext http, RenderFragment? refusal)
    {
        var (db, ct) = (http.Service<MarketDb>(), http.RequestAborted);
        var (scene, row) = (
            await http.Service<MarketScenes>().OpenAsync(market, caller, ct),
            await db.MarketAsync(market, caller, ct)
        );
        if (row.State != MarketState.Cleared)
            return new(market, MarketFrame.Of(scene, "settlement", MarketFrame.NoResult(scene)))
            {
                IsLive = scene.IsUnsettled,
            };

        var run =
            row.Runs == 0
                ? null
                : (await StoredRun.ReadAsync(market, row.Runs, caller, db, ct)).ToDocument(row, caller);
        var names = await caller
            .Own(db.Set<ProsumerRow>().IgnoreQueryFilters())
            .Where(each => each.FeederId == row.FeederId && each.Name != null)
            .ToDictionaryAsync(each => each.Id, each => each.Name!, ct);
        return new(
            market,
            MarketFrame.Of(
                scene,
                "settlement",
                SettlementViews.Of(scene, row.IsArchived, run, names, Forgery.TokenOf(http), refusal)
            )
        );
    }

    private static Task<IResult> Settle(
        string market,
        PostedForm form,
        HttpContext http,
        SettlementRun run,
        CancellationToken ct
    ) =>
        Forms.TryAsync(
            async () =>
            {
                http.ActAs(HttpMethods.Post, $"/v1/markets/{market}/settle");
                await run.SettleAsync(market, form["scheduled"].Length > 0, ct);
                return Pages.SeeOther(Links.Market(market, "settlement"));
            },
            refusal => ShowAsync(market, Caller.Operator, http, refusal)
        );
}
