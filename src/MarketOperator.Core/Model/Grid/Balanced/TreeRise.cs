namespace MarketOperator.Core.Grid;

/// <summary>
/// Lexicographic max-min on a balanced feeder. Everyone's power rises at its own rate with one common level, and stops at its
/// cap or when a constraint that it affects is used up. Each constraint is affected by one subtree, so the subtrees
/// can be settled from the leaves up.
/// </summary>
internal sealed class TreeRise(ConnectedTree grid, double[] rate)
{
    private readonly Network network = grid.Tree.Network;
    private readonly double[] used = new double[grid.Tree.Network.Count];
    private readonly double[] slope = new double[grid.Tree.Network.Count];

    /// <summary>Lowers each cap, in kW, to where that prosumer stops. The sign picks the constraints on export (+1) or on import (−1).</summary>
    public void Settle(double[] capKw, ConstraintTable room, int t, int sign)
    {
        for (var n = network.Count - 1; n > 0; n--)
        {
            if (grid.BranchOf[n] == n)
                Settle(capKw, n, grid.Tree.Voltage(n, sign), room, t);
            if (grid.Tree.Flow(n, sign) is { } flow)
                Settle(capKw, n, flow, room, t);
        }
    }

    // Use is concave and piecewise linear in the level, so Newton's method from below never oversteps,
    // and it has arrived once a step takes nobody to their cap.
    private void Settle(double[] capKw, int root, Constraint constraint, ConstraintTable room, int t)
    {
        var (first, end) = grid.Below(root);
        var nodes = constraint.IsVoltage ? network.End[root] - root : 1;
        var level = 0.0;
        for (var before = int.MaxValue; ; )
        {
            Array.Clear(used, root, nodes);
            Array.Clear(slope, root, nodes);
            var rising = 0;
            for (var i = first; i < end; i++)
            {
                var node = constraint.IsVoltage ? grid.PointOf[i] : root;
                used[node] += Math.Min(capKw[i], level * rate[i]);
                if (level * rate[i] < capKw[i])
                {
                    slope[node] += rate[i];
                    rising++;
                }
            }
            if (rising == 0)
                return;
            if (rising == before)
                break;
            before = rising;
            if (constraint.IsVoltage)
            {
                ToVoltages(used, root);
                ToVoltages(slope, root);
            }
            var step = double.PositiveInfinity;
            for (var n = root; n < root + nodes; n++)
                step = Math.Min(
                    step,
                    (room[constraint.IsVoltage ? grid.Tree.Voltage(n, constraint.Sign) : constraint][t] - used[n])
                        / slope[n]
                );
            level += Math.Max(0, step);
        }
        for (var i = first; i < end; i++)
            capKw[i] = Math.Min(capKw[i], level * rate[i]);
    }

    private void ToVoltages(double[] injections, int root)
    {
        for (var n = network.End[root] - 1; n > root; n--)
            injections[network.Parent[n]] += injections[n];
        injections[root] *= grid.Tree.LineR[root];
        for (var n = root + 1; n < network.End[root]; n++)
            injections[n] = injections[network.Parent[n]] + grid.Tree.LineR[n] * injections[n];
    }
}
