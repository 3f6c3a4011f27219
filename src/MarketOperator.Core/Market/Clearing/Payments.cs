using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Clearing;

/// <summary>What each mechanism pays over some intervals, in currency, positive for who receives it.</summary>
/// <param name="end">The first interval after them.</param>
internal sealed class Payments(ValidCase market, Prices prices, int first, int end)
{
    private readonly Mechanism mechanism = market.Case.Rules.Mechanism;

    // Most limits have a price in a few intervals only.
    private readonly (int Interval, double Price)[][] limitPrices = Array.ConvertAll(prices.Priced, k =>
        prices.Limits[k].Index().Where(beta => beta.Item > 0 && beta.Index >= first && beta.Index < end).ToArray()
    );

    /// <summary>What the upstream's supply costs at its own prices.</summary>
    public static double UpstreamCost(ValidCase market, double[] netImportKw) =>
        UpstreamCost(market.Case.Upstream, market.Hours, netImportKw);

    public static double UpstreamCost(Upstream? upstream, double hours, double[] netImportKw) =>
        upstream is not null
            ? hours
                * netImportKw.Select((kw, t) => kw * (kw > 0 ? upstream.ImportPrice[t] : upstream.ExportPrice[t])).Sum()
            : 0;

    /// <summary>For real or reactive energy.</summary>
    public double At(double[] price, double[] injection)
    {
        var perHour = 0.0;
        for (var t = first; t < Math.Min(end, injection.Length); t++)
            perHour += price[t] * injection[t];
        return market.Hours * perHour;
    }

    /// <summary>For limits sold; under locational pricing, less the price of what reactive power and a firm range use beyond a·p.</summary>
    public double ForLimits(Holdings ofPricedLimits, PowerRange use, double[] injectionKw)
    {
        var perHour = 0.0;
        for (var row = 0; row < limitPrices.Length; row++)
        {
            var holding = ofPricedLimits[row];
            var endKw = holding.PerKw > 0 ? use.MaxKw : use.MinKw;
            foreach (var (t, price) in limitPrices[row])
                perHour +=
                    price
                    * (
                        mechanism == Mechanism.Locational
                            ? -holding.Use(endKw[t] - injectionKw[t], t)
                            : holding.Sold(holding.Share(t), t)
                    );
        }
        return market.Hours * perHour;
    }
}
