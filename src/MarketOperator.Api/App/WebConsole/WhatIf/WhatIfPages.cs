using System.Text.Json;
using MarketOperator.Api.Http;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Outcomes;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Formats.Json;
using Microsoft.AspNetCore.Components;

namespace MarketOperator.Api.WebConsole.WhatIf;

internal static class WhatIfPages
{
    public static void MapWhatIfPages(this RouteGroupBuilder console) =>
        console.MapGet("/markets/{market}/what-if", ShowWhatIf).Queued();

    private static async Task<Page> ShowWhatIf(
        string market,
        HttpRequest request,
        Caller caller,
        MarketScenes scenes,
        Copies copies,
        CancellationToken ct
    )
    {
        var scene = await scenes.OpenAsync(market, caller, ct);
        if (!scene.HasResult)
            return new(market, MarketFrame.Of(scene, "what-if", MarketFrame.NoResult(scene)));

        var network = await scenes.NetworkAsync(scene, ct);
        var none = Variation.None(scene.Market, network.Feeder);
        try
        {
            var variation = Variation.Read(request.Query, none, network);
            return With(
                variation == none
                    ? WhatIfView.Invitation()
                    : await AnswerAsync(scene, network, variation, scenes, copies, ct),
                variation.Dropped
            );
        }
        catch (RefusalException refusal)
        {
            return With(Parts.Refusal(refusal.Problem)) with { Status = refusal.Problem.Status };
        }

        Page With(RenderFragment answer, string? warning = null) =>
            new(
                market,
                MarketFrame.Of(scene, "what-if", WhatIfView.Of(scene, network, none, request.Query, answer, warning))
            );
    }

    private static async Task<RenderFragment> AnswerAsync(
        MarketScene scene,
        Network network,
        Variation variation,
        MarketScenes scenes,
        Copies copies,
        CancellationToken ct
    )
    {
        var (publication, feeder) = (await scenes.PublicationAsync(scene, ct), variation.Apply(network));
        var isReserved = variation.Rules.Absent == Absence.Reserve;
        List<Prosumer> joining =
            isReserved && scene.Market.Rules.Absent != Absence.Reserve
                ? [.. (await scenes.RegisteredAsync(scene, ct)).IntersectBy(scene.Market.Missing!, one => one.Id)]
                : [];

        // Those who were left out join as they are registered now, which may change.
        var copy = await copies.ClearAsync(
            publication,
            (variation, JsonSerializer.Serialize(joining, MarketJson.Options)),
            original =>
                original with
                {
                    Feeder = feeder,
                    Rules = variation.Rules,
                    Prosumers = [.. original.Prosumers.Where(one => isReserved || !one.IsAbsent()), .. joining],
                },
            ct
        );
        var changed = Network.Of(feeder);
        return copy.Result.Diagnosis is { } causes
                ? UnclearedView.Diagnosis(
                    scene,
                    causes,
                    await scenes.DrawDiagnosisAsync(scene, changed, causes, search: null, ct)
                )
            : !copy.IsCleared ? WhatIfView.Failed(copy.Result.Failure)
            : WhatIfView.Difference(scene, await copies.PublishedAsync(publication, ct), copy, changed);
    }
}
