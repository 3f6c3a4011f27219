using MarketOperator.Core.Results;

namespace MarketOperator.Core.Grid;

/// <summary>
/// The exact AC power flow of a radial feeder with constant-power loads, in each interval. On a tree it needs no angles: with v
/// the squared voltage, S what arrives at a line's far end and z its impedance,
/// <code>
/// S at the near end = S + z |S|² / v          v at the near end = v + 2 Re(z̄ S) + |z|² |S|² / v
/// </code>
/// A sweep backwards sums the first, and one forwards solves the second for its upper root. Voltages are referred to the source.
/// </summary>
internal sealed class TreeAcFlow : AcFlow
{
    private const int MostSweeps = 500;
    private const double Settled = 1e-12;

    private readonly BalancedTree tree;
    private readonly Network network;
    private readonly Injection[] injections;

    // For each interval and node. The powers arrive at the node from its line; at the source, from the wider grid.
    private readonly double[][] squared;
    private readonly double[][] kw;
    private readonly double[][] kvar;

    public TreeAcFlow(BalancedTree tree, int intervals, Injection[] injections)
    {
        this.injections = injections;
        (this.tree, network) = (tree, tree.Network);
        (squared, kw, kvar, LossesKw) = (Table(), Table(), Table(), new double[intervals]);
        foreach (var (point, realKw, reactiveKvar) in injections)
        {
            var node = point.Node;
            for (var t = 0; t < intervals; t++)
                (kw[t][node], kvar[t][node]) = (kw[t][node] - realKw[t], kvar[t][node] - reactiveKvar[t]);
        }
        for (var t = 0; t < intervals; t++)
        {
            if (Solve(t))
                continue;
            LossesKw[t] = double.NaN;
            foreach (var values in new[] { squared[t], kw[t], kvar[t] })
                Array.Fill(values, double.NaN);
        }

        double[][] Table() => [.. Enumerable.Range(0, intervals).Select(_ => new double[network.Count])];
    }

    /// <summary>In lines and shunts. Like every figure of an interval without a solution, NaN.</summary>
    private double[] LossesKw { get; }

    public override bool IsSolved(int t) => !double.IsNaN(LossesKw[t]);

    public double VoltagePu(int node, int t) => Math.Sqrt(squared[t][node] * tree.Gain[node]);

    /// <summary>What leaves a node towards the source.</summary>
    public (double Kw, double Kvar) Upward(int node, int t) => (-kw[t][node], -kvar[t][node]);

    /// <summary>By how much a limit is passed: in pu, or in kVA at the line's fuller end. A line's limit counts in the direction of its real power.</summary>
    public override double Excess(Constraint limit, int t)
    {
        var k = (TreeLimit)limit;
        if (k.IsVoltage)
            return k.Sign * (VoltagePu(k.Node, t) - k.BoundPu);
        var (far, near) = (Upward(k.Node, t), AtNearEnd(k.Node, t));
        var (farSquared, nearSquared) = (
            far.Kw * far.Kw + far.Kvar * far.Kvar,
            near.Kw * near.Kw + near.Kvar * near.Kvar
        );
        return (farSquared > nearSquared ? far.Kw : near.Kw) > 0 == k.Sign > 0
            ? Math.Sqrt(Math.Max(farSquared, nearSquared)) - tree.LimitKw[k.Node]
            : double.NegativeInfinity;
    }

    public override double Slack(Constraint limit, int t)
    {
        var k = (TreeLimit)limit;
        if (k.IsVoltage)
            return k.Sign * (k.SquaredBound - squared[t][k.Node]);
        double Left((double Kw, double Kvar) flow) =>
            Math.Sqrt(tree.LimitKw[k.Node] * tree.LimitKw[k.Node] - flow.Kvar * flow.Kvar) - k.Sign * flow.Kw;
        return Math.Min(Left(Upward(k.Node, t)), Left(AtNearEnd(k.Node, t)));
    }

