using MarketOperator.Api.Http;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Studies;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;

namespace MarketOperator.Api.WebConsole.Policies;

/// <summary>An envelope study of a market's feeder and background, with the prosumers that are registered now. It needs no bids.</summary>
internal static class PolicyPages
{
    public static void MapPolicyPages(this RouteGroupBuilder console)
    {
        console.MapGet("/markets/{market}/policies", ShowWaiting);
        console.MapGet("/markets/{market}/policies/study", ShowStudy).Queued();
    }

    private static async Task<Page> ShowWaiting(string market, Caller caller, MarketScenes scenes, CancellationToken ct)
    {
        var scene = await scenes.OpenAsync(market, caller, ct);
        return new(market, MarketFrame.Of(scene, "policies", PolicyView.Waiting(scene)));
    }

    private static async Task<Page> ShowStudy(
        string market,
        Caller caller,
        MarketScenes scenes,
        ServiceSettings settings,
        CancellationToken ct
    )
    {
        var scene = await scenes.OpenAsync(market, caller, ct);
        var network = await scenes.NetworkAsync(scene, ct);
        var registered = await scenes.RegisteredAsync(scene, ct);
        if (registered.Count == 0 || registered.Exists(one => one.MaxExportKw is null))
            return new(
                market,
                MarketFrame.Of(
                    scene,
                    "policies",
                    PolicyView.Lacking(registered.Find(one => one.MaxExportKw is null)?.Id)
                )
            );

        var withoutImportLimit = registered.Find(one => one.MaxImportKw is null)?.Id;
        var query = new EnvelopeQuery
        {
            Feeder = network.Feeder,
            Horizon = scene.Market.Horizon,
            Background = scene.Market.Background!,
            Prosumers =
            [
                .. registered.Select(one => new Connection(one.Id, one.Node, one.MaxExportKw!.Value, one.MaxImportKw)
                {
                    Phases = one.Phases,
                    Delta = one.Delta,
                    MaxKva = one.MaxKva,
                }),
            ],
            Policies =
            [
                .. Enum.GetValues<EnvelopePolicy>()
                    .Where(policy => policy != EnvelopePolicy.EqualKw || withoutImportLimit is null),
            ],
            AcSafe = scene.Market.Rules.AcSafe,
            AcTight = scene.Market.Rules.AcTight,
        };
        var study = await GridStudiesApi.CompareEnvelopePolicies(new(query), detail: null, settings, ct);
        return new(market, MarketFrame.Of(scene, "policies", PolicyView.Of(scene, study.Policies, withoutImportLimit)));
    }
}
