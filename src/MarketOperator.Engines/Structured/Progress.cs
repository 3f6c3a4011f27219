using System.Numerics;

namespace MarketOperator.Engines.Structured;

/// <summary>How far a point is from optimal, in scaled units.</summary>
internal struct Residuals
{
    /// <summary>The most by which an equation is missed.</summary>
    public double Primal;

    /// <summary>The most by which a gradient and its bounds' multipliers fail to cancel.</summary>
    public double Dual;

    /// <summary>Σ slack × multiplier, and the number of bounds, each weighted by its owner's size.</summary>
    public double Products;
    public double Bounds;

    /// <summary>μ: the mean of slack × multiplier.</summary>
    public readonly double Gap => Bounds > 0 ? Products / Bounds : 0;

    /// <summary>How much more a missed equation counts where multipliers are so high that the miss is worth money.</summary>
    public static Pack Stakes(Pack largestMultiplier) =>
        Vector.Clamp(1e-3 * largestMultiplier, Pack.One, new Pack(1e4));

    public void Add(in Residuals other)
    {
        (Primal, Dual) = (Math.Max(Primal, other.Primal), Math.Max(Dual, other.Dual));
        (Products, Bounds) = (Products + other.Products, Bounds + other.Bounds);
    }
}

/// <summary>What a direction does to the slacks and their multipliers.</summary>
internal struct Reach
{
    /// <summary>The largest part of any slack, and of any multiplier, that a full step would take away.</summary>
    public double Slack;
    public double Multiplier;

    /// <summary>Σ z·δs and Σ δs·δz, weighted like the products.</summary>
    public double BySlack;
    public double ByBoth;

    /// <summary>The longest step that takes no more than this part of any slack or multiplier.</summary>
    public readonly Stride Stride(double part) => new(part / Math.Max(part, Slack), part / Math.Max(part, Multiplier));

    public void Add(in Reach other)
    {
        (Slack, Multiplier) = (Math.Max(Slack, other.Slack), Math.Max(Multiplier, other.Multiplier));
        (BySlack, ByBoth) = (BySlack + other.BySlack, ByBoth + other.ByBoth);
    }
}

/// <summary>The part of a direction that is taken, by the variables and by the multipliers.</summary>
internal readonly record struct Stride(double Primal, double Dual);
