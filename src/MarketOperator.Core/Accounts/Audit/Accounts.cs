using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>Checks the payments and trades of some of the traders, and keeps their totals.</summary>
internal sealed class Accounts(Claim claim)
{
    // What the trader in hand would get for the intervals that do not bind.
    private (double Net, double Gross) provisional;

    public Check LimitBalance { get; } = new("limitBalance", claim.LimitUnit);

    public Check LimitCover { get; } = new("envelopesWithinLimitsHeld", claim.LimitUnit);

    public Check Payments { get; } = new("payments", "currency");

    /// <summary>All that is paid out in each interval.</summary>
    public double[] Paid { get; } = new double[claim.Intervals];

    /// <summary>The sum of the sizes of those payments.</summary>
    public double[] Gross { get; } = new double[claim.Intervals];

    public double[][] Shared { get; } = Array.ConvertAll(claim.LimitPrices, _ => new double[claim.Intervals]);

    public double[][] Sold { get; } = Array.ConvertAll(claim.LimitPrices, _ => new double[claim.Intervals]);

    public void EnterProsumer(Party party)
    {
        var (result, price) = (party.Result, claim.Mechanism == Mechanism.Locational ? party.Price : claim.EnergyPrice);
        provisional = default;
        CheckIncome(party.Id, "energy", price, result.InjectionKw, result.EnergyIncome);
        if (claim.ReactivePrice is { } reactivePrice)
            CheckIncome(party.Id, "reactive", reactivePrice, party.Kvar, result.ReactiveIncome!.Value);
        CheckLimits(party);
    }

    public void EnterUpstream() =>
        CheckIncome("upstream", "energy", claim.EnergyPrice, claim.Upstream.NetImportKw, claim.Upstream.Income);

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

    private void CheckIncome(string id, string what, double[] price, Series power, double claimed)
    {
        var income = (Net: 0.0, Gross: 0.0);
        for (var t = 0; t < price.Length; t++)
            Pay(price[t] * power[t], t, ref income);
        Payments.Equal(claimed, income.Net, Allowance.Money(income.Gross), id, null, what);
    }

    private void CheckLimits(Party party)
    {
        var (income, unsure, result) = ((Net: 0.0, Gross: 0.0), 0.0, party.Result);
        var limits = claim.Mechanism == Mechanism.LimitTrading ? result.Limits ?? [] : [];
        using var trades = (limits is ILazyTrades lazy ? lazy.InPassing() : limits).GetEnumerator();
        foreach (var (row, priced) in claim.LimitPrices.Index())
        {
            var use = priced.Use[party.Point];
            if (claim.Mechanism == Mechanism.Locational)
            {
                // Its price has already charged for a p.
                foreach (var t in priced.Intervals)
                {
                    var beyond = party.IsFirm
                        ? party.Use(use, t) - use.PerKw * result.InjectionKw[t]
                        : use.PerKvar * party.Kvar[t];
                    Pay(-priced.Price[t] * beyond, t, ref income);
                    unsure += claim.Hours * Unsure(priced, party, t);
                }
            }
            else if (
                trades.MoveNext()
                && trades.Current is var trade
                && trade.Constraint == priced.Name
                && SharesOfLimit.Describes(claim, trade, priced.Limit, party.Point, use)
            )
            {
                CheckTrade(row, result, trade, party.Kvar);
                foreach (var t in priced.Intervals)
                    Pay(priced.Price[t] * trade.Sold[t], t, ref income);
            }
            else
            {
                LimitBalance.AtMost(double.PositiveInfinity, 1, result.Id, null, priced.Name);
            }
        }

        var tolerance = Allowance.Money(income.Gross) + Math.Min(unsure, Allowance.MostMoney);
        Payments.Equal(result.LimitIncome, income.Net, tolerance, result.Id, null, "limits");
        if (result.ProvisionalIncome is { } unpaid)
            Payments.Equal(
                unpaid,
                provisional.Net,
                tolerance + Allowance.Money(provisional.Gross),
                result.Id,
                null,
                "provisional"
            );
    }

    /// <summary>What the noise in a point's coefficients is worth, for each hour.</summary>
    private double Unsure(PricedLimit priced, Party party, int t) =>
        Math.Abs(priced.Price[t])
        * claim.Grid.Noise(priced.Limit, party.Point)
        * (
            Math.Abs(party.Result.InjectionKw[t])
            + Math.Abs(party.Kvar[t])
            + party.KeptExportKw[t]
            + party.KeptImportKw[t]
        );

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
        ref var total = ref t < claim.BindingIntervals ? ref income : ref provisional;
        total = (total.Net + amount, total.Gross + Math.Abs(amount));
    }
}
