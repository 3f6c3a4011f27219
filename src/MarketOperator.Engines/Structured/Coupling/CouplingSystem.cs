using MarketOperator.Core.Grid;
using MarketOperator.Engines.Structured.Kernels;
using MarketOperator.Engines.Structured.Participants;

namespace MarketOperator.Engines.Structured.Coupling;

/// <summary>
/// The constraints that tie participants together: the balance and the grid's limits. A point is a place with prices of
/// its own, where δP = δP₀ + S δπ. With δπ = δλ − Cᵀδy, the step minimises
/// <code>Σ_points (½ δπᵀ S δπ + δP₀ᵀ δπ) + (Σ P)ᵀ δλ + Σ_limits (½ E δy² + b₀ δy)</code>
/// where E is D⁻¹ of a limited quantity w, and b₀ = w − C P + E r. The methods stand in the order of an iteration.
/// </summary>
internal abstract class CouplingSystem
{
    /// <summary>They read their prices from this system, and leave P, δP and S with it.</summary>
    public abstract ParticipantSystem Participants { get; }

    public abstract double LargestPrice { get; }

    /// <summary>Moves the starting point along the central path, to a μ so many times larger.</summary>
    public abstract void ScaleBoundDuals(double factor);

    /// <summary>Adds its own residuals at the present P, and sets the predictor's right-hand side.</summary>
    public abstract void UpdateResiduals(ref Residuals residuals);

    /// <summary>How far any limit is from being either in full use or without a price, in the given unit.</summary>
    public abstract double ComplementarityError(double price);

    public abstract void Factor(Deadline deadline);

    /// <summary>From δP₀, finds δλ and δy.</summary>
    public abstract void Solve();

    /// <summary>From δP, finds the limited quantities' step, and adds it to the ratio test.</summary>
    /// <param name="corrector">Null for the affine step.</param>
    public abstract void RecoverStep(Corrector? corrector, ref RatioTest ratios);

    public abstract void SetCorrectorRhs(Corrector corrector);

    /// <summary>Takes the combined step.</summary>
    public abstract void TakeStep(StepLengths alpha);

    /// <summary>λ, given the price that counts as 1.</summary>
    public abstract double[] ReadEnergyPrice(double unit);

    /// <summary>y, given the price that counts as 1; null without a grid.</summary>
    public abstract ConstraintTable? ReadLimitPrices(double unit);

    /// <summary>The price of reactive power, where it must balance.</summary>
    public virtual double[]? ReadReactivePrice(double unit) => null;
}
