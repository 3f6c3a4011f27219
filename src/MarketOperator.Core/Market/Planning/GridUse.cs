using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Planning;

/// <summary>A value, and the node at which it was seen.</summary>
public sealed record Extreme(double Value, string Node);

/// <summary>What schedules do to a feeder, by AC power flow. An extreme is absent if nothing gave one.</summary>
/// <param name="LowestPu">Of any node and phase but the source's.</param>
/// <param name="Loading">Of the line to the node, as a part of its rating.</param>
/// <param name="BrokenHours">With a limit passed, or without a solution.</param>
/// <param name="UnsolvedHours">Without a solution. The other figures say nothing of these.</param>
public sealed record GridUse(
    Extreme? LowestPu,
    Extreme? HighestPu,
    Extreme? Loading,
    double BrokenHours,
    double UnsolvedHours,
    double LossesKwh
)
{
    // What the clearing's own AC check lets pass, and rounding.
    private const double TolerancePu = 1e-5,
        LoadingTolerance = 1e-4;

    internal static GridUse Of(Network network, AcState state)
    {
        Extreme? lowest = null,
            highest = null,
            loading = null;
        HashSet<int> broken = [.. state.UnsolvedIntervals];
        foreach (var (limits, node) in network.Nodes().Zip(state.Nodes!).Skip(1))
        {
            foreach (var voltagePu in node.Phases?.Select(phase => phase.VoltagePu) ?? [node.VoltagePu])
            {
                for (var t = 0; t < voltagePu.Length; t++)
                {
                    var pu = voltagePu[t];
                    lowest = pu < (lowest?.Value ?? double.PositiveInfinity) ? new(pu, node.Id) : lowest;
                    highest = pu > (highest?.Value ?? 0) ? new(pu, node.Id) : highest;
                    if (pu > limits.MaxVoltagePu + TolerancePu || pu < limits.MinVoltagePu - TolerancePu)
                        broken.Add(t);
                }
            }
            foreach (var (flow, rating) in Flows(limits, node))
            {
                for (var t = 0; rating > 0 && t < flow.Length; t++)
                {
                    var part = flow[t] / rating.Value;
                    loading = part > (loading?.Value ?? -1) ? new(part, node.Id) : loading;
                    if (part > 1 + LoadingTolerance)
                        broken.Add(t);
                }
            }
        }
        return new(
            lowest,
            highest,
            loading,
            StudyClock.Hours * broken.Count,
            StudyClock.Hours * state.UnsolvedIntervals.Count,
            StudyClock.Hours * state.LossesKw.Where(double.IsFinite).Sum()
        );
    }

    internal static GridUse Over(IReadOnlyList<GridUse> days) =>
        new(
            days.Select(day => day.LowestPu).OfType<Extreme>().MinBy(each => each.Value),
            days.Select(day => day.HighestPu).OfType<Extreme>().MaxBy(each => each.Value),
            days.Select(day => day.Loading).OfType<Extreme>().MaxBy(each => each.Value),
            days.Sum(day => day.BrokenHours),
            days.Sum(day => day.UnsolvedHours),
            days.Sum(day => day.LossesKwh)
        );

    private static IEnumerable<(double[] Flow, double? Rating)> Flows(TreeNode limits, AcNode node) =>
        node.Currents?.Select(current => (current.Amps, limits.RatingOf(current.Conductor)))
        ?? [([.. node.FlowKw.Zip(node.FlowKvar, double.Hypot)], limits.LimitKw)];
}
