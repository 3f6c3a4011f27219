using System.Numerics;

namespace MarketOperator.Engines.Structured;

/// <summary>How far an iterate is from optimal, in scaled units.</summary>
internal struct Residuals
{
    private const double WeightPerDual = 1e-3;
    private const double MostWeight = 1e4;

    /// <summary>‖b − J v‖∞.</summary>
    public double Primal;

    /// <summary>The largest entry in the gradient of the Lagrangian.</summary>
    public double Dual;

    /// <summary>sᵀz, and the number of bounds, each weighted by its owner's size.</summary>
    public double Complementarity;
    public double Bounds;

    /// <summary>The duality measure: the mean of s × z.</summary>
    public readonly double Mu => Bounds > 0 ? Complementarity / Bounds : 0;

    /// <summary>The weight of a primal residual: above 1 where the duals are so high that it is worth money.</summary>
    public static Vec PrimalWeight(Vec largestMultiplier) =>
        Vector.Clamp(WeightPerDual * largestMultiplier, Vec.One, new Vec(MostWeight));

    public void Add(in Residuals other)
    {
        (Primal, Dual) = (Math.Max(Primal, other.Primal), Math.Max(Dual, other.Dual));
        (Complementarity, Bounds) = (Complementarity + other.Complementarity, Bounds + other.Bounds);
    }
}
