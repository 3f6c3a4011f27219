using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Envelopes;

/// <summary>
/// The range of p with g ≤ w for every constraint. All voltage constraints that fork from a prosumer's path at one node
/// have the same sensitivity to it, so only the lowest level among them counts: one step for each node on the path.
/// </summary>
internal sealed class AllocatedEnvelopes
{
    /// <summary>Where reactive power alone breaks a share no p will do, which is published as minKw 1 and maxKw −1 at the most.</summary>
    private const double EmptyKw = -1;

    private readonly ValidCase market;
    private readonly Shares shares;
    private readonly int sign;

    // The lowest voltage level in a node's subtree, and in the rest of its parent's subtree.
    private readonly double[][] below;
    private readonly double[][] beside;

    private AllocatedEnvelopes(ValidCase market, Shares shares, int sign)
    {
        (this.market, this.shares, this.sign) = (market, shares, sign);
        var network = market.Network;
        var none = new Series(double.PositiveInfinity).ToArray(market.Intervals);
        (below, beside) = (new double[network.Count][], new double[network.Count][]);
        for (var n = network.Count - 1; n >= 0; n--)
        {
            List<int> children = [];
            below[n] =
                n > 0 && market.CanMove(Constraint.Voltage(n, sign)) ? shares.Level[Constraint.Voltage(n, sign)] : none;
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

    public static Envelope[] Of(ValidCase market, Shares shares)
    {
        double[][] bottom = [],
            top = [];
        Parallel.Invoke(
            () => bottom = new AllocatedEnvelopes(market, shares, -1).Ends(),
            () => top = new AllocatedEnvelopes(market, shares, 1).Ends()
        );
        var envelopes = bottom.Zip(top, (min, max) => new Envelope(min, max)).ToArray();
        foreach (var (min, max) in envelopes)
        {
            for (var t = 0; t < min.Length; t++)
            {
                if (double.IsPositiveInfinity(min[t]) || double.IsNegativeInfinity(max[t]))
                    (min[t], max[t]) = (
                        double.IsFinite(min[t]) ? Math.Max(min[t], -EmptyKw) : -EmptyKw,
                        double.IsFinite(max[t]) ? Math.Min(max[t], EmptyKw) : EmptyKw
                    );
                else if (min[t] > max[t] && min[t] - max[t] <= Tolerances.NegligibleKw)
                    min[t] = max[t];
            }
        }
        return envelopes;
    }

    private double[][] Ends()
    {
        var ends = new double[market.Prosumers.Length][];
        double[] reachKw = [];
        foreach (var (i, prosumer) in market.Prosumers.Index())
        {
            if (i == 0 || market.NodeOf[i] != market.NodeOf[i - 1] || prosumer.Kvar != market.Prosumers[i - 1].Kvar)
                reachKw = Reach(market.NodeOf[i], prosumer.Kvar);
            var connectionKw = sign > 0 ? prosumer.MostKw : -prosumer.LeastKw;
            ends[i] = new double[market.Intervals];
            for (var t = 0; t < reachKw.Length; t++)
            {
                var allowedKw =
                    shares.Shaped[t] && shares.ReferenceKw is { } referenceKw
                        ? Math.Max(reachKw[t], sign * referenceKw[i][t])
                        : reachKw[t];
                ends[i][t] = sign * Math.Min(connectionKw, allowedKw) + 0.0;
            }
        }
        return ends;
    }

    /// <summary>The greatest sign·p that the levels allow.</summary>
    private double[] Reach(int node, Series kvar)
    {
        var network = market.Network;
        var reachKw = new Series(double.PositiveInfinity).ToArray(market.Intervals);
        for (var (n, lowest) = (node, below[node]); n > 0; (n, lowest) = (network.Parent[n], beside[n]))
        {
            var (r, x, flowLevel) = (network.PathR[n], sign * network.PathX[n], shares.Level[Constraint.Flow(n, sign)]);
            for (var t = 0; t < reachKw.Length; t++)
            {
                if (r > 0)
                    reachKw[t] = Math.Min(reachKw[t], (lowest[t] - x * kvar[t]) / r);
                else if (!shares.Shaped[t] && x * kvar[t] > Math.Max(0, lowest[t]))
                    reachKw[t] = double.NegativeInfinity;
            }
            for (var t = 0; t < flowLevel.Length; t++)
                reachKw[t] = Math.Min(reachKw[t], flowLevel[t]);
        }
        return reachKw;
    }
}
