using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.Publications;

/// <summary>A cleared market's prices. Arrays have one entry for each interval.</summary>
/// <param name="EnergyPrice">λ(t), in currency per kWh.</param>
/// <param name="LimitPrices">β(t) for the constraints that have a price in some interval.</param>
/// <param name="Nodes">Every node, the source first.</param>
internal sealed record Prices(
    Horizon Horizon,
    string Currency,
    double[] EnergyPrice,
    IReadOnlyList<LimitPrice> LimitPrices,
    IEnumerable<NodePrice> Nodes
)
{
    public static Prices Of(MarketResult cleared, Horizon horizon, Rules rules, bool withVoltages) =>
        new(
            horizon,
            rules.Currency,
            cleared.EnergyPrice!,
            cleared.LimitPrices ?? [],
            cleared.Nodes!.Select(node => new NodePrice(node.Id, node.Price, withVoltages ? node.VoltagePu : null))
        );
}

/// <summary>One node of the feeder.</summary>
/// <param name="Price">Its locational price, in currency per kWh.</param>
/// <param name="VoltagePu">Its voltage at the schedule, per unit. For the operator only: voltages would reveal rivals' schedules.</param>
internal sealed record NodePrice(string Id, double[] Price, double[]? VoltagePu = null);

/// <summary>What a prosumer may inject.</summary>
internal sealed record ProsumerEnvelope
{
    public required string Prosumer { get; init; }

    /// <summary>The envelope to obey. In an infeasible or failed market it is the allocated one.</summary>
    public required Envelope Envelope { get; init; }

    /// <summary>The envelope before trading. Absent where locational pricing cleared.</summary>
    public Envelope? AllocatedEnvelope { get; init; }

    /// <summary>In an infeasible or failed market, the intervals in which keeping to the envelopes does not keep the grid within its limits.</summary>
    public IReadOnlyList<int>? UnsafeIntervals { get; init; }

    /// <summary>With ?limits=all, its share and trade of every constraint.</summary>
    public IEnumerable<LimitTrade>? Limits { get; init; }
}
