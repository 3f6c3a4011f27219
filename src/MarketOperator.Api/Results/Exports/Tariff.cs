using MarketOperator.Api.Markets;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.Exports;

/// <summary>Which of a cleared market's prices concern a prosumer.</summary>
internal sealed class Tariff(MarketTerms terms, MarketResult summary)
{
    private readonly Dictionary<string, double[]> nodePrices = summary.Nodes!.ToDictionary(
        node => node.Id,
        node => node.Price
    );

    // Under limit trading a kWh is paid λ and also uses limits that could have been sold at β. Together that is its own price.
    public ProsumerPrices For(Site site)
    {
        // A result from before prosumers had prices of their own is on a balanced feeder, where that is the node's.
        var own = site.Result?.Price ?? nodePrices[site.Node];
        return new(
            site.Plan.Prosumer,
            site.Node,
            terms.Horizon,
            terms.Rules.Currency,
            terms.Rules.Mechanism == Mechanism.Envelopes ? summary.EnergyPrice! : own,
            terms.Rules.Mechanism == Mechanism.Locational ? own : summary.EnergyPrice!
        )
        {
            ReactivePrice = summary.ReactivePrice,
        };
    }
}

/// <summary>One prosumer's prices, in currency per kWh, the same for import and export. Arrays have one entry for each interval.</summary>
/// <param name="Price">What one more kWh earns or costs it, limits included: the price for its devices to follow.</param>
/// <param name="SettlementPrice">What its energy income is reckoned at. It differs from price only under limit trading, where limits are paid apart.</param>
internal sealed record ProsumerPrices(
    string Prosumer,
    string Node,
    Horizon Horizon,
    string Currency,
    double[] Price,
    double[] SettlementPrice
)
{
    /// <summary>In an island where reactive power is offered: what its reactive income is reckoned at, in currency per kvarh.</summary>
    public double[]? ReactivePrice { get; init; }
}
