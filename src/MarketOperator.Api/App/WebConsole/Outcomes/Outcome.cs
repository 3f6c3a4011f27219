using MarketOperator.Api.Ledger;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Outcomes;

/// <summary>A cleared market as its caller may see it.</summary>
/// <param name="Entries">An aggregator gets only its own.</param>
/// <param name="Whole">Null for an aggregator, so that no view can show it any.</param>
internal sealed record Outcome(
    MarketScene Scene,
    Prices Prices,
    List<NodePhase> NodePrices,
    List<EntryRow> Entries,
    WholeOutcome? Whole
)
{
    public static async Task<Outcome> LoadAsync(
        MarketScene scene,
        MarketScenes scenes,
        MarketDb db,
        CancellationToken ct
    )
    {
        var publication = await scenes.PublicationAsync(scene, ct);
        var summary = await publication.SummaryAsync();
        return new(
            scene,
            Prices.Of(summary, scene.Market.Horizon, scene.Market.Rules, withVoltages: false),
            NodePhase.Prices(summary.Nodes!),
            await scene
                .Caller.Own(db.Set<EntryRow>())
                .Where(entry => entry.MarketId == scene.Id && entry.Run == 0)
                .ToListAsync(ct),
            scene.Caller.IsOperator
                ? new(await publication.SummaryWithAcAsync(), await scenes.NetworkAsync(scene, ct))
                : null
        );
    }
}

/// <param name="Result">With every node's AC figures, and without the prosumers.</param>
internal sealed record WholeOutcome(MarketResult Result, Network Network);
