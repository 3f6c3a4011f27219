using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Envelopes;

/// <summary>Hands out room evenly: every end of every envelope moves out by the same kW, until it reaches its goal or a limit that it loads is full.</summary>
internal static class Widening
{
    /// <summary>The policy equalKw: from zero, towards each connection's limits.</summary>
    public static Envelope[] Allowances(ValidCase market)
    {
        var allowances = Array.ConvertAll(market.Prosumers, _ => new Envelope(
            new double[market.Intervals],
            new double[market.Intervals]
        ));
        Widen(market, allowances, market.Headroom, Array.ConvertAll(market.Prosumers, p => p.RangeAt(0)));
        return allowances;
    }

    /// <summary>
    /// The envelopes around a cleared schedule, and each prosumer's equal part of what they leave of every limit. Slack has
    /// no price and goes first towards zero, so that as many as possible may also do nothing, and then outwards.
    /// </summary>
    /// <param name="least">What each envelope must hold. An absent prosumer's gets no more.</param>
    public static (Envelope[] Envelopes, ConstraintTable Spare) Around(
        ValidCase market,
        PowerRange[] least,
        ConstraintTable slack
    )
    {
        var envelopes = Array.ConvertAll(least, range => new Envelope(
            range.MinKw.ToArray(market.Intervals),
            range.MaxKw.ToArray(market.Intervals)
        ));
        var kvar = Array.ConvertAll(least, range => range.Kvar);
        Widen(market, envelopes, slack, new (Series, Series)[envelopes.Length]);
        (Series, Series)[] connections =
        [
            .. market.Prosumers.Select((p, i) => p.IsAbsent() ? default : p.RangeAt(kvar[i])),
        ];
        Widen(market, envelopes, market.Slack(market.Within(envelopes, kvar)), connections);
        var left = market.Slack(market.Within(envelopes, kvar));
        return (envelopes, market.Grid.Table((k, t) => left[k][t] / Math.Max(1, envelopes.Length)));
    }

    private static void Widen(
        ValidCase market,
        Envelope[] envelopes,
        ConstraintTable room,
        (Series MinKw, Series MaxKw)[] goals
    )
    {
        var (count, evenly) = (envelopes.Length, new Series(1).ToArray(envelopes.Length));
        Parallel.For(
            0,
            market.Intervals,
            () => (Rise: market.Grid.Rise(evenly), UpKw: new double[count], DownKw: new double[count]),
            (t, _, own) =>
            {
                for (var i = 0; i < count; i++)
                {
                    own.UpKw[i] = Math.Max(0, goals[i].MaxKw[t] - envelopes[i].MaxKw[t]);
                    own.DownKw[i] = Math.Max(0, envelopes[i].MinKw[t] - goals[i].MinKw[t]);
                }

                own.Rise(own.UpKw, own.DownKw, room, t);
                for (var i = 0; i < count; i++)
                {
                    Move(ref envelopes[i].MaxKw[t], own.UpKw[i], goals[i].MaxKw[t]);
                    Move(ref envelopes[i].MinKw[t], -own.DownKw[i], goals[i].MinKw[t]);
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
