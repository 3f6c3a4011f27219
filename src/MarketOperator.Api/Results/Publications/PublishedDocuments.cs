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
    /// <summary>In an island where reactive power is offered, its price in currency per kvarh.</summary>
    public double[]? ReactivePrice { get; init; }

    public static Prices Of(MarketResult cleared, Horizon horizon, Rules rules, bool withVoltages) =>
        new(
            horizon,
            rules.Currency,
            cleared.EnergyPrice!,
            cleared.LimitPrices ?? [],
            cleared.Nodes!.Select(node => new NodePrice(node.Id, node.Price, withVoltages ? node.VoltagePu : null)
            {
                Phases = node.Phases?.Select(phase => new PhasePrice(
                    phase.Phase,
                    phase.Price,
                    withVoltages ? phase.VoltagePu : null
                )),
            })
        )
        {
            ReactivePrice = cleared.ReactivePrice,
        };
}

/// <summary>One node of the feeder.</summary>
/// <param name="Price">Its locational price, in currency per kWh.</param>
/// <param name="VoltagePu">Its voltage at the schedule, per unit. For the operator only: voltages would reveal rivals' schedules.</param>
internal sealed record NodePrice(string Id, double[] Price, double[]? VoltagePu = null)
{
    /// <summary>On an unbalanced feeder. The node's own figures are then their means.</summary>
    public IEnumerable<PhasePrice>? Phases { get; init; }
}

/// <summary>One phase of a node, to the neutral.</summary>
/// <param name="Price">In currency per kWh.</param>
/// <param name="VoltagePu">For the operator only.</param>
internal sealed record PhasePrice(string Phase, double[] Price, double[]? VoltagePu = null);

/// <summary>What a prosumer may inject.</summary>
internal sealed record ProsumerEnvelope
{
    public required string Prosumer { get; init; }

    /// <summary>The envelope to obey. In an infeasible or failed market it is the allocated one, as is a provisional one.</summary>
    public required Envelope Envelope { get; init; }

    /// <summary>The envelope before trading. Absent where locational pricing cleared.</summary>
    public Envelope? AllocatedEnvelope { get; init; }

    /// <summary>Where the market chose or cut its reactive power: the kvar to keep to, positive into the grid. The envelope holds only with them.</summary>
    public double[]? ReactiveKvar { get; init; }

    /// <summary>True before the market has cleared. It is then what equalKw would allocate to all who are registered now, and is not yet to be obeyed.</summary>
    public bool? Provisional { get; init; }

    /// <summary>The intervals in which keeping to the envelopes does not keep the grid within its limits. A cleared market has some only under equalKw, where the background alone breaks a limit.</summary>
    public IReadOnlyList<int>? UnsafeIntervals { get; init; }

    /// <summary>With ?limits=all, its share and trade of every constraint.</summary>
    public IEnumerable<LimitTrade>? Limits { get; init; }
}
