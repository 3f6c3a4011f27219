using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Audit;

/// <summary>Prices add up, limits sold equal limits bought, each payment follows from the prices, and the books balance in every interval.</summary>
internal sealed class MoneyAudit(Claim claim, CancellationToken cancellation)
{
    // Not the number of threads, on which no sum may depend.
    private const int Blocks = 8;

    private readonly Check nodePrices = new("nodePrices", "currency/kWh");
    private readonly Check budget = new("budgetBalance", "currency");
    private readonly Check welfare = new("welfare", "currency");

    /// <summary>Known after the run.</summary>
    public double OperatorSurplus { get; private set; }

    public Check[] Run()
    {
        CheckNodePrices();
        var (blocks, count) = (new Accounts[Blocks], (long)claim.Parties.Length);
        Parallel.For(0, Blocks, new ParallelOptions { CancellationToken = cancellation }, block =>
        {
            var accounts = blocks[block] = new Accounts(claim);
            for (var i = (int)(count * block / Blocks); i < count * (block + 1) / Blocks; i++)
            {
                cancellation.ThrowIfCancellationRequested();
                accounts.EnterProsumer(claim.Parties[i]);
            }
        });

        var all = blocks[0];
        foreach (var block in blocks[1..])
            all.Add(block);
        all.EnterUpstream();
        CheckTotals(all);
        OperatorSurplus = 0 - all.Paid.Take(claim.BindingIntervals).Sum();
        CheckWelfare();
        return [nodePrices, all.LimitBalance, all.LimitCover, all.Payments, budget, welfare];
    }

    private void CheckNodePrices()
    {
        var prices = claim.Grid.Charges(claim.LimitPrices);
        foreach (var price in prices)
        {
            for (var t = 0; t < price.Length; t++)
                price[t] = claim.EnergyPrice[t] - price[t];
        }

        claim.Compare(site => site.Price, prices, nodePrices, Tolerance);
        foreach (
            var atPoint in claim.Parties.Where(party => party.Result.Price is not null).GroupBy(party => party.Point)
        )
        {
            double[] price = [.. claim.EnergyPrice];
            foreach (var priced in claim.LimitPrices)
            {
                foreach (var t in priced.Intervals)
                    price[t] -= priced.Price[t] * priced.Use[atPoint.Key].PerKw;
            }

            foreach (var party in atPoint)
            {
                for (var t = 0; t < price.Length; t++)
                    nodePrices.Equal(party.Result.Price![t], price[t], Tolerance(price[t], t), party.Id, t);
            }
        }

        double Tolerance(double price, int t) =>
            claim.AllowanceOf(price) + Allowance.Rounding * Math.Abs(claim.EnergyPrice[t]);
    }

    private void CheckTotals(Accounts all)
    {
        var (keptInAll, kw) = (0.0, Allowance.Kw(claim.Allowance.LargestKw));
        for (var t = 0; t < claim.Intervals; t++)
        {
            // What the allowances in power are worth at these prices.
            var (rent, worth) = (0.0, (Math.Abs(claim.EnergyPrice[t]) + Math.Abs(claim.ReactivePrice?[t] ?? 0)) * kw);
            foreach (var (row, (k, name, price, _, left)) in claim.LimitPrices.Index())
            {
                var (headroom, tolerance) = (left[t], claim.AllowanceOf(k));
                if (claim.Mechanism == Mechanism.Locational)
                {
                    (rent, worth) = (rent + price[t] * headroom, worth + Math.Abs(price[t]) * tolerance);
                    continue;
                }

                all.LimitBalance.Equal(all.Shared[row][t], headroom, tolerance, name, t, "shares");
                all.LimitBalance.Equal(all.Sold[row][t], 0, tolerance, name, t, "sold");
            }

            var kept = -all.Paid[t] - claim.Hours * rent;
            var allowed = Math.Min(claim.Hours * worth + Allowance.Money(all.Gross[t]), Allowance.MostMoney);
            budget.Equal(kept, 0, allowed + Allowance.Rounding * all.Gross[t], null, t);
            keptInAll += kept;
        }

        budget.Equal(keptInAll, 0, Allowance.MostMoney + Allowance.Rounding * all.Gross.Sum(), null);
    }

    private void CheckWelfare()
    {
        var costs = claim.Parties.Sum(party => party.Costs(claim.Market));
        var (net, gross) = (0 - costs, costs);
        foreach (var (device, schedule) in claim.Parties.SelectMany(party => party.Devices))
        {
            var utility = DeviceEquations.Utility(device, schedule);
            (net, gross) = (net + utility.Net, gross + utility.Gross);
        }

        for (var t = 0; t < claim.Intervals && claim.Market.Upstream is { } upstream; t++)
        {
            var kw = claim.Upstream.NetImportKw[t];
            var cost = claim.Hours * kw * (kw > 0 ? upstream.ImportPrice[t] : upstream.ExportPrice[t]);
            (net, gross) = (net - cost, gross + Math.Abs(cost));
        }

        welfare.Equal(claim.Welfare, net, Allowance.Money(gross), null);
    }
}
