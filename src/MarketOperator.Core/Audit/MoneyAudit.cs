using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Settlement;

namespace MarketOperator.Core.Audit;

/// <summary>Prices add up, limits sold equal limits bought, each payment follows from the prices, and the books balance in every interval.</summary>
internal sealed class MoneyAudit(Claim claim, CancellationToken cancellation)
{
    public const double LeastMoney = 1e-9;
    public const double Rounding = 1e-9;

    // Not the number of threads, on which no sum may depend.
    private const int Blocks = 8;

    private readonly ValidCase market = claim.Market;
    private readonly Check nodePrices = new("nodePrices", "currency/kWh");
    private readonly Check budget = new("budgetBalance", "currency");
    private readonly Check welfare = new("welfare", "currency");

    private readonly int[][] pricedIntervals = Array.ConvertAll(claim.LimitPrices, k =>
        k.Announced.Price.Index().Where(beta => beta.Item != 0).Select(beta => beta.Index).ToArray()
    );

    /// <summary>Known after the run.</summary>
    public double OperatorSurplus { get; private set; }

    public Check[] Run()
    {
        CheckNodePrices();
        var (blocks, count) = (new Accounts[Blocks], (long)claim.Prosumers.Length);
        Parallel.For(0, Blocks, new ParallelOptions { CancellationToken = cancellation }, block =>
        {
            var accounts = blocks[block] = new Accounts(claim, pricedIntervals);
            for (var i = (int)(count * block / Blocks); i < count * (block + 1) / Blocks; i++)
            {
                cancellation.ThrowIfCancellationRequested();
                accounts.EnterProsumer(i);
            }
        });
        var all = blocks[0];
        foreach (var block in blocks[1..])
            all.Add(block);
        all.EnterUpstream();
        CheckTotals(all);
        OperatorSurplus = 0 - market.Hours * all.Paid.Sum();

        double[] utilities =
        [
            .. market.Prosumers.Zip(claim.Prosumers, (p, r) => p.Bid.Utility(r.Devices)),
            -Payments.UpstreamCost(market, claim.Upstream.NetImportKw),
        ];
        welfare.Equal(claim.Welfare, utilities.Sum(), LeastMoney + Rounding * utilities.Sum(Math.Abs), null);
        return [nodePrices, all.LimitBalance, all.LimitCover, all.Payments, budget, welfare];
    }

    // From the definition, a constraint at a time, and not by the sweep that made them.
    private void CheckNodePrices()
    {
        var price = new double[market.Intervals];
        foreach (var (n, node) in claim.Nodes.Index())
        {
            claim.EnergyPrice.CopyTo(price, 0);
            foreach (var (row, (k, announced)) in claim.LimitPrices.Index())
            {
                var perKw = market.Network.Sensitivity(k, n).PerKw;
                foreach (var t in pricedIntervals[row])
                    price[t] -= announced.Price[t] * perKw;
            }
            for (var t = 0; t < price.Length; t++)
                nodePrices.Equal(node.Price[t], price[t], claim.PriceTolerance, node.Id, t);
        }
    }

    private void CheckTotals(Accounts all)
    {
        for (var t = 0; t < market.Intervals; t++)
        {
            var (rent, leeway) = (0.0, Math.Abs(claim.EnergyPrice[t]) * claim.Tolerances.Kw);
            foreach (var (row, (k, (name, price))) in claim.LimitPrices.Index())
            {
                var (headroom, tolerance) = (market.Headroom[k][t], claim.Tolerances.Of(k, market.Headroom[k][t]));
                if (claim.Mechanism == Mechanism.Locational)
                {
                    (rent, leeway) = (rent + price[t] * headroom, leeway + Math.Abs(price[t]) * tolerance);
                    continue;
                }
                all.LimitBalance.Equal(all.Shared[row][t], headroom, tolerance, name, t, "shares");
                all.LimitBalance.Equal(all.Sold[row][t], 0, tolerance, name, t, "sold");
            }
            budget.Equal(
                -market.Hours * all.Paid[t],
                market.Hours * rent,
                LeastMoney + market.Hours * (leeway + Rounding * all.Gross[t]),
                null,
                t
            );
        }
    }
}
