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

    // Less than this would be shown as zero.
    private const double LeastEffect = 5e-5;

    private readonly double price = result.EnergyPrice![t];
    private readonly IReadOnlyList<TreeNode> nodes = network.Nodes();
    private readonly List<NodePhase> prices = NodePhase.Prices(result.Nodes!);

    /// <param name="node">One to explain too.</param>
    public IEnumerable<string> Tell(string? node)
    {
        yield return $"Energy costs {PerKwh(price)}. {Source()}";
        var priced = result
            .LimitPrices!.Where(limit => limit.Price[t] > 0)
            .OrderByDescending(limit => OwnEffects(limit).Max(each => Math.Abs(each.Amount)))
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
            _ =>
                $"Each prosumer gets its own {(scene.IsUnbalanced ? "node and phase" : "node")}'s price, and the operator keeps the difference.",
        };
        foreach (var place in prices.Where(place => place.Node == node))
            yield return Worth(place, priced);
    }

    private string Worth(NodePhase place, List<LimitPrice> priced)
    {
        var effects = priced
            .Select(limit => (scene.LimitOf(limit.Constraint)!.Label, Amount: Effect(limit, place)))
            .Where(effect => Math.Abs(effect.Amount) >= LeastEffect)
            .OrderByDescending(effect => Math.Abs(effect.Amount))
            .ToList();
        var parts = effects
            .Take(MostLimits)
            .Select(effect =>
                $", {(effect.Amount < 0 ? "less" : "plus")} {Show.Price(Math.Abs(effect.Amount))} for “{effect.Label}”"
            );
        return $"At {place.Node}{On(place.Phase)} a kWh is worth {Show.Price(place.Values[t])} {scene.Currency}: the energy price{string.Concat(parts)}{(effects.Count > MostLimits ? ", and smaller parts" : "")}.";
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
        var limit = scene.LimitOf(priced.Constraint)!;
        var (node, effects) = (nodes.First(each => each.Id == limit.Node), OwnEffects(priced));
        var state = limit switch
        {
            { IsVoltage: true } =>
                $"The voltage at {node.Id}{On(limit.Conductor)} is at its {(limit.HoldsExports ? "upper" : "lower")} limit of {Show.Exact(limit.HoldsExports ? node.MaxVoltagePu : node.MinVoltagePu)} pu",
            { Conductor: { } conductor } =>
                $"The line to {node.Id} is full on {(conductor == "n" ? "its " : "")}{Show.Conductor(conductor)}, which is rated {Show.Rating(node)}",
            _ =>
                $"The line {(limit.HoldsExports ? "from" : "to")} {node.Id} is full at its limit of {Show.Rating(node)}",
        };

        // The room that firm envelopes keep can fill a limit while the schedule does not.
        var model = scene.Market.Rules.AcSafe ? "" : " in the linear model";
        var when =
            scene.Market.Rules.CounterFlow == CounterFlow.Registered ? $"{model}, counting all that the envelopes allow"
            : scene.Market.Rules.AcSafe ? ", less any AC margin"
            : model;
        if (limit.Conductor is null)
            return $"{state}{when}, so {(limit.IsVoltage ? "nodes near it" : "nodes beyond it")} cannot {(limit.HoldsExports ? "export" : "draw")} more. "
                + $"That makes energy there worth {PerKwh(Math.Abs(effects[0].Amount))} {(limit.HoldsExports ? "less" : "more")}.";
        var parts = effects
            .Where(effect => Math.Abs(effect.Amount) >= LeastEffect)
            .Select(effect =>
                $"{Show.Price(Math.Abs(effect.Amount))} {(effect.Amount < 0 ? "less" : "more")}{On(effect.Phase)}"
            )
            .ToList();
        return $"{state}{when}. That makes a kWh there worth {(parts.Count == 0 ? "hardly more or less" : string.Join(", ", parts))}.";
    }

    /// <summary>On each phase of the limit's own node.</summary>
    private List<(string? Phase, double Amount)> OwnEffects(LimitPrice limit)
    {
        var node = scene.LimitOf(limit.Constraint)!.Node;
        return
        [
            .. prices
                .Where(place => place.Node == node)
                .Select(place => (place.Phase, Effect(limit, place)))
                .DefaultIfEmpty(),
        ];
    }

    /// <summary>What a limit adds to a price.</summary>
    private double Effect(LimitPrice limit, NodePhase place) =>
        -limit.Price[t] * network.UsePerKw(limit.Constraint, place.Node, place.Phase, delta: null);

    private static string On(string? phase) => phase is null ? "" : $" on phase {phase}";

    private bool IsNear(double other) => Math.Abs(price - other) <= 1e-5 * Math.Abs(other) + 1e-7;

    private string PerKwh(double amount) => $"{Show.Price(amount)} {scene.Currency}/kWh";
}
