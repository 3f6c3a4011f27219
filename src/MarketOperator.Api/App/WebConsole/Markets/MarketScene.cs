using MarketOperator.Api.Bids;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Http;
using MarketOperator.Api.Lifecycle;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using MarketOperator.Api.WebConsole.Charts;
using MarketOperator.Api.WebConsole.Feeders;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Markets;

/// <summary>What each of a market's pages starts from: the market as the API shows it to this caller.</summary>
internal sealed record MarketScene(MarketView Market, Caller Caller, DateTimeOffset Now)
{
    public MarketClock Clock => field ??= new(Market);

    public string Id => Market.Id;

    public string Currency => Market.Rules.Currency.ToUpperInvariant();

    public bool HasResult => Market.PublishedAt is not null;

    /// <summary>Whether its state may yet change.</summary>
    public bool IsUnsettled => Market.State is not (MarketState.Cleared or MarketState.Cancelled);

    public string Gate =>
        Market.State != MarketState.Open ? "closed"
        : Market.TakesBids ? $"in {Show.Duration(Market.GateClosure - Now)}"
        : "closing";
}

internal sealed class MarketScenes(MarketDb db, DocumentCache cache, TimeProvider clock)
{
    public async Task<MarketScene> OpenAsync(string market, Caller caller, CancellationToken ct) =>
        new(await MarketsApi.GetMarket(market, caller, db, cache, clock, ct), caller, clock.GetUtcNow());

    public Task<Publication> PublicationAsync(MarketScene scene, CancellationToken ct) =>
        new PublicationReader(scene.Caller, db, cache, ct).OpenAsync(scene.Id);

    /// <summary>For the operator's pages only.</summary>
    public Task<Network> NetworkAsync(MarketScene scene, CancellationToken ct) =>
        db.NetworkAsync(cache, scene.Market.Feeder, scene.Market.FeederVersion, ct);

    /// <summary>The prosumers that it names are marked where they were when they bid.</summary>
    public async Task<Figure> DrawDiagnosisAsync(
        MarketScene scene,
        Network network,
        IReadOnlyList<Cause> diagnosis,
        CancellationToken ct
    )
    {
        var ids = diagnosis.Select(cause => cause.Prosumer).OfType<string>().Distinct().ToList();
        var nodeOf = await scene
            .Caller.Own(db.Set<BidRow>())
            .Where(bid => bid.MarketId == scene.Id && bid.IsLatest && EF.Parameter(ids).Contains(bid.ProsumerId))
            .Select(bid => new { bid.ProsumerId, bid.Node })
            .ToDictionaryAsync(bid => bid.ProsumerId, bid => bid.Node, ct);
        return FeederDrawing.OfDiagnosis(network, diagnosis, nodeOf);
    }
}
