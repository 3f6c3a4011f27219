using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Envelopes;

/// <summary>The range of p that uses no more than a prosumer's share of any limit, within its connection.</summary>
internal static class AllocatedEnvelopes
{
    /// <summary>Where reactive power alone breaks a share no p will do, which is published as minKw 1 and maxKw −1 at the most.</summary>
    private const double EmptyKw = 1;

    public static Envelope[] Of(ValidCase market, Shares shares)
    {
        var envelopes = new Envelope[market.Prosumers.Length];
        if (shares.Allowances is { } allowances)
        {
            // An allowance ends at the connection or at a full limit, so without reactive power its shares allow no more.
            Parallel.For(0, envelopes.Length, i =>
                envelopes[i] =
                    market.Prosumers[i] is var p && Tolerances.Largest(p.Kvar) == 0
                        ? allowances[i]
                        : Within(new OwnShares(market, shares, i).ReachAt(p.Kvar), p, shares.Shaped, null)
            );
            return envelopes;
        }

        var (reachAt, pointOf) = (market.Grid.Reach(shares.Level), market.Grid.PointOf);
        var alike = Enumerable
            .Range(0, envelopes.Length)
            .GroupBy(i => (Point: pointOf[i], market.Prosumers[i].Kvar))
            .ToArray();
        Parallel.ForEach(alike, group =>
        {
            var reach = reachAt(group.Key.Point, group.Key.Kvar);
            foreach (var i in group)
                envelopes[i] = Within(reach, market.Prosumers[i], shares.Shaped, shares.ReferenceKw?[i]);
        });
        return envelopes;
    }

    private static Envelope Within(Reach reach, Prosumer prosumer, bool[] shaped, double[]? referenceKw)
    {
        var (minKw, maxKw) = (new double[shaped.Length], new double[shaped.Length]);
        var (leastKw, mostKw) = prosumer.RangeAt(prosumer.Kvar);
        for (var t = 0; t < shaped.Length; t++)
        {
            var (min, max) = (reach.MinKw[t], reach.MaxKw[t]);

            // Where a policy has shaped the shares, they cover the reference export, reactive power included.
            if (shaped[t] && referenceKw is not null)
                (min, max) = (Math.Min(min, referenceKw[t]), Math.Max(max, referenceKw[t]));
            else
                (min, max) = (
                    reach.IsBlockedBelow[t] ? double.PositiveInfinity : min,
                    reach.IsBlockedAbove[t] ? double.NegativeInfinity : max
                );

            (minKw[t], maxKw[t]) = Published(Math.Max(min, leastKw[t]) + 0.0, Math.Min(max, mostKw[t]) + 0.0);
        }

        return new Envelope(minKw, maxKw);
    }

    private static (double Min, double Max) Published(double min, double max)
    {
        if (double.IsPositiveInfinity(min) || double.IsNegativeInfinity(max))
            return (
                double.IsFinite(min) ? Math.Max(min, EmptyKw) : EmptyKw,
                double.IsFinite(max) ? Math.Min(max, -EmptyKw) : -EmptyKw
            );
        return min > max && min - max <= Tolerances.NegligibleKw ? (max, max) : (min, max);
    }
}
