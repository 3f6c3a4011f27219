using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured;

/// <summary>
/// A series of variables least ≤ x ≤ most with objective cost·x + ½ curvature·x², kept strictly inside their bounds,
/// and the duals z of those bounds. Only this type knows of barriers: to the rest, a variable is δx = D⁻¹ (r + Jᵀδη).
/// </summary>
internal readonly unsafe struct BoundedVariables
{
    /// <summary>Stands for no bound. Its multiplier follows μ / slack like any other, and never matters.</summary>
    public const double NoBound = 1e30;

    /// <summary>The curvature that holds a fixed variable in place.</summary>
    public const double FixedCurvature = 1e40;

    // A slack is a difference, and can round to nothing.
    private const double LeastSlack = 1e-16;

    // A range that rounding could step over counts as a point.
    private const double LeastRelativeRange = 1e-13;
    private const double LeastRange = 1e-14;

    public readonly Vec* X;

    /// <summary>r. Recovering the combined step overwrites it with <see cref="Step"/>.</summary>
    public readonly Vec* Rhs;

    /// <summary>D⁻¹ = (Q + S⁻¹Z)⁻¹.</summary>
    public readonly Vec* InverseDiagonal;

    /// <summary>δx_aff.</summary>
    public readonly Vec* AffineStep;

    private readonly Vec* lowerDual;
    private readonly Vec* upperDual;
    private readonly ConstantSeries least;
    private readonly ConstantSeries most;
    private readonly ConstantSeries cost;
    private readonly ConstantSeries curvature;
    private readonly int count;

    /// <summary>
    /// Starts on the central path, in the middle of what the bounds leave within a radius of an anchor.
    /// </summary>
    [MethodImpl(Hot)]
    public BoundedVariables(Data data, Vec anchor, Vec radius, int count, Arena arena)
    {
        this.count = count;
        X = arena.Take(6L * count);
        Rhs = X + count;
        InverseDiagonal = X + 2 * count;
        AffineStep = X + 3 * count;
        lowerDual = X + 4 * count;
        upperDual = X + 5 * count;
        var (noBound, targetMu) = (new Vec(NoBound), new Vec(Settings.StartingMu));
        for (nint t = 0; t < count; t++)
        {
            var (low, high) = (Max(data.Least[t], -noBound), Min(data.Most[t], noBound));
            var near = Min(Max(anchor, low), high);
            var x = X[t] = (Max(low, near - radius) + Min(high, near + radius)) * 0.5;

            var open = Vector.GreaterThan(high - low, Vector.Abs(x) * LeastRelativeRange + new Vec(LeastRange));
            (low, high) = (
                Vector.ConditionalSelect(open, low, -noBound),
                Vector.ConditionalSelect(open, high, noBound)
            );
            (data.Least[t], data.Most[t]) = (low, high);
            data.Curvature[t] = Vector.ConditionalSelect(open, data.Curvature[t], new Vec(FixedCurvature));
            (lowerDual[t], upperDual[t]) = (targetMu / (x - low), targetMu / (high - x));
        }
        (least, most) = (ConstantSeries.Of(data.Least, count, arena), ConstantSeries.Of(data.Most, count, arena));
        (cost, curvature) = (
            ConstantSeries.Of(data.Cost, count, arena),
            ConstantSeries.Of(data.Curvature, count, arena)
        );
    }

    /// <summary>δx of the combined step.</summary>
    public Vec* Step => Rhs;

    // To spare memory traffic, δz takes the place of what is no longer needed.
    private Vec* LowerDualStep => AffineStep;

    private Vec* UpperDualStep => InverseDiagonal;

    /// <summary>Moves back along the central path, to a μ so many times larger.</summary>
    public void ScaleBoundDuals(double factor)
    {
        for (nint t = 0; t < count; t++)
            (lowerDual[t], upperDual[t]) = (factor * lowerDual[t], factor * upperDual[t]);
    }

    /// <summary>The largest min(s, z) of any bound, with s as a part of its range and z in the given unit.</summary>
    [MethodImpl(Hot)]
    public double ComplementarityError(double price)
    {
        var worst = Vec.Zero;
        for (nint t = 0; t < count; t++)
        {
            var (sl, su) = (X[t] - least[t], most[t] - X[t]);
            worst = Max(
                worst,
                Max(Min(sl / (sl + su), lowerDual[t] / price), Min(su / (sl + su), upperDual[t] / price))
            );
        }
        return Largest(worst);
    }

    /// <summary>Takes the step that <see cref="RecoverCombinedStep"/> completed.</summary>
    [MethodImpl(Hot)]
    public void TakeStep(StepLengths alpha)
    {
        var v = this;
        var (primal, dual) = (new Vec(alpha.Primal), new Vec(alpha.Dual));
        for (nint t = 0; t < v.count; t++)
        {
            v.X[t] = Fma(primal, v.Step[t], v.X[t]);
            v.lowerDual[t] = Fma(dual, v.LowerDualStep[t], v.lowerDual[t]);
            v.upperDual[t] = Fma(dual, v.UpperDualStep[t], v.upperDual[t]);
        }
    }

    /// <summary>
    /// Given Jᵀη in Rhs, makes it the affine step's r, sets D⁻¹, and adds to the dual residual and to sᵀz.
    /// </summary>
    [MethodImpl(Hot)]
    public void UpdateResiduals(Vec size, Vec largestMultiplier, double primalRegularisation, ref Residuals residuals)
    {
        var v = this;
        Vec complementarity = default,
            worst = default,
            regularisation = new(primalRegularisation),
            fixedCurvature = new(FixedCurvature),
            tiny = new(LeastSlack);
        for (nint t = 0; t < v.count; t++)
        {
            var (x, q, zl, zu) = (v.X[t], v.curvature[t], v.lowerDual[t], v.upperDual[t]);
            var (sl, su) = (Max(x - v.least[t], tiny), Max(v.most[t] - x, tiny));
            var rhs = v.Rhs[t] = Vector.ConditionalSelect(
                Vector.LessThan(q, fixedCurvature),
                v.Rhs[t] - Fma(q, x, v.cost[t]),
                Vec.Zero
            );
            var both = sl * su;
            v.InverseDiagonal[t] = both / Fma(q + regularisation, both, Fma(zl, su, zu * sl));
            complementarity += Fma(Resolved(sl), zl, Resolved(su) * zu);
            var terms = Max(largestMultiplier, Vector.Abs(v.cost[t])) + zl + zu;
            worst = Max(worst, Fma(terms, new Vec(-Settings.Rounding), Vector.Abs(rhs + zl - zu)));
        }
        residuals.Dual = Math.Max(residuals.Dual, Largest(worst));
        residuals.Complementarity += Vector.Dot(complementarity, size);
        residuals.Bounds += 2 * count * Vector.Sum(size);
    }

    /// <summary>The ratio test of the affine step, in which δz = −z (1 + δs/s).</summary>
    [MethodImpl(Hot)]
    private void RecoverAffineStep(Vec size, ref RatioTest ratios)
    {
        var v = this;
        Vec shrink = default,
            growth = -Vec.One,
            zDotDs = default,
            dsDotDz = default;
        for (nint t = 0; t < v.count; t++)
        {
            var (dx, zl, zu) = (v.AffineStep[t], v.lowerDual[t], v.upperDual[t]);
            var (inverseSl, inverseSu) = v.InverseSlacks(t);
            var (towardsL, towardsU) = (-dx * inverseSl, dx * inverseSu);
            shrink = Max(shrink, Max(towardsL, towardsU));
            growth = Max(growth, -Min(towardsL, towardsU));
            // As in sᵀz, a bound that has been reached counts for nothing.
            var reached = new Vec(0.5 / LeastSlack);
            (zl, zu) = (
                Vector.LessThan<double>(inverseSl, reached) & zl,
                Vector.LessThan<double>(inverseSu, reached) & zu
            );
            zDotDs = Fma(dx, zl - zu, zDotDs);
            dsDotDz = Fma(dx, Fma(zl, towardsL, -zl) - Fma(zu, towardsU, -zu), dsDotDz);
        }
        (ratios.Slack, ratios.Multiplier) = (
            Math.Max(ratios.Slack, Largest(shrink)),
            Math.Max(ratios.Multiplier, 1 + Largest(growth))
        );
        ratios.DualDotSlackStep += Vector.Dot(zDotDs, size);
        ratios.SlackStepDotDualStep += Vector.Dot(dsDotDz, size);
    }

    /// <summary>Adds the centring and second-order terms to the affine step's r.</summary>
    [MethodImpl(Hot)]
    public void SetCorrectorRhs(Corrector corrector)
    {
        var v = this;
        var (target, weight) = (new Vec(corrector.TargetMu), new Vec(corrector.SecondOrder));
        for (nint t = 0; t < v.count; t++)
        {
            var (inverseSl, inverseSu) = v.InverseSlacks(t);
            var (targetL, targetU) = v.ComplementarityTargets(t, inverseSl, inverseSu, target, weight);
            v.Rhs[t] += targetL * inverseSl - targetU * inverseSu;
        }
    }

    /// <summary>Given δx in Step, finds δz and makes the ratio test.</summary>
    [MethodImpl(Hot)]
    private void RecoverCombinedStep(Corrector corrector, ref RatioTest ratios)
    {
        var v = this;
        Vec target = new(corrector.TargetMu),
            weight = new(corrector.SecondOrder),
            slack = default,
            multiplier = default;
        for (nint t = 0; t < v.count; t++)
        {
            var (dx, zl, zu) = (v.Step[t], v.lowerDual[t], v.upperDual[t]);
            var (inverseSl, inverseSu) = v.InverseSlacks(t);
            var (targetL, targetU) = v.ComplementarityTargets(t, inverseSl, inverseSu, target, weight);
            var dzl = v.LowerDualStep[t] = Fma(Fma(-zl, dx, targetL), inverseSl, -zl);
            var dzu = v.UpperDualStep[t] = Fma(Fma(zu, dx, targetU), inverseSu, -zu);
            slack = Max(slack, Max(-dx * inverseSl, dx * inverseSu));
            multiplier = Min(multiplier, Min(dzl * zu, dzu * zl) / (zl * zu));
        }
        (ratios.Slack, ratios.Multiplier) = (
            Math.Max(ratios.Slack, Largest(slack)),
            Math.Max(ratios.Multiplier, Largest(-multiplier))
        );
    }

    /// <summary>Where δx belongs.</summary>
    /// <param name="corrector">Null for the affine step.</param>
    public Vec* StepFor(Corrector? corrector) => corrector is null ? AffineStep : Step;

    /// <summary>Either recovery, given δx in <see cref="StepFor"/>.</summary>
    public void RecoverStep(Vec size, Corrector? corrector, ref RatioTest ratios)
    {
        if (corrector is { } target)
            RecoverCombinedStep(target, ref ratios);
        else
            RecoverAffineStep(size, ref ratios);
    }

    /// <summary>The method never quite reaches a bound, or zero; what is left of the way is not published.</summary>
    [MethodImpl(Inline)]
    public static double Snapped(double value, double least, double most, double close) =>
        value <= least + close ? least
        : value >= most - close ? most
        : Math.Abs(value) <= close ? 0
        : value;

    /// <summary>Zero for a slack too small to shrink further: times a huge multiplier, it would hold μ up for everyone.
    /// </summary>
    [MethodImpl(Inline)]
    private static Vec Resolved(Vec slack) => Vector.GreaterThan<double>(slack, new Vec(2 * LeastSlack)) & slack;

    [MethodImpl(Inline)]
    private (Vec Lower, Vec Upper) InverseSlacks(nint t)
    {
        var (sl, su) = (Max(X[t] - least[t], new Vec(LeastSlack)), Max(most[t] - X[t], new Vec(LeastSlack)));
        var inverse = Vec.One / (sl * su);
        return (su * inverse, sl * inverse);
    }

    /// <summary>σμ − δs_aff δz_aff, for each bound.</summary>
    [MethodImpl(Inline)]
    private (Vec Lower, Vec Upper) ComplementarityTargets(
        nint t,
        Vec inverseSl,
        Vec inverseSu,
        Vec targetMu,
        Vec secondOrder
    )
    {
        var dx = AffineStep[t];
        var weighted = secondOrder * dx;
        return (
            Fma(lowerDual[t] * weighted, Fma(dx, inverseSl, Vec.One), targetMu),
            Fma(upperDual[t] * weighted, Fma(dx, inverseSu, -Vec.One), targetMu)
        );
    }

    /// <summary>Room to write a series' data before it is taken in.</summary>
    public readonly struct Data(Vec* room, int count)
    {
        public const int Series = 4;

        public Vec* Least => room;

        public Vec* Most => room + count;

        public Vec* Cost => room + 2 * count;

        public Vec* Curvature => room + 3 * count;
    }
}
