using MarketOperator.Api.Bids;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Http;
using MarketOperator.Api.Lifecycle;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using MarketOperator.Api.WebConsole.Charts;
using MarketOperator.Api.WebConsole.Feeders;
using MarketOperator.Api.WebConsole.Outcomes;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Markets;

/// <summary>What each of a market's pages starts from: the market as the API shows it to this caller.</summary>
internal sealed record MarketScene(MarketView Market, Caller Caller, DateTimeOffset Now)
{
    public MarketClock Clock => field ??= new(Market);

    /// <summary>Not looked up for the list of markets.</summary>
    public bool IsUnbalanced { get; init; }

    public string Id => Market.Id;

    public string Currency => Market.Rules.Currency.ToUpperInvariant();

    public bool HasResult => Market.PublishedAt is not null;

    /// <summary>Whether its state may yet change.</summary>
    public bool IsUnsettled => Market.State is not (MarketState.Cleared or MarketState.Cancelled);

    public string Gate =>
        Market.State != MarketState.Open ? "closed"
        : Market.TakesBids ? $"in {Show.Duration(Market.GateClosure - Now)}"
        : "closing";

    /// <summary>Under equalKw, bids play no part in the allocation.</summary>
    public bool HasEarlyEnvelopes =>
        Market is { State: MarketState.Open or MarketState.Clearing, Rules.EnvelopePolicy: EnvelopePolicy.EqualKw };

    public Limit? LimitOf(string? constraint) => Limit.Of(constraint, IsUnbalanced);
}

internal sealed class MarketScenes(MarketDb db, DocumentCache cache, TimeProvider clock)
{
    public async Task<MarketScene> OpenAsync(string market, Caller caller, CancellationToken ct)
    {
        var scene = new MarketScene(
            await MarketsApi.GetMarket(market, caller, db, cache, clock, ct),
            caller,
            clock.GetUtcNow()
        );
        return scene with { IsUnbalanced = (await NetworkAsync(scene, ct)).Feeder.IsUnbalanced() };
    }

    public Task<Publication> PublicationAsync(MarketScene scene, CancellationToken ct) =>
        new PublicationReader(scene.Caller, db, cache, ct).OpenAsync(scene.Id);

    /// <summary>Only the operator may be shown it.</summary>
    public Task<Network> NetworkAsync(MarketScene scene, CancellationToken ct) =>
        db.NetworkAsync(cache, scene.Market.Feeder, scene.Market.FeederVersion, ct);

    /// <summary>For the operator: the prosumers registered now for which the market's version of the feeder has a place, without bids.</summary>
    public async Task<List<Prosumer>> RegisteredAsync(MarketScene scene, CancellationToken ct)
    {
        var rows = await db.Set<ProsumerRow>()
            .Where(row => row.FeederId == scene.Market.Feeder)
            .OrderBy(row => row.Id)
            .ToListAsync(ct);
        var network = await NetworkAsync(scene, ct);
        return [.. rows.Where(row => row.MisfitOn(network) is null).Select(row => row.On(network))];
    }

    /// <summary>The prosumers that it names are marked where they were when they bid.</summary>
    public async Task<Figure> DrawDiagnosisAsync(
        MarketScene scene,
        Network network,
        IReadOnlyList<Cause> diagnosis,
        FeederSearch? search,
        CancellationToken ct
    )
    {
        var ids = diagnosis.Select(cause => cause.Prosumer).OfType<string>().Distinct().ToList();
        var nodeOf = await scene
            .Caller.Own(db.Set<BidRow>())
            .Where(bid => bid.MarketId == scene.Id && bid.IsLatest && EF.Parameter(ids).Contains(bid.ProsumerId))
            .Select(bid => new { bid.ProsumerId, bid.Node })
            .ToDictionaryAsync(bid => bid.ProsumerId, bid => bid.Node, ct);
        return FeederDrawing.OfDiagnosis(network, diagnosis, nodeOf, search);
    }
}
