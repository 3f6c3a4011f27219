using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Machine;
using static MarketOperator.Engines.Structured.Machine.Lanes;

namespace MarketOperator.Engines.Structured;

/// <summary>
/// A series of variables least ≤ x ≤ most with cost·x + ½ curvature·x², kept strictly inside their bounds, and the
/// multipliers of those bounds. This is the only place that knows of barriers. To the rest of the method a variable is
/// one equation, δx = ease × (force + the change in what the equations pay for it).
/// </summary>
internal readonly unsafe struct Bounded
{
    /// <summary>Stands for no bound. Its multiplier follows μ / slack like any other, and never matters.</summary>
    public const double Far = 1e30;

    /// <summary>The curvature that holds a fixed variable in place.</summary>
    public const double Rigid = 1e40;

    // A slack is a difference, and can round to nothing.
    private const double LeastSlack = 1e-16;

    public readonly Pack* X;

    /// <summary>The right side of the Newton equation. Solving replaces it with the step.</summary>
    public readonly Pack* Force;

    /// <summary>1 / (curvature + barrier).</summary>
    public readonly Pack* Ease;

    /// <summary>The predictor's step.</summary>
    public readonly Pack* Trial;

    private readonly Pack* lower;
    private readonly Pack* upper;
    private readonly Given least;
    private readonly Given most;
    private readonly Given cost;
    private readonly Given curvature;
    private readonly int count;

    /// <summary>Starts on the central path, in the middle of what the bounds leave within a radius of an anchor.</summary>
    [MethodImpl(Hot)]
    public Bounded(Draft draft, Pack anchor, Pack radius, int count, Arena arena)
    {
        this.count = count;
        X = arena.Take(6L * count);
        Force = X + count;
        Ease = X + 2 * count;
        Trial = X + 3 * count;
        lower = X + 4 * count;
        upper = X + 5 * count;
        var (far, gap) = (new Pack(Far), new Pack(Settings.StartingGap));
        for (nint t = 0; t < count; t++)
        {
            var (low, high) = (Max(draft.Least[t], -far), Min(draft.Most[t], far));
            var near = Min(Max(anchor, low), high);
            var x = X[t] = (Max(low, near - radius) + Min(high, near + radius)) * 0.5;

            // A range that rounding could step over counts as a point.
            var open = Vector.GreaterThan(high - low, Vector.Abs(x) * 1e-13 + new Pack(1e-14));
            (low, high) = (Vector.ConditionalSelect(open, low, -far), Vector.ConditionalSelect(open, high, far));
            (draft.Least[t], draft.Most[t]) = (low, high);
            draft.Curvature[t] = Vector.ConditionalSelect(open, draft.Curvature[t], new Pack(Rigid));
            (lower[t], upper[t]) = (gap / (x - low), gap / (high - x));
        }
        (least, most) = (Given.Of(draft.Least, count, arena), Given.Of(draft.Most, count, arena));
        (cost, curvature) = (Given.Of(draft.Cost, count, arena), Given.Of(draft.Curvature, count, arena));
    }

    /// <summary>Moves back along the central path, to a μ so many times larger.</summary>
    public void Retreat(double factor)
    {
        for (nint t = 0; t < count; t++)
            (lower[t], upper[t]) = (factor * lower[t], factor * upper[t]);
    }

    /// <summary>The most that any bound has of both: a slack, as a part of its range, and a multiplier, in the given unit.</summary>
    [MethodImpl(Hot)]
    public double Undecided(double price)
    {
        var worst = Pack.Zero;
        for (nint t = 0; t < count; t++)
        {
            var (sl, su) = (X[t] - least[t], most[t] - X[t]);
            worst = Max(worst, Max(Min(sl / (sl + su), lower[t] / price), Min(su / (sl + su), upper[t] / price)));
        }
        return Largest(worst);
    }

    /// <summary>Takes the step that <see cref="Finish"/> completed.</summary>
    [MethodImpl(Hot)]
    public void Advance(Stride stride)
    {
        var v = this;
        var (primal, dual) = (new Pack(stride.Primal), new Pack(stride.Dual));
        for (nint t = 0; t < v.count; t++)
        {
            v.X[t] = Fma(primal, v.Force[t], v.X[t]);
            v.lower[t] = Fma(dual, v.Trial[t], v.lower[t]);
            v.upper[t] = Fma(dual, v.Ease[t], v.upper[t]);
        }
    }

    /// <summary>Turns Force from what the equations pay for each variable into the predictor's force, and sets Ease.</summary>
    [MethodImpl(Hot)]
    public void Weigh(Pack size, Pack largestMultiplier, double primalRegularisation, ref Residuals residuals)
    {
        var v = this;
        Pack products = default,
            worst = default,
            regularisation = new(primalRegularisation),
            rigid = new(Rigid),
            tiny = new(LeastSlack);
        for (nint t = 0; t < v.count; t++)
        {
            var (x, q, zl, zu) = (v.X[t], v.curvature[t], v.lower[t], v.upper[t]);
            var (sl, su) = (Max(x - v.least[t], tiny), Max(v.most[t] - x, tiny));
            var force = v.Force[t] = Vector.ConditionalSelect(
                Vector.LessThan(q, rigid),
                v.Force[t] - Fma(q, x, v.cost[t]),
                Pack.Zero
            );
            var both = sl * su;
            v.Ease[t] = both / Fma(q + regularisation, both, Fma(zl, su, zu * sl));
            products += Fma(Resolved(sl), zl, Resolved(su) * zu);
            var terms = Max(largestMultiplier, Vector.Abs(v.cost[t])) + zl + zu;
            worst = Max(worst, Fma(terms, new Pack(-Settings.Rounding), Vector.Abs(force + zl - zu)));
        }
        residuals.Dual = Math.Max(residuals.Dual, Largest(worst));
        residuals.Products += Vector.Dot(products, size);
        residuals.Bounds += 2 * count * Vector.Sum(size);
    }

    /// <summary>Measures the predictor's step, in Trial. Aiming at zero, each multiplier changes by −z (1 + δs/s).</summary>
    [MethodImpl(Hot)]
    public void Try(Pack size, ref Reach reach)
    {
        var v = this;
        Pack shrink = default,
            growth = -Pack.One,
            bySlack = default,
            byBoth = default;
        for (nint t = 0; t < v.count; t++)
        {
            var (dx, zl, zu) = (v.Trial[t], v.lower[t], v.upper[t]);
            var (overL, overU) = v.InverseSlacks(t);
            var (towardsL, towardsU) = (-dx * overL, dx * overU);
            shrink = Max(shrink, Max(towardsL, towardsU));
            growth = Max(growth, -Min(towardsL, towardsU));
            // As in the products, a bound that has been reached counts for nothing.
            var reached = new Pack(0.5 / LeastSlack);
            (zl, zu) = (Vector.LessThan<double>(overL, reached) & zl, Vector.LessThan<double>(overU, reached) & zu);
            bySlack = Fma(dx, zl - zu, bySlack);
            byBoth = Fma(dx, Fma(zl, towardsL, -zl) - Fma(zu, towardsU, -zu), byBoth);
        }
        (reach.Slack, reach.Multiplier) = (
            Math.Max(reach.Slack, Largest(shrink)),
            Math.Max(reach.Multiplier, 1 + Largest(growth))
        );
        reach.BySlack += Vector.Dot(bySlack, size);
        reach.ByBoth += Vector.Dot(byBoth, size);
    }

    /// <summary>Turns Force from the predictor's into the corrector's.</summary>
    [MethodImpl(Hot)]
    public void Correct(double gap)
    {
        var v = this;
        var target = new Pack(gap);
        for (nint t = 0; t < v.count; t++)
        {
            var (overL, overU) = v.InverseSlacks(t);
            var (goalL, goalU) = v.Goals(t, overL, overU, target);
            v.Force[t] += goalL * overL - goalU * overU;
        }
    }

    /// <summary>Given the step in Force, finds those of the multipliers, which take the places of Trial and Ease.</summary>
    [MethodImpl(Hot)]
    public void Finish(double gap, ref Reach reach)
    {
        var v = this;
        Pack target = new(gap),
            slack = default,
            multiplier = default;
        for (nint t = 0; t < v.count; t++)
        {
            var (dx, zl, zu) = (v.Force[t], v.lower[t], v.upper[t]);
            var (overL, overU) = v.InverseSlacks(t);
            var (goalL, goalU) = v.Goals(t, overL, overU, target);
            var dzl = v.Trial[t] = Fma(Fma(-zl, dx, goalL), overL, -zl);
            var dzu = v.Ease[t] = Fma(Fma(zu, dx, goalU), overU, -zu);
            slack = Max(slack, Max(-dx * overL, dx * overU));
            multiplier = Min(multiplier, Min(dzl * zu, dzu * zl) / (zl * zu));
        }
        (reach.Slack, reach.Multiplier) = (
            Math.Max(reach.Slack, Largest(slack)),
            Math.Max(reach.Multiplier, Largest(-multiplier))
        );
    }

    /// <summary>Zero for a slack too small to shrink further: times a huge multiplier, it would hold μ up for everyone.</summary>
    [MethodImpl(Inline)]
    private static Pack Resolved(Pack slack) => Vector.GreaterThan<double>(slack, new Pack(2 * LeastSlack)) & slack;

    [MethodImpl(Inline)]
    private (Pack Lower, Pack Upper) InverseSlacks(nint t)
    {
        var (sl, su) = (Max(X[t] - least[t], new Pack(LeastSlack)), Max(most[t] - X[t], new Pack(LeastSlack)));
        var inverse = Pack.One / (sl * su);
        return (su * inverse, sl * inverse);
    }

    /// <summary>What the corrector wants slack × multiplier to become: the gap, less the product of the predictor's steps.</summary>
    [MethodImpl(Inline)]
    private (Pack Lower, Pack Upper) Goals(nint t, Pack overL, Pack overU, Pack gap)
    {
        var dx = Trial[t];
        return (Fma(lower[t] * dx, Fma(dx, overL, Pack.One), gap), Fma(upper[t] * dx, Fma(dx, overU, -Pack.One), gap));
    }

    /// <summary>Room to write a series' data before it is taken in.</summary>
    public readonly struct Draft(Pack* room, int count)
    {
        public const int Series = 4;

        public Pack* Least => room;

        public Pack* Most => room + count;

        public Pack* Cost => room + 2 * count;

        public Pack* Curvature => room + 3 * count;
    }
}
