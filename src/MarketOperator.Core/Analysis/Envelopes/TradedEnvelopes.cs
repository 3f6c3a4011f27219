using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Envelopes;

/// <summary>
/// The envelopes around a cleared schedule. Slack has no price and is handed out in two even rises: first towards zero,
/// so that as many as possible may also do nothing, then outwards until a limit or the connection is reached.
/// </summary>
internal static class TradedEnvelopes
{
    /// <summary>The envelopes, and each prosumer's equal part of what they leave of every constraint.</summary>
    public static (Envelope[] Envelopes, ConstraintTable Spare) Around(
        ValidCase market,
        double[][] injectionKw,
        ConstraintTable slack
    )
    {
        var spare = new ConstraintTable(market.Network);
        double[][] bottom = [],
            top = [];
        Parallel.Invoke(
            () => bottom = Side(market, injectionKw, slack, -1, spare),
            () => top = Side(market, injectionKw, slack, 1, spare)
        );
        return ([.. bottom.Zip(top, (min, max) => new Envelope(min, max))], spare);
    }

    private static double[][] Side(
        ValidCase market,
        double[][] injectionKw,
        ConstraintTable slack,
        int sign,
        ConstraintTable spare
    )
    {
        var ends = Array.ConvertAll(injectionKw, p => (double[])p.Clone());
        var rise = new EvenRise(market, new Series(1).ToArray(ends.Length));
        slack = Widen(slack, new double[ends.Length]);
        slack = Widen(slack, Array.ConvertAll(market.Prosumers, p => sign > 0 ? p.MostKw : p.LeastKw));
        foreach (var k in market.Network.Constraints.Where(k => k.Sign == sign))
            spare[k] = Array.ConvertAll(slack[k], left => left / Math.Max(1, ends.Length));
        return ends;

        ConstraintTable Widen(ConstraintTable room, double[] goalKw)
        {
            var capKw = new double[ends.Length];
            for (var t = 0; t < market.Intervals; t++)
            {
                for (var i = 0; i < ends.Length; i++)
                    capKw[i] = Math.Max(0, sign * (goalKw[i] - ends[i][t]));
                rise.Settle(capKw, room, t, sign);
                for (var i = 0; i < ends.Length; i++)
                    ends[i][t] = capKw[i] == sign * (goalKw[i] - ends[i][t]) ? goalKw[i] : ends[i][t] + sign * capKw[i];
            }

            // An end stays infinite only where it affects no constraint.
            return market.SlackAt(i => ends[i].Any(double.IsInfinity) ? 0 : ends[i]);
        }
    }
}
