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
    /// <summary>The envelopes, and each prosumer's equal part of what they leave of every limit.</summary>
    public static (Envelope[] Envelopes, ConstraintTable Spare) Around(
        ValidCase market,
        double[][] injectionKw,
        ConstraintTable slack
    )
    {
        var envelopes = Array.ConvertAll(injectionKw, kw => new Envelope([.. kw], [.. kw]));
        Widen(market, envelopes, slack, _ => (0, 0));
        Widen(market, envelopes, market.SlackWithin(envelopes), i =>
            (market.Prosumers[i].LeastKw, market.Prosumers[i].MostKw)
        );

        var left = market.SlackWithin(envelopes);
        return (envelopes, market.Grid.Table(market.Intervals, (k, t) => left[k][t] / Math.Max(1, envelopes.Length)));
    }

    private static void Widen(
        ValidCase market,
        Envelope[] envelopes,
        ConstraintTable room,
        Func<int, (double MinKw, double MaxKw)> goalOf
    )
    {
        var (count, evenly) = (envelopes.Length, new Series(1).ToArray(envelopes.Length));
        (double MinKw, double MaxKw)[] goals = [.. Enumerable.Range(0, count).Select(goalOf)];
        Parallel.For(
            0,
            market.Intervals,
            () => (Rise: market.Grid.Rise(evenly), UpKw: new double[count], DownKw: new double[count]),
            (t, _, own) =>
            {
                for (var i = 0; i < count; i++)
                {
                    own.UpKw[i] = Math.Max(0, goals[i].MaxKw - envelopes[i].MaxKw[t]);
                    own.DownKw[i] = Math.Max(0, envelopes[i].MinKw[t] - goals[i].MinKw);
                }

                own.Rise(own.UpKw, own.DownKw, room, t);
                for (var i = 0; i < count; i++)
                {
                    Move(ref envelopes[i].MaxKw[t], own.UpKw[i], goals[i].MaxKw);
                    Move(ref envelopes[i].MinKw[t], -own.DownKw[i], goals[i].MinKw);
                }

                return own;
            },
            _ => { }
        );

        // An end that gets all the way is put exactly there.
        static void Move(ref double endKw, double byKw, double goalKw) =>
            endKw = byKw == goalKw - endKw ? goalKw : endKw + byKw;
    }
}
