using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Ac;

/// <summary>A feeder and its loads. What an import answers can be sent as it is.</summary>
public sealed record PowerFlowQuery
{
    public required Feeder Feeder { get; init; }

    /// <summary>Generation is a negative load. Arrays must have one length; each entry is a power flow of its own.</summary>
    public IReadOnlyList<BackgroundLoad> Background { get; init; } = [];

    /// <summary>An import's warnings. They are not read.</summary>
    public IReadOnlyList<string>? Warnings { get; init; }
}

/// <summary>Figures are single numbers if all loads were, and otherwise arrays. Where there is no solution they are null.</summary>
public sealed record PowerFlowResult
{
    /// <summary>Whether every interval has a solution.</summary>
    public required bool Converged { get; init; }

    /// <summary>Why not.</summary>
    public string? Failure { get; init; }

    /// <summary>Every node, the source first. Absent if no interval has a solution.</summary>
    public IReadOnlyList<PowerFlowNode>? Nodes { get; init; }

    /// <summary>In lines and shunts.</summary>
    public Series? LossesKw { get; init; }

    /// <summary>The voltage furthest outside its band, if any is.</summary>
    public Results.AcViolation? WorstVoltage { get; init; }

    /// <summary>The line furthest above its limit, if any is.</summary>
    public Results.AcViolation? WorstFlow { get; init; }

    /// <summary>The most by which the linear model misses a voltage, in pu.</summary>
    public double? LinearErrorPu { get; init; }
}

/// <summary>One node under AC power flow.</summary>
/// <param name="FlowKw">What leaves it towards the source; at the source, into the wider grid. Negative when it is supplied.</param>
/// <param name="FlowKvar">The same in reactive power.</param>
public sealed record PowerFlowNode(string Id, Series VoltagePu, Series FlowKw, Series FlowKvar)
{
    /// <summary>On an unbalanced feeder. The node's own voltagePu is then their mean.</summary>
    public IReadOnlyList<PowerFlowPhase>? Phases { get; init; }

    /// <summary>On an unbalanced feeder: in the line above it, or at the source in the wider grid.</summary>
    public IReadOnlyList<PowerFlowCurrent>? Currents { get; init; }

    /// <summary>From its neutral to earth, where it has one.</summary>
    public Series? NeutralVolts { get; init; }

    /// <summary>The negative-sequence voltage as a percentage of the positive, where it has three phases.</summary>
    public Series? UnbalancePercent { get; init; }
}

/// <summary>One phase of a node.</summary>
/// <param name="VoltagePu">From phase to neutral, or to earth where there is none.</param>
/// <param name="Volts">From phase to earth.</param>
public sealed record PowerFlowPhase(string Phase, Series VoltagePu, Series Volts);

/// <summary>The current in one conductor.</summary>
public sealed record PowerFlowCurrent(string Conductor, Series Amps);

public static class PowerFlow
{
    /// <returns>Null when faults were added.</returns>
    public static PowerFlowResult? Run(PowerFlowQuery query, CaseLimits limits, Faults faults)
    {
        if (GridOnly.Validate(query.Feeder, query.Background, [], null, limits, faults) is not { } grid)
            return null;
        var state = OperatingPoint.AtSchedule(grid, []).Report();
        var unsolved = state.UnsolvedIntervals;
        var isSingle = query.Background.All(load => load.LoadKw.IsConstant && load.LoadKvar?.IsConstant != false);
        var result = new PowerFlowResult
        {
            Converged = unsolved.Count == 0,
            Failure =
                unsolved.Count == 0
                    ? null
                    : $"The power flow did not converge{(isSingle ? "" : $" in {Wording.Intervals(unsolved)}")}: the load or generation is at or beyond what the lines can carry at any voltage.",
        };
        return unsolved.Count == grid.Intervals
            ? result
            : result with
            {
                Nodes =
                [
                    .. state.Nodes!.Select(node => new PowerFlowNode(
                        node.Id,
                        Shaped(node.VoltagePu),
                        Shaped(node.FlowKw),
                        Shaped(node.FlowKvar)
                    )
                    {
                        Phases = node
                            .Phases?.Select(p => new PowerFlowPhase(p.Phase, Shaped(p.VoltagePu), Shaped(p.Volts)))
                            .ToArray(),
                        Currents = node
                            .Currents?.Select(c => new PowerFlowCurrent(c.Conductor, Shaped(c.Amps)))
                            .ToArray(),
                        NeutralVolts = node.NeutralVolts is { } volts ? Shaped(volts) : default(Series?),
                        UnbalancePercent = node.UnbalancePercent is { } percent ? Shaped(percent) : default(Series?),
                    }),
                ],
                LossesKw = Shaped(state.LossesKw),
                WorstVoltage = state.WorstVoltage,
                WorstFlow = state.WorstFlow,
                LinearErrorPu = state.LinearErrorPu,
            };

        Series Shaped(double[] values) => isSingle ? values[0] : new Series(values);
    }
}
