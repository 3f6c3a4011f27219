using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>Checks the payments and trades of some of the traders, and keeps their totals.</summary>
/// <param name="pricedIntervals">For each priced limit, the intervals in which its price is not zero.</param>
internal sealed class Accounts(Claim claim, int[][] pricedIntervals)
{
    private readonly ValidCase market = claim.Market;

    public Check LimitBalance { get; } = new("limitBalance", "pu² or kW");

    public Check LimitCover { get; } = new("envelopesWithinLimitsHeld", "pu² or kW");

    public Check Payments { get; } = new("payments", "currency");

    /// <summary>All that is paid out in each interval, per hour.</summary>
    public double[] Paid { get; } = new double[claim.Market.Intervals];

    /// <summary>The sum of the sizes of those payments.</summary>
    public double[] Gross { get; } = new double[claim.Market.Intervals];

    public double[][] Shared { get; } = Array.ConvertAll(claim.LimitPrices, _ => new double[claim.Market.Intervals]);

    public double[][] Sold { get; } = Array.ConvertAll(claim.LimitPrices, _ => new double[claim.Market.Intervals]);

    public void EnterProsumer(int i)
    {
        var result = claim.Prosumers[i];
        CheckEnergy(
            result.Id,
            claim.Mechanism == Mechanism.Locational ? claim.Nodes[market.NodeOf[i]].Price : claim.EnergyPrice,
            result.InjectionKw,
            result.EnergyIncome
        );
        CheckLimits(i, result);
    }

    public void EnterUpstream() =>
        CheckEnergy("upstream", claim.EnergyPrice, claim.Upstream.NetImportKw, claim.Upstream.Income);

    public void Add(Accounts others)
    {
        LimitBalance.Add(others.LimitBalance);
        LimitCover.Add(others.LimitCover);
        Payments.Add(others.Payments);
        double[][] totals = [Paid, Gross, .. Shared, .. Sold];
        foreach (var (total, part) in totals.Zip([others.Paid, others.Gross, .. others.Shared, .. others.Sold]))
        {
            for (var t = 0; t < total.Length; t++)
                total[t] += part[t];
        }
    }

    private void CheckEnergy(string id, double[] price, double[] kw, double claimed)
    {
        var income = (Net: 0.0, Gross: 0.0);
        for (var t = 0; t < kw.Length; t++)
            Pay(price[t] * kw[t], t, ref income);
        CheckIncome(id, "energy", claimed, income);
    }

    private void CheckLimits(int i, ProsumerResult result)
    {
        var (income, kvar) = ((Net: 0.0, Gross: 0.0), market.Prosumers[i].Kvar);
        var limits = claim.Mechanism == Mechanism.LimitTrading ? result.Limits ?? [] : [];
        using var trades = (limits is Holdings derived ? derived.InPassing() : limits).GetEnumerator();
        for (var row = 0; row < claim.LimitPrices.Length; row++)
        {
            var (k, (name, price)) = claim.LimitPrices[row];
            var use = market.Network.Sensitivity(k, market.NodeOf[i]);
            if (claim.Mechanism == Mechanism.Locational)
            {
                foreach (var t in pricedIntervals[row])
                    Pay(-price[t] * use.PerKvar * kvar[t], t, ref income);
            }
            else if (
                trades.MoveNext()
                && trades.Current is var trade
                && trade.Constraint == name
                && trade.Share.Length == price.Length
                && trade.Sold.Length == price.Length
                && (trade.PerKw, trade.PerKvar) == use
            )
            {
                CheckTrade(row, k, result, trade, kvar);
                foreach (var t in pricedIntervals[row])
                    Pay(price[t] * trade.Sold[t], t, ref income);
            }
            else
            {
                LimitBalance.AtMost(double.PositiveInfinity, 1, result.Id, null, name);
            }
        }
        CheckIncome(result.Id, "limits", result.LimitIncome, income);
    }

    private void CheckTrade(int row, Constraint k, ProsumerResult result, LimitTrade trade, Series kvar)
    {
        var (endKw, shareTotal, soldTotal) = (
            k.Sign > 0 ? result.Envelope.MaxKw : result.Envelope.MinKw,
            Shared[row],
            Sold[row]
        );
        var (share, sold, perKw, perKvar) = (trade.Share, trade.Sold, trade.PerKw, trade.PerKvar);
        var (worst, worstAt) = (double.NegativeInfinity, 0);
        for (var t = 0; t < endKw.Length; t++)
        {
            shareTotal[t] += share[t];
            soldTotal[t] += sold[t];
            var uncovered = (perKw == 0 ? 0 : perKw * endKw[t]) + perKvar * kvar[t] - (share[t] - sold[t]);
            if (uncovered > worst)
                (worst, worstAt) = (uncovered, t);
        }
        LimitCover.AtMost(
            worst,
            claim.Tolerances.Of(k, market.Headroom[k][worstAt]),
            result.Id,
            worstAt,
            trade.Constraint
        );
    }

    private void Pay(double perHour, int t, ref (double Net, double Gross) income)
    {
        (Paid[t], Gross[t]) = (Paid[t] + perHour, Gross[t] + Math.Abs(perHour));
        income = (income.Net + perHour, income.Gross + Math.Abs(perHour));
    }

    private void CheckIncome(string id, string kind, double claimed, (double Net, double Gross) perHour) =>
        Payments.Equal(
            claimed,
            market.Hours * perHour.Net,
            MoneyAudit.LeastMoney + MoneyAudit.Rounding * market.Hours * perHour.Gross,
            id,
            null,
            kind
        );
}
