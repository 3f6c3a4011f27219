using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>Checks the payments and trades of some of the traders, and keeps their totals.</summary>
internal sealed class Accounts(Claim claim)
{
    public Check LimitBalance { get; } = new("limitBalance", "pu² or kW");

    public Check LimitCover { get; } = new("envelopesWithinLimitsHeld", "pu² or kW");

    public Check Payments { get; } = new("payments", "currency");

    /// <summary>All that is paid out in each interval.</summary>
    public double[] Paid { get; } = new double[claim.Intervals];

    /// <summary>The sum of the sizes of those payments.</summary>
    public double[] Gross { get; } = new double[claim.Intervals];

    public double[][] Shared { get; } = Array.ConvertAll(claim.LimitPrices, _ => new double[claim.Intervals]);

    public double[][] Sold { get; } = Array.ConvertAll(claim.LimitPrices, _ => new double[claim.Intervals]);

    public void EnterProsumer(int i)
    {
        var result = claim.Prosumers[i];
        var price =
            claim.Mechanism == Mechanism.Locational ? claim.Nodes[claim.Grid.NodeOf(i)].Price : claim.EnergyPrice;
        CheckEnergy(result.Id, price, result.InjectionKw, result.EnergyIncome);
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
        Payments.Equal(claimed, income.Net, Allowance.Money(income.Gross), id, null, "energy");
    }

    private void CheckLimits(int i, ProsumerResult result)
    {
        var (income, kvar) = ((Net: 0.0, Gross: 0.0), claim.Market.Prosumers[i].Bid.ReactiveKvar ?? 0);
        var limits = claim.Mechanism == Mechanism.LimitTrading ? result.Limits ?? [] : [];
        using var trades = (limits is ILazyTrades lazy ? lazy.InPassing() : limits).GetEnumerator();
        foreach (var (row, priced) in claim.LimitPrices.Index())
        {
            var use = priced.Use[claim.Grid.NodeOf(i)];
            if (claim.Mechanism == Mechanism.Locational)
            {
                foreach (var t in priced.Intervals)
                    Pay(-priced.Price[t] * use.PerKvar * kvar[t], t, ref income);
            }
            else if (trades.MoveNext() && trades.Current is var trade && IsTradeOf(priced.Name, use, trade))
            {
                CheckTrade(row, result, trade, kvar);
                foreach (var t in priced.Intervals)
                    Pay(priced.Price[t] * trade.Sold[t], t, ref income);
            }
            else
            {
                LimitBalance.AtMost(double.PositiveInfinity, 1, result.Id, null, priced.Name);
            }
        }

        Payments.Equal(result.LimitIncome, income.Net, Allowance.Money(income.Gross), result.Id, null, "limits");
    }

    private bool IsTradeOf(string name, (double PerKw, double PerKvar) use, LimitTrade trade) =>
        trade.Constraint == name
        && trade.Share.Length == claim.Intervals
        && trade.Sold.Length == claim.Intervals
        && Math.Abs(trade.PerKw - use.PerKw) + Math.Abs(trade.PerKvar - use.PerKvar)
            <= 1e-9 * (Math.Abs(use.PerKw) + Math.Abs(use.PerKvar));

    private void CheckTrade(int row, ProsumerResult result, LimitTrade trade, Series kvar)
    {
        var (share, sold, perKw, perKvar) = (trade.Share, trade.Sold, trade.PerKw, trade.PerKvar);
        var (endKw, shareTotal, soldTotal) = (
            perKw > 0 ? result.Envelope.MaxKw : result.Envelope.MinKw,
            Shared[row],
            Sold[row]
        );
        var (worst, worstAt) = (double.NegativeInfinity, 0);
        for (var t = 0; t < endKw.Length; t++)
        {
            shareTotal[t] += share[t];
            soldTotal[t] += sold[t];
            var uncovered = (perKw == 0 ? 0 : perKw * endKw[t]) + perKvar * kvar[t] - (share[t] - sold[t]);
            if (uncovered > worst)
                (worst, worstAt) = (uncovered, t);
        }

        LimitCover.AtMost(worst, claim.AllowanceOf(claim.LimitPrices[row].Limit), result.Id, worstAt, trade.Constraint);
    }

    private void Pay(double perHour, int t, ref (double Net, double Gross) income)
    {
        var amount = claim.Hours * perHour;
        (Paid[t], Gross[t]) = (Paid[t] + amount, Gross[t] + Math.Abs(amount));
        income = (income.Net + amount, income.Gross + Math.Abs(amount));
    }
}
