using MarketOperator.Core.Results;

namespace MarketOperator.Core.Grid;

/// <summary>Prosumers on a balanced feeder, where every node is a point. Those who affect a limit are one subtree, and so a range.</summary>
internal sealed class ConnectedTree : ConnectedGrid
{
    private readonly int[] firstAt;
    private readonly Injection[] loads;

    public ConnectedTree(BalancedTree tree, int[] nodeOf, Injection[] background, int intervals)
        : base(
            tree,
            [.. Enumerable.Range(0, tree.Network.Count).Select(n => new ConnectionPoint(n))],
            nodeOf,
            intervals
        )
    {
        (loads, Background) = (background, tree.Background(intervals, background));
        var (count, parent) = (tree.Network.Count, tree.Network.Parent);
        (Tree, firstAt, BranchOf) = (tree, new int[count + 1], new int[count]);
        foreach (var node in nodeOf)
            firstAt[node + 1]++;
        for (var n = 0; n < count; n++)
            firstAt[n + 1] += firstAt[n];
        for (var n = 1; n < count; n++)
            BranchOf[n] =
                tree.PathR[parent[n]] > 0 ? BranchOf[parent[n]]
                : tree.PathR[n] > 0 ? n
                : 0;
    }

    public BalancedTree Tree { get; }

    /// <summary>For each node, the first node on its path that resistance separates from the source; 0 if there is none. Only power in that subtree moves its voltage.</summary>
    public int[] BranchOf { get; }

    public override Constraint[] Limits => Tree.Limits;

    public override TreeFlow Background { get; }

    public override bool HasMixedCorners => false;

    /// <summary>The prosumers at or below a node.</summary>
    public (int First, int End) Below(int node) => (firstAt[node], firstAt[Tree.Network.End[node]]);

    public override IEnumerable<int> Affecting(Constraint limit) =>
        Enumerable.Range(RangeOf((TreeLimit)limit).First, CountAffecting(limit));

    public override int CountAffecting(Constraint limit)
    {
        var (first, end) = RangeOf((TreeLimit)limit);
        return end - first;
    }

    public override double UnitsPerKw(Constraint limit) =>
        limit is TreeLimit { IsVoltage: true, Node: var node }
            ? Tree.PathR[node] > 0
                ? Tree.PathR[node]
                : Math.Abs(Tree.PathX[node])
            : 1;

    public override void Coefficients(Constraint limit, Span<double> perKw, Span<double> perKvar)
    {
        var (node, network) = (((TreeLimit)limit).Node, Tree.Network);
        if (!limit.IsVoltage)
        {
            perKw.Clear();
            perKvar.Clear();
            perKw[node..network.End[node]].Fill(limit.Sign);
            return;
        }

        // Subtrees are ranges, so the nodes that fork at each step of the limit's path are two runs.
        for (int n = node, first = n, end = n; end - first < perKw.Length; n = network.Parent[n])
        {
            foreach (var run in (ReadOnlySpan<Range>)[n..first, end..network.End[n]])
            {
                perKw[run].Fill(limit.Sign * Tree.PathR[n]);
                perKvar[run].Fill(limit.Sign * Tree.PathX[n]);
            }

            (first, end) = (n, network.End[n]);
        }
    }

    // No limit has coefficients of both signs, so the worst corners are everyone at the top, and everyone at the bottom.
    public override LinearFlow WorstUse(int intervals, PowerRange[] ranges)
    {
        var bottom = Tree.Linear(intervals, Injections(ranges, range => range.MinKw));
        return Array.TrueForAll(ranges, range => range.MinKw == range.MaxKw)
            ? bottom
            : new EitherEnd(bottom, Tree.Linear(intervals, Injections(ranges, range => range.MaxKw)));
    }

    public override AcFlow Ac(PowerRange[] ranges) =>
        new TreeAcFlow(Tree, Intervals, [.. loads, .. Injections(ranges, range => range.MinKw)]);

    public override NodeResult[] Nodes(PowerRange[] schedules, Func<ConnectionPoint, double[]> price)
    {
        var market = Tree.Linear(Intervals, Injections(schedules, range => range.MinKw));
        return [.. Tree.Network.Ids.Select((id, n) => new NodeResult(id, VoltagePu(n), price(new(n))))];

        double[] VoltagePu(int n)
        {
            var pu = new double[Intervals];
            for (var t = 0; t < pu.Length; t++)
                pu[t] = Math.Sqrt(
                    Tree.Gain[n] * Math.Max(0, Tree.SourceSquared + Background.Rise(n, t) + market.Rise(n, t))
                );
            return pu;
        }
    }

    public override Func<int, Series, Reach> Reach(ConstraintTable levels)
    {
        var (bottom, top) = (new TreeReach(this, levels, Intervals, -1), new TreeReach(this, levels, Intervals, 1));
        return (node, kvar) =>
        {
            var (least, most) = (bottom.At(node, kvar), top.At(node, kvar));
            return new Reach(least.EndKw, most.EndKw, least.IsBlocked, most.IsBlocked);
        };
    }

    public override EvenRise Rise(double[] rate)
    {
        var rise = new TreeRise(this, rate);
        return (upKw, downKw, room, t) =>
        {
            rise.Settle(upKw, room, t, 1);
            rise.Settle(downKw, room, t, -1);
        };
    }

    private IEnumerable<Injection> Injections(PowerRange[] ranges, Func<PowerRange, Series> end) =>
        ranges.Select(range => new Injection(Points[range.Point], end(range), range.Kvar));

    private (int First, int End) RangeOf(TreeLimit limit) =>
        !limit.IsVoltage ? Below(limit.Node)
        : BranchOf[limit.Node] is var branch and > 0 ? Below(branch)
        : (0, 0);

    private sealed class EitherEnd(TreeFlow bottom, TreeFlow top) : LinearFlow
    {
        public override double Use(Constraint limit, int t) => (limit.Sign > 0 ? top : bottom).Use(limit, t);
    }
}