    public override AcState Report(bool[] isLeftOut)
    {
        int[] solved = [.. Enumerable.Range(0, isLeftOut.Length).Where(t => !isLeftOut[t] && IsSolved(t))];
        var (linear, errorPu) = (tree.Background(isLeftOut.Length, injections), 0.0);
        foreach (var k in tree.Limits.Where(k => k is { IsVoltage: true, Sign: > 0 }))
        {
            foreach (var t in solved)
                errorPu = Math.Max(
                    errorPu,
                    Math.Abs(k.VoltagePu(k.Unloaded - linear.Use(k, t)) - VoltagePu(k.Node, t))
                );
        }

        return new AcState
        {
            UnsolvedIntervals = [.. Enumerable.Range(0, isLeftOut.Length).Except(solved)],
            LossesKw = Each(t => LossesKw[t], 6),
            WorstVoltage = Worst(tree.Limits.Where(k => k.IsVoltage), solved),
            WorstFlow = Worst(tree.Limits.Where(k => !k.IsVoltage), solved),
            LinearErrorPu = Math.Round(errorPu, 9),
            Nodes =
            [
                .. network.Ids.Select(
                    (id, n) =>
                        new AcNode(
                            id,
                            Each(t => VoltagePu(n, t), 8),
                            Each(t => Upward(n, t).Kw, 6),
                            Each(t => Upward(n, t).Kvar, 6)
                        )
                ),
            ],
        };

        // Digits beyond these would only double the size of a result.
        double[] Each(Func<int, double> value, int digits)
        {
            var values = new double[isLeftOut.Length];
            for (var t = 0; t < values.Length; t++)
                values[t] = isLeftOut[t] ? double.NaN : Math.Round(value(t), digits);
            return values;
        }
    }

    private (double Kw, double Kvar) AtNearEnd(int node, int t)
    {
        var (p, q) = (kw[t][node], kvar[t][node]);
        var current = (p * p + q * q) / squared[t][node] / 2;
        return (-p - tree.LineR[node] * current, -q - tree.LineX[node] * current);
    }

    // LineR and LineX are twice the impedance, in pu² for each kW.
    private bool Solve(int t)
    {
        var (v, p, q, parent, r, x) = (squared[t], kw[t], kvar[t], network.Parent, tree.LineR, tree.LineX);
        var (loadKw, loadKvar) = ((double[])p.Clone(), (double[])q.Clone());
        Array.Fill(v, network.Feeder.SourceVoltagePu * network.Feeder.SourceVoltagePu);
        for (var (sweep, moved) = (0, double.PositiveInfinity); sweep < MostSweeps; sweep++)
        {
            var lossKw = 0.0;
            for (var n = 0; n < v.Length; n++)
            {
                var shuntKw = tree.ShuntKw[n] * tree.Gain[n] * v[n];
                (p[n], q[n], lossKw) = (
                    loadKw[n] + shuntKw,
                    loadKvar[n] + tree.ShuntKvar[n] * tree.Gain[n] * v[n],
                    lossKw + shuntKw
                );
            }
            for (var n = v.Length - 1; n > 0; n--)
            {
                var current = (p[n] * p[n] + q[n] * q[n]) / v[n] / 2;
                p[parent[n]] += p[n] + r[n] * current;
                q[parent[n]] += q[n] + x[n] * current;
                lossKw += r[n] * current;
            }
            if (moved <= Settled)
                return double.IsFinite(LossesKw[t] = lossKw);

            moved = 0;
            for (var n = 1; n < v.Length; n++)
            {
                var linear = v[parent[n]] - r[n] * p[n] - x[n] * q[n];
                var next =
                    (linear + Math.Sqrt(linear * linear - (r[n] * r[n] + x[n] * x[n]) * (p[n] * p[n] + q[n] * q[n])))
                    / 2;
                (moved, v[n]) = (Math.Max(moved, Math.Abs(next - v[n])), next);

                // No root: the line cannot carry this much.
                if (!(next > 0))
                    return false;
            }
        }
        return false;
    }
}
