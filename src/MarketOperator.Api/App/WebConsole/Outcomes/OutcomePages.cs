using MarketOperator.Api.Http;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Cases;

namespace MarketOperator.Api.WebConsole.Outcomes;

internal static class OutcomePages
{
    public static void MapOutcomePages(this RouteGroupBuilder console) =>
        console.MapGet("/markets/{market}/comparison", Compare).Queued();

    /// <summary>The part of the overview that needs another clearing, and so is fetched after the rest.</summary>
    private static async Task<Page> Compare(
        string market,
        Caller caller,
        MarketScenes scenes,
        Copies copies,
        CancellationToken ct
    )
    {
        var scene = await scenes.OpenAsync(market, caller, ct);
        var publication = await scenes.PublicationAsync(scene, ct);
        publication.RequireCleared("prices");
        var mechanism =
            scene.Market.Rules.Mechanism == Mechanism.Locational ? Mechanism.LimitTrading : Mechanism.Locational;
        var other = await copies.ClearAsync(
            publication,
            mechanism,
            copy => copy with { Rules = copy.Rules with { Mechanism = mechanism } },
            ct
        );
        return new(
            market,
            MarketFrame.Of(
                scene,
                null,
                OutcomeView.Comparison(scene, await copies.PublishedAsync(publication, ct), mechanism, other)
            )
        );
    }
}
