namespace MarketOperator.Core.Grid;

/// <summary>
/// One end of the range of p that keeps within a level of every limit. All voltage limits that fork from a point's path at one
/// node have the same sensitivity to it, so only the lowest level among them counts: one step for each node on the path.
/// </summary>
internal sealed class TreeReach
{
    private readonly BalancedTree tree;
    private readonly ConstraintTable levels;
    private readonly int intervals;
    private readonly int sign;

    // The lowest voltage level in a node's subtree, and in the rest of its parent's subtree.
    private readonly double[][] below;
    private readonly double[][] beside;

    public TreeReach(ConnectedTree grid, ConstraintTable levels, int intervals, int sign)
    {
        (tree, this.levels, this.intervals, this.sign) = (grid.Tree, levels, intervals, sign);
        var network = tree.Network;
        var none = new Series(double.PositiveInfinity).ToArray(intervals);
        (below, beside) = (new double[network.Count][], new double[network.Count][]);
        for (var n = network.Count - 1; n >= 0; n--)
        {
            List<int> children = [];
            below[n] = n > 0 && grid.CanMove(tree.Voltage(n, sign)) ? levels[tree.Voltage(n, sign)] : none;
            for (var child = n + 1; child < network.End[n]; child = network.End[child])
            {
                children.Add(child);
                beside[child] = below[n];
                below[n] = Lower(below[n], below[child]);
            }

            var later = none;
            for (var c = children.Count - 1; c > 0; c--)
            {
                later = Lower(later, below[children[c]]);
                beside[children[c - 1]] = Lower(beside[children[c - 1]], later);
            }
        }

        static double[] Lower(double[] a, double[] b) => [.. a.Zip(b, Math.Min)];
    }

    public (double[] EndKw, bool[] IsBlocked) At(int node, Series kvar)
    {
        var (reachKw, isBlocked) = (new Series(double.PositiveInfinity).ToArray(intervals), new bool[intervals]);
        for (var (n, lowest) = (node, below[node]); n > 0; (n, lowest) = (tree.Network.Parent[n], beside[n]))
        {
            var (r, x) = (tree.PathR[n], sign * tree.PathX[n]);
            for (var t = 0; t < intervals; t++)
            {
                if (r > 0)
                    reachKw[t] = Math.Min(reachKw[t], (lowest[t] - x * kvar[t]) / r);
                else
                    isBlocked[t] |= x * kvar[t] > Math.Max(0, lowest[t]);
            }

            var flowLevel = tree.Flow(n, sign) is { } flow ? levels[flow] : [];
            for (var t = 0; t < flowLevel.Length; t++)
                reachKw[t] = Math.Min(reachKw[t], flowLevel[t]);
        }

        return (Array.ConvertAll(reachKw, kw => sign * kw), isBlocked);
    }
}
