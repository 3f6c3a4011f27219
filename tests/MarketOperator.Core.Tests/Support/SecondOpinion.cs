using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Tests.Support;

/// <summary>Judges a cleared market without its audit: each trader's own problem is solved anew at the announced prices.</summary>
internal static class SecondOpinion
{
    // A tenth of a cent.
    private const double Negligible = 1e-3;

    /// <returns>What is wrong, if anything is.</returns>
    public static string? On(MarketCase market, MarketResult result, IEngine engine)
    {
        var (hours, price, outcomes) = (
            market.Horizon.IntervalHours(),
            result.EnergyPrice!,
            result.Prosumers!.ToDictionary(p => p.Id)
        );
        for (var t = 0; t < price.Length; t++)
        {
            var importKw = result.Upstream?.NetImportKw[t] ?? 0;
            if (Math.Abs(importKw + outcomes.Values.Sum(p => p.InjectionKw[t])) > 1e-3)
                return $"power does not balance in interval {t}";
            if (market.Upstream is { } upstream && !SuitsUpstream(upstream, importKw, price[t], t))
                return $"the upstream would not trade {importKw} kW at {price[t]} in interval {t}";
        }

        foreach (var prosumer in market.Prosumers)
        {
            var (own, local) = (outcomes[prosumer.Id], result.Nodes!.Single(node => node.Id == prosumer.Node).Price);
            var query = new BestResponseQuery
            {
                Horizon = market.Horizon,
                Prosumer = prosumer,
                EnergyPrice = local,
                Envelope = market.Rules.Mechanism == Mechanism.Envelopes ? own.Envelope : null,
            };

            // Prices past the largest that a query takes, and bids that no engine can solve alone, get no opinion.
            if (
                BestResponse.Find(query, new CaseLimits(), engine, new Faults(), CancellationToken.None)
                is not { Payoff: { } best } response
            )
                continue;
            var payoff =
                prosumer.Bid.Utility(own.Devices) + hours * local.Zip(own.InjectionKw, (p, kw) => p * kw).Sum();
            var movedKwh =
                hours * own.InjectionKw.Zip(response.InjectionKw!, (kw, other) => Math.Abs(kw - other)).Sum();
            var gross =
                Math.Abs(response.Utility!.Value)
                + hours * local.Zip(own.InjectionKw, (p, kw) => Math.Abs(p * kw)).Sum();
            if (best - payoff > Negligible + 1e-6 * gross + 1e-5 * movedKwh * (0.01 + local.Average(Math.Abs)))
                return $"'{prosumer.Id}' could make {best} in place of {payoff}";
        }

        return null;
    }

    // It may gain nothing by trading less, nor by trading up to 1,000 kW more either way.
    private static bool SuitsUpstream(Upstream upstream, double importKw, double price, int t)
    {
        double[] others =
        [
            Math.Min(importKw + 1000, upstream.MaxImportKw?[t] ?? double.MaxValue),
            Math.Max(importKw - 1000, -upstream.MaxExportKw?[t] ?? double.MinValue),
            0,
        ];
        return others.All(kw => Profit(kw) - Profit(importKw) <= Negligible + 1e-6 * Math.Abs(price * (kw - importKw)));

        double Profit(double kw) => kw * (price - (kw > 0 ? upstream.ImportPrice : upstream.ExportPrice)[t]);
    }
}
