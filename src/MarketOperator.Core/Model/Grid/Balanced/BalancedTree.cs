namespace MarketOperator.Core.Grid;

/// <summary>
/// LinDistFlow on a balanced feeder. Voltages and impedances are referred to the source through any ratios, so that nothing
/// else need know of them.
/// </summary>
internal sealed class BalancedTree : GridModel
{
    // An ancestor of each node, spaced so that any ancestor is reached in O(log depth) steps.
    private readonly int[] jump;

    // Where each node's limits begin: its two on voltage, then any two on flow.
    private readonly int[] firstLimit;
    private readonly TreeLimit[] limits;

    public BalancedTree(Network network)
    {
        var (feeder, count) = (network.Feeder, network.Count);
        (Network, jump, firstLimit) = (network, new int[count], new int[count]);
        (LineR, LineX, PathR, PathX) = (new double[count], new double[count], new double[count], new double[count]);
        Gain = new Series(1).ToArray(count);
        LimitKw = Array.ConvertAll(network.LineAbove, line => line?.LimitKw ?? double.PositiveInfinity);
        ShuntKw = Array.ConvertAll(network.Listed, node => node?.ShuntKw ?? 0);
        ShuntKvar = Array.ConvertAll(network.Listed, node => node?.ShuntKvar ?? 0);

        var (perOhm, depth) = (2 / (1000 * feeder.BaseKv * feeder.BaseKv), new int[count]);
        List<TreeLimit> found = [];
        for (var n = 1; n < count; n++)
        {
            var (line, up) = (network.LineAbove[n]!, network.Parent[n]);
            var (isForward, squaredRatio) = (line.To == network.Ids[n], line.Ratio * line.Ratio ?? 1);
            Gain[n] = isForward ? Gain[up] * squaredRatio : Gain[up] / squaredRatio;
            var referred = perOhm / Gain[isForward ? n : up];
            (LineR[n], LineX[n]) = (referred * line.ROhm, referred * line.XOhm);
            (PathR[n], PathX[n], depth[n]) = (PathR[up] + LineR[n], PathX[up] + LineX[n], depth[up] + 1);
            jump[n] = depth[up] - depth[jump[up]] == depth[jump[up]] - depth[jump[jump[up]]] ? jump[jump[up]] : up;

            firstLimit[n] = found.Count;
            for (var kind = 0; kind < (HasFlowLimit(n) ? 4 : 2); kind++)
                found.Add(new TreeLimit(this, found.Count, n, isVoltage: kind < 2, sign: kind % 2 == 0 ? 1 : -1));
        }

        limits = [.. found];
    }

    public Network Network { get; }

    public override TreeLimit[] Limits => limits;

    /// <summary>The rise in squared voltage across the line above each node, in pu² for each kW that flows towards the source.</summary>
    public double[] LineR { get; }

    public double[] LineX { get; }

    /// <summary>LineR summed from the source to each node.</summary>
    public double[] PathR { get; }

    public double[] PathX { get; }

    public double[] LimitKw { get; }

    /// <summary>The product of the squared ratios from the source: a node's squared voltage over that referred to the source.</summary>
    public double[] Gain { get; }

    public double[] ShuntKw { get; }

    public double[] ShuntKvar { get; }

    public double SourceSquared => Network.Feeder.SourceVoltagePu * Network.Feeder.SourceVoltagePu;

    public bool HasFlowLimit(int node) => double.IsFinite(LimitKw[node]);

    public TreeLimit Voltage(int node, int sign) => limits[firstLimit[node] + (sign > 0 ? 0 : 1)];

    public TreeLimit? Flow(int node, int sign) =>
        HasFlowLimit(node) ? limits[firstLimit[node] + (sign > 0 ? 2 : 3)] : null;

    /// <summary>The last node that the paths from the source to a and to b have in common.</summary>
    public int Fork(int a, int b)
    {
        while (!Network.IsAtOrBelow(b, a))
            a = Network.IsAtOrBelow(b, jump[a]) ? Network.Parent[a] : jump[a];
        return a;
    }

    public override ConnectionPoint PointAt(int node, string? phases, bool? delta) => new(node);

    public TreeFlow Linear(int intervals, IEnumerable<Injection> injections) => new(this, intervals, injections);

    /// <summary>To the linear model, a shunt is the load that it is at 1 pu.</summary>
    public TreeFlow Background(int intervals, IEnumerable<Injection> loads)
    {
        var shunted = Enumerable.Range(0, Network.Count).Where(n => ShuntKw[n] != 0 || ShuntKvar[n] != 0);
        return Linear(intervals, loads.Concat(shunted.Select(n => new Injection(new(n), -ShuntKw[n], -ShuntKvar[n]))));
    }

    public override Func<ConnectionPoint, double[]> Prices(double[] energyPrice, ConstraintTable limitPrices)
    {
        // R is symmetric, so Σ β a over the voltage limits is the voltage rise that injecting β would cause.
        var (intervals, priced) = (energyPrice.Length, limits.Where(k => k.IsVoltage && limitPrices.Has(k)));
        var byVoltage = Linear(
            intervals,
            priced.Select(k => new Injection(new(k.Node), Array.ConvertAll(limitPrices[k], beta => k.Sign * beta)))
        );
        var (byFlow, prices) = (new double[Network.Count][], new double[Network.Count][]);
        (byFlow[0], prices[0]) = (new double[intervals], energyPrice);
        for (var n = 1; n < prices.Length; n++)
        {
            (byFlow[n], prices[n]) = (new double[intervals], new double[intervals]);
            for (var t = 0; t < intervals; t++)
            {
                byFlow[n][t] = byFlow[Network.Parent[n]][t] + Beta(Flow(n, 1), t) - Beta(Flow(n, -1), t);
                prices[n][t] = energyPrice[t] - byVoltage.Rise(n, t) - byFlow[n][t];
            }
        }

        return point => prices[point.Node];

        double Beta(TreeLimit? limit, int t) => limit is null ? 0 : limitPrices.At(limit, t, 0);
    }

    public override ConnectedGrid Connect(Customer[] prosumers, Injection[] background, int intervals) =>
        new ConnectedTree(this, Array.ConvertAll(prosumers, p => p.Point.Node), background, intervals);
}
