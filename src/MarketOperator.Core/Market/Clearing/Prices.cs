using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Clearing;

/// <summary>The prices to announce: the engine's multipliers without their noise, and the node prices that follow.</summary>
internal sealed class Prices
{
    private const double Noise = Tolerances.Relative / 20;

    public Prices(ValidCase market, Optimum optimum, Func<Constraint, int, bool> binds)
    {
        var model = market.Grid.Model;

        var noise = Math.Max(Noise * Tolerances.Typical(optimum.EnergyPrice), Tolerances.LeastPrice / 100);
        Energy = Array.ConvertAll(optimum.EnergyPrice, WithoutNoise);
        Reactive = optimum.ReactivePrice?.Select(WithoutNoise).ToArray();

        // Were a price dropped here more than noise, the audit would find someone who gains by deviating.
        Limits = new ConstraintTable(model);
        var multipliers = optimum.LimitPrices ?? new ConstraintTable(model);
        foreach (var k in multipliers.Constraints)
        {
            double[] price =
            [
                .. multipliers[k]
                    .Select((beta, t) => beta * market.Grid.UnitsPerKw(k) > noise / 10 && binds(k, t) ? beta : 0),
            ];
            if (Array.Exists(price, beta => beta > 0))
                Limits[k] = price;
        }
        Priced = [.. Limits.Constraints];

        var exact = model.Prices(Energy, Limits);
        At = point => Array.ConvertAll(exact(point), WithoutNoise);

        double WithoutNoise(double price) => Math.Abs(price) <= noise ? 0 : price;
    }

    /// <summary>λ.</summary>
    public double[] Energy { get; }

    /// <summary>Where reactive power must balance.</summary>
    public double[]? Reactive { get; }

    /// <summary>β, for the constraints that have a price in some interval.</summary>
    public ConstraintTable Limits { get; }

    public Constraint[] Priced { get; }

    /// <summary>λ − Σ β a at a connection point.</summary>
    public Func<ConnectionPoint, double[]> At { get; }
}
