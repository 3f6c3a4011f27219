using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Clearing;

/// <summary>The prices to announce: the engine's multipliers without their noise, and the node prices that follow.</summary>
internal sealed class Prices
{
    private const double Noise = Tolerances.Relative / 20;

    public Prices(ValidCase market, Optimum optimum, ConstraintTable slack)
    {
        var network = market.Network;
        var tolerances = Tolerances.For(
            market.Prosumers.Zip(optimum.Schedules, (p, s) => (p.Bid, s.InjectionKw, s.Devices))
        );
        var noise = Math.Max(Noise * Tolerances.Typical(optimum.EnergyPrice), Tolerances.LeastPrice / 100);
        Energy = Array.ConvertAll(optimum.EnergyPrice, WithoutNoise);

        // Were a price dropped here more than noise, the audit would find someone who gains by deviating.
        Limits = new ConstraintTable(network);
        var multipliers = optimum.LimitPrices ?? new ConstraintTable(network);
        foreach (var k in multipliers.Constraints)
        {
            double[] price =
            [
                .. multipliers[k]
                    .Select(
                        (beta, t) =>
                            beta * network.UnitsPerKw(k) > noise / 10
                            && slack[k][t] <= tolerances.Of(k, market.Headroom[k][t])
                                ? beta
                                : 0
                    ),
            ];
            if (Array.Exists(price, beta => beta > 0))
                Limits[k] = price;
        }
        Priced = [.. Limits.Constraints];

        // R is symmetric, so Σ β ∂g/∂p over the voltage constraints is the voltage rise that injecting β would cause.
        var byVoltage = new LinearFlow(
            network,
            market.Intervals,
            Priced
                .Where(k => k.IsVoltage)
                .Select(k => (k.Node, (Series)Array.ConvertAll(Limits[k], beta => k.Sign * beta), default(Series)))
        );
        var byFlow = new double[network.Count][];
        Nodes = new double[network.Count][];
        (byFlow[0], Nodes[0]) = (new double[market.Intervals], Energy);
        for (var n = 1; n < network.Count; n++)
        {
            (byFlow[n], Nodes[n]) = (new double[market.Intervals], new double[market.Intervals]);
            for (var t = 0; t < market.Intervals; t++)
            {
                byFlow[n][t] =
                    byFlow[network.Parent[n]][t]
                    + Limits.At(Constraint.Flow(n, 1), t, 0)
                    - Limits.At(Constraint.Flow(n, -1), t, 0);
                Nodes[n][t] = WithoutNoise(Energy[t] - byVoltage.Rise(n, t) - byFlow[n][t]);
            }
        }

        double WithoutNoise(double price) => Math.Abs(price) <= noise ? 0 : price;
    }

    /// <summary>λ.</summary>
    public double[] Energy { get; }

    /// <summary>β, for the constraints that have a price in some interval.</summary>
    public ConstraintTable Limits { get; }

    public Constraint[] Priced { get; }

    /// <summary>λ − Σ β ∂g/∂p at each node.</summary>
    public double[][] Nodes { get; }
}
