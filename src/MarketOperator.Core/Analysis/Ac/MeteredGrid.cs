using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Ac;

/// <summary>What metered powers do to a feeder, by AC power flow. Reactive power is taken as scheduled.</summary>
/// <param name="LowestVoltagePu">Of any node and phase but the source's, over all intervals. Absent if none has a solution.</param>
/// <param name="BrokenIntervals">Those in which a limit is passed, or the power flow has no solution.</param>
/// <param name="WorstVoltage">The voltage furthest outside its band, if any is.</param>
/// <param name="WorstFlow">The line furthest above its limit, if any is.</param>
public sealed record MeteredGrid(
    double? LowestVoltagePu,
    double? HighestVoltagePu,
    IReadOnlyList<int> BrokenIntervals,
    AcViolation? WorstVoltage = null,
    AcViolation? WorstFlow = null
)
{
    /// <summary>How many registered prosumers lack readings and a schedule, and so count as nothing here.</summary>
    public int Unmetered { get; init; }

    /// <param name="connections">The prosumers as loads.</param>
    /// <returns>With the range of each connection's voltage, on its own phases.</returns>
    public static (MeteredGrid Grid, VoltageRange?[] AtConnections) Of(
        Network network,
        IEnumerable<BackgroundLoad> background,
        IReadOnlyList<BackgroundLoad> connections,
        int intervals
    )
    {
        var grid = network.Model.Connect([], network.Injections([.. background, .. connections], intervals), intervals);
        var state = grid.Ac([]).Report(new bool[intervals]);
        var places = network.Nodes().Zip(state.Nodes!).Skip(1).ToList();
        var whole = RangeOf(state.Nodes!.Skip(1).SelectMany(node => Voltages(node, null)));
        int[] broken =
        [
            .. Enumerable
                .Range(0, intervals)
                .Where(t =>
                    state.UnsolvedIntervals.Contains(t)
                    || t == state.WorstVoltage?.Interval
                    || t == state.WorstFlow?.Interval
                    || places.Exists(place => Breaks(place.First, place.Second, t))
                ),
        ];
        return (
            new(whole?.LowestPu, whole?.HighestPu, broken, state.WorstVoltage, state.WorstFlow),
            [.. connections.Select(each => RangeOf(Voltages(state.Nodes![network.NumberOf(each.Node)], each.Phases)))]
        );
    }

    private static bool Breaks(TreeNode limits, AcNode node, int t) =>
        (node.Phases?.Select(phase => phase.VoltagePu[t]) ?? [node.VoltagePu[t]]).Any(pu =>
            pu > limits.MaxVoltagePu + 1e-5 || pu < limits.MinVoltagePu - 1e-5
        )
        || (
            node.Currents?.Any(current => current.Amps[t] > limits.RatingOf(current.Conductor) + 1e-2)
            ?? double.Hypot(node.FlowKw[t], node.FlowKvar[t]) > limits.LimitKw + 1e-2
        );

    private static IEnumerable<double> Voltages(AcNode node, string? phases) =>
        node.Phases?.Where(each => phases?.Contains(each.Phase, StringComparison.Ordinal) != false)
            .SelectMany(each => each.VoltagePu)
        ?? node.VoltagePu;

    // Readings are good to far fewer places.
    private static VoltageRange? RangeOf(IEnumerable<double> voltagesPu) =>
        voltagesPu.Where(double.IsFinite).ToArray() is [_, ..] solved
            ? new(Math.Round(solved.Min(), 5), Math.Round(solved.Max(), 5))
            : null;
}

public sealed record VoltageRange(double LowestPu, double HighestPu);
