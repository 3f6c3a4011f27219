using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Envelopes;

/// <summary>One prosumer's share of every limit that it affects, as bounds on its real and reactive power together.</summary>
internal sealed class OwnShares(ValidCase market, Shares shares, int i)
{
    private (Constraint Limit, Holding Holding)[] Holdings => field ??= Hold();

    public IEnumerable<Side> SidesAt(int t) =>
        Holdings.Select(each => new Side(each.Holding.PerKw, each.Holding.PerKvar, each.Holding.Share(t), each.Limit));

    /// <summary>How far its real power can go beside this reactive power.</summary>
    public Reach ReachAt(Series kvar)
    {
        var reach = Reach.Endless(market.Intervals);
        foreach (var (_, holding) in Holdings)
        {
            for (var t = 0; t < market.Intervals; t++)
                reach.Narrow(t, holding.PerKw, holding.PerKvar * kvar[t], holding.Share(t));
        }

        return reach;
    }

    /// <summary>The same within its connection, where an engine has found that a range fits. Rounding may not cut into that range.</summary>
    public Envelope Around(Envelope? fitting, Series kvar)
    {
        var (reach, (leastKw, mostKw)) = (ReachAt(kvar), market.Prosumers[i].RangeAt(kvar));
        for (var t = 0; t < market.Intervals; t++)
        {
            var (minKw, maxKw) = (Math.Max(reach.MinKw[t], leastKw[t]), Math.Min(reach.MaxKw[t], mostKw[t]));
            reach.MinKw[t] = Math.Min(minKw, fitting?.MinKw[t] ?? maxKw) + 0.0;
            reach.MaxKw[t] = Math.Max(maxKw, fitting?.MaxKw[t] ?? maxKw) + 0.0;
        }

        return new Envelope(reach.MinKw, reach.MaxKw);
    }

    private (Constraint, Holding)[] Hold()
    {
        var (book, position) = (new LimitBook([], shares.Shaped), shares.Position(i, null));
        return
        [
            .. market
                .Grid.Column(market.Grid.PointOf[i])
                .Select(k => (k.Limit, new Holding(book, shares.Row(k.Limit, null), position, (k.PerKw, k.PerKvar)))),
        ];
    }
}
