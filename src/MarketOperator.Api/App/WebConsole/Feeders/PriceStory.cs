using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Outcomes;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.WebConsole.Feeders;

/// <summary>Why the price is what it is in one interval, in plain words. Every sentence follows from the published result.</summary>
internal sealed class PriceStory(MarketScene scene, MarketResult result, Network network, int t)
{
    private const int MostLimits = 4;
    private const double NoiseKw = 1e-3;

    private readonly double price = result.EnergyPrice![t];
    private readonly IReadOnlyList<TreeNode> nodes = network.Nodes();

    /// <param name="node">One to explain too.</param>
    public IEnumerable<string> Tell(string? node)
    {
        yield return $"Energy costs {PerKwh(price)}. {Source()}";
        var priced = result
            .LimitPrices!.Where(limit => limit.Price[t] > 0)
            .OrderByDescending(limit => Math.Abs(Effect(limit, Limit.Of(limit.Constraint)!.Node)))
            .ToList();
        foreach (var limit in priced.Take(MostLimits))
            yield return Binding(limit);
        if (priced.Count > MostLimits)
            yield return $"{Show.Count(priced.Count - MostLimits, "other limit")} with a smaller effect {(priced.Count - MostLimits == 1 ? "is" : "are")} full too.";
        yield return (scene.Market.Rules.Mechanism, priced.Count) switch
        {
            (Mechanism.Envelopes, _) =>
                "Each prosumer keeps within the envelope that it was allocated, so limits have no price. Those whose envelopes are full cannot offer more, whatever the price.",
            (_, 0) => "No limit holds a trade back, so energy is worth the same at every node.",
            (Mechanism.LimitTrading, _) =>
                "Everyone still gets the one energy price. Whoever uses more than its share of a full limit buys the rest from the others, and the operator keeps nothing.",
            _ => "Each prosumer gets its own node's price, and the operator keeps the difference.",
        };
        if (node is null)
            yield break;
        var effects = priced
            .Select(limit => (Limit.Of(limit.Constraint)!.Label, Amount: Effect(limit, node)))
            .Where(effect => effect.Amount != 0)
            .ToList();
        var parts = effects
            .Take(MostLimits)
            .Select(effect =>
                $", {(effect.Amount < 0 ? "less" : "plus")} {Show.Price(Math.Abs(effect.Amount))} for “{effect.Label}”"
            );
        yield return $"At {node} a kWh is worth {Show.Price(result.Nodes!.First(each => each.Id == node).Price[t])} {scene.Currency}: the energy price{string.Concat(parts)}{(effects.Count > MostLimits ? ", and smaller parts" : "")}.";
    }

    private string Source()
    {
        var local = price switch
        {
            0 => "One more kWh at the source would be of no use to anyone.",
            < 0 => "There is more energy than anyone wants, so someone must be paid to take it.",
            _ => "That is what one more kWh at the source would be worth to the bidders, used now or stored for later.",
        };
        if (scene.Market.Upstream is not { } grid)
            return $"The feeder trades with nobody outside, so this is where its own supply meets its own demand. {local}";

        var (kw, importPrice, exportPrice) = (
            result.Upstream!.NetImportKw[t],
            grid.ImportPrice[t],
            grid.ExportPrice[t]
        );
        var trade =
            kw > NoiseKw ? $"The feeder buys {Show.Kw(kw)} from the wider grid"
            : kw < -NoiseKw ? $"The feeder sells {Show.Kw(-kw)} to the wider grid"
            : "The feeder trades nothing with the wider grid";
        return IsNear(importPrice) && kw >= -NoiseKw ? $"{trade}, and one more kWh would be bought there at that price."
            : IsNear(exportPrice) && kw <= NoiseKw ? $"{trade}, and one more kWh would be sold there at that price."
            : price > importPrice
                ? $"{trade}, and may buy no more, so local bids lift the price above the grid's {Show.Price(importPrice)}. {local}"
            : price < exportPrice
                ? $"{trade}, and may sell no more, so local bids press the price below the grid's {Show.Price(exportPrice)}. {local}"
            : $"{trade}: local supply meets local demand between the grid's prices of {Show.Price(exportPrice)} and {Show.Price(importPrice)}. {local}";
    }

    private string Binding(LimitPrice priced)
    {
        var limit = Limit.Of(priced.Constraint)!;
        var node = nodes.First(each => each.Id == limit.Node);
        var state = limit.IsVoltage
            ? $"The voltage at {node.Id} is at its {(limit.HoldsExports ? "upper" : "lower")} limit of {Show.Exact(limit.HoldsExports ? node.MaxVoltagePu : node.MinVoltagePu)} pu"
            : $"The line {(limit.HoldsExports ? "from" : "to")} {node.Id} is full at its limit of {Show.Kw(node.LimitKw!.Value)}";
        var effect = PerKwh(Math.Abs(Effect(priced, node.Id)));
        return $"{state}{(scene.Market.Rules.AcSafe ? ", less any AC margin" : " in the linear model")}, so {(limit.IsVoltage ? "nodes near it" : "nodes beyond it")} cannot {(limit.HoldsExports ? "export" : "draw")} more. "
            + $"That makes energy there worth {effect} {(limit.HoldsExports ? "less" : "more")}.";
    }

    /// <summary>What a limit adds to a node's price.</summary>
    private double Effect(LimitPrice limit, string node) => -limit.Price[t] * network.UsePerKw(limit.Constraint, node);

    private bool IsNear(double other) => Math.Abs(price - other) <= 1e-5 * Math.Abs(other) + 1e-7;

    private string PerKwh(double amount) => $"{Show.Price(amount)} {scene.Currency}/kWh";
}
