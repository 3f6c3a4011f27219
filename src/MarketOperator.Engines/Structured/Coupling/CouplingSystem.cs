using MarketOperator.Core.Grid;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Coupling;

/// <summary>
/// The constraints that tie participants together: the balance and the grid's limits. A point is a place with prices of
/// its own, where δP = δP₀ + S δπ. With δπ = δλ − Cᵀδy, the step minimises
/// <code>Σ_points (½ δπᵀ S δπ + δP₀ᵀ δπ) + (Σ P)ᵀ δλ + Σ_limits (½ E δy² + b₀ δy)</code>
/// where E is D⁻¹ of a limited quantity w, and b₀ = w − C P + E r. The methods stand in the order of an iteration.
/// </summary>
internal abstract unsafe class CouplingSystem : IDisposable
{
    private readonly int priceVectors;

    protected CouplingSystem(int points, int intervals, IEnumerable<PointSums> sums, Arena arena)
    {
        var byPoint = sums.ToLookup(sum => sum.Point);
        SumsAt = [.. Enumerable.Range(0, points).Select(point => byPoint[point].ToArray())];
        Prices = SeriesTable.Zeros(points, VectorsFor(intervals), arena);
        PriceSteps = SeriesTable.Zeros(points, VectorsFor(intervals), arena);
        priceVectors = points * VectorsFor(intervals);
    }

    /// <summary>π, by point.</summary>
    public SeriesTable Prices { get; }

    /// <summary>δπ, by point.</summary>
    public SeriesTable PriceSteps { get; }

    /// <summary>By point, what lies in series with each participant's injection and adds to its D. Absent if nothing does.</summary>
    public SeriesTable? Curvatures { get; protected init; }

    public double LargestPrice => Largest(InfinityNorm(Prices[0], priceVectors));

    /// <summary>For each point, the partial sums of its P, δP and S, which the participants keep up to date.</summary>
    protected PointSums[][] SumsAt { get; }

    /// <summary>Moves the starting point along the central path, to a μ so many times larger.</summary>
    public abstract void ScaleBoundDuals(double factor);

    /// <summary>Sets <see cref="Curvatures"/> for the new iterate, before the participants are factored.</summary>
    public virtual void Linearise() { }

    /// <summary>Adds its own residuals at the present P, and sets the predictor's right-hand side.</summary>
    public abstract void UpdateResiduals(ref Residuals residuals);

    /// <summary>How far any limit is from being either in full use or without a price, in the given unit.</summary>
    public abstract double ComplementarityError(double price);

    public abstract void Factor(Deadline deadline);

    /// <summary>From δP₀, finds δλ and δy, and sets <see cref="PriceSteps"/>.</summary>
    public abstract void Solve();

    /// <summary>From δP, finds the limited quantities' affine step, and adds it to the ratio test.</summary>
    public abstract void RecoverAffineStep(ref RatioTest ratios);

    public abstract void SetCorrectorRhs(Corrector corrector);

    /// <summary>From δP, finds the limited quantities' combined step, and adds it to the ratio test.</summary>
    public abstract void RecoverCombinedStep(Corrector corrector, ref RatioTest ratios);

    /// <summary>Takes the combined step, and sets <see cref="Prices"/>.</summary>
    public abstract void TakeStep(StepLengths alpha);

    /// <summary>λ, given the price that counts as 1.</summary>
    public abstract double[] ReadEnergyPrice(double unit);

    /// <summary>y, given the price that counts as 1; null without a grid.</summary>
    public abstract ConstraintTable? ReadLimitPrices(double unit);

    /// <summary>The price of reactive power, where it must balance.</summary>
    public virtual double[]? ReadReactivePrice(double unit) => null;

    /// <summary>The reactive power of the participant at a point, if it has a choice.</summary>
    public virtual double[]? ReadKvar(int point) => null;

    public abstract void Dispose();
}
