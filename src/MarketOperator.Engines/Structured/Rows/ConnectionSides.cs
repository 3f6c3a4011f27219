using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Rows;

/// <summary>
/// The bounds on a block's real and reactive power together: an inverter's polygon, or a prosumer's own shares. Each is a
/// bounded variable s = gᵀv with a multiplier σ, and touches q and at most one of up and down.
/// </summary>
internal sealed unsafe class ConnectionSides
{
    // Series run through the sides of one interval, and then of the next.
    private readonly int perInterval;
    private readonly int count;
    private readonly Regularisation regularisation;
    private readonly BoundedVariables values;
    private readonly Entry* entries;

    public ConnectionSides(ConnectionLane[] lanes, int intervals, Regularisation regularisation, Arena arena)
    {
        this.regularisation = regularisation;
        perInterval = lanes.Max(lane =>
            lane.Participant.Reactive?.Sides.Take(intervals).Max(sides => sides.Length) ?? 0
        );
        count = perInterval * intervals;
        if (count == 0)
            return;

        // Where a lane has fewer sides, the rest are fixed at zero.
        entries = (Entry*)arena.TakeZeros((long)count * sizeof(Entry) / sizeof(Vec));
        var data = new BoundedVariables.Data(arena.TakeZeros((long)BoundedVariables.Data.Series * count), count);
        foreach (var (l, lane) in lanes.Index())
        {
            for (var t = 0; t < intervals; t++)
            {
                foreach (var (m, side) in (lane.Participant.Reactive?.Sides[t] ?? []).Index())
                {
                    var (k, (up, down, fixedKva)) = (t * perInterval + m, lane.Loads(side.PerKw, t));
                    var g = (Vec*)&entries[k].G;
                    (At(g, ConnectionLane.Up, l), At(g, ConnectionLane.Down, l), At(g, ConnectionLane.Kvar, l)) = (
                        up,
                        down,
                        side.PerKvar
                    );
                    (At(data.Least, k, l), At(data.Most, k, l)) = (
                        double.NegativeInfinity,
                        (side.Most - fixedKva) / lane.UnitKw
                    );
                }
            }
        }

        values = new BoundedVariables(data, Vec.Zero, Vec.One, count, arena);
    }

    public void ScaleBoundDuals(double factor) => values.ScaleBoundDuals(factor);

    public void SetCorrectorRhs(Corrector corrector) => values.SetCorrectorRhs(corrector);

    [MethodImpl(Hot)]
    public void TakeStep(StepLengths alpha)
    {
        values.TakeStep(alpha);
        for (var k = 0; k < count; k++)
            entries[k].Dual += alpha.Dual * entries[k].DualStep;
    }

    /// <summary>Σ σ g.</summary>
    [MethodImpl(Inline)]
    public PartVector Paid(int t)
    {
        var paid = default(PartVector);
        for (var k = t * perInterval; k < (t + 1) * perInterval; k++)
            paid += entries[k].Dual * entries[k].G;
        return paid;
    }

    [MethodImpl(Hot)]
    public void UpdateResiduals(Stage* stages, Vec size, Vec largestMultiplier, ref Residuals residuals)
    {
        var worst = Vec.Zero;
        for (var k = 0; k < count; k++)
        {
            values.Rhs[k] = entries[k].Dual;
            entries[k].Residual = (entries[k].G * stages[k / perInterval].Moved).Sum - values.X[k];
            worst = Max(worst, Vector.Abs(entries[k].Residual));
        }

        values.UpdateResiduals(size, largestMultiplier, regularisation.Primal, ref residuals);
        residuals.Primal = Math.Max(residuals.Primal, Largest(worst * Residuals.PrimalWeight(largestMultiplier)));
    }

    /// <summary>Adds each w g gᵀ to the parts' D by an update of its LDLᵀ factors, in which nothing cancels however large w is.</summary>
    [MethodImpl(Hot)]
    public void Factor(int t, ref Stage stage)
    {
        if (count == 0)
            return;
        Vec up = Vec.One / stage.E.Up,
            down = Vec.One / stage.E.Down,
            kvar = Vec.One / stage.E.Kvar;
        (stage.UpLean, stage.DownLean) = (Vec.Zero, Vec.Zero);
        for (var k = t * perInterval; k < (t + 1) * perInterval; k++)
        {
            var g = entries[k].G;
            var (weight, rest) = (
                entries[k].Weight = Vec.One / (values.InverseDiagonal[k] + new Vec(regularisation.Dual)),
                g.Kvar
            );
            Absorb(g.Up, ref up, ref stage.UpLean, ref weight, ref rest);
            Absorb(g.Down, ref down, ref stage.DownLean, ref weight, ref rest);
            kvar = Fma(weight * rest, rest, kvar);
        }

        stage.E = new(Vec.One / up, Vec.One / down, stage.E.Mid, Vec.One / kvar);
    }

    /// <summary>Σ g δσ while the parts stand still.</summary>
    [MethodImpl(Inline)]
    public PartVector Pull(int t)
    {
        var pull = default(PartVector);
        for (var k = t * perInterval; k < (t + 1) * perInterval; k++)
        {
            entries[k].IdleStep = entries[k].Weight * (entries[k].Residual - values.InverseDiagonal[k] * values.Rhs[k]);
            pull += entries[k].IdleStep * entries[k].G;
        }

        return pull;
    }

    /// <summary>Given δv, finds δσ and δs.</summary>
    [MethodImpl(Hot)]
    public void RecoverStep(Stage* stages, Vec size, Corrector? corrector, ref RatioTest ratios)
    {
        var step = values.StepFor(corrector);
        for (var k = 0; k < count; k++)
        {
            ref var entry = ref entries[k];
            var moved = (entry.G * stages[k / perInterval].Moved).Sum;
            entry.DualStep = Fma(entry.Weight, moved, entry.IdleStep);
            step[k] = values.InverseDiagonal[k] * (values.Rhs[k] + entry.DualStep);
        }

        if (count > 0)
            values.RecoverStep(size, corrector, ref ratios);
    }

    [MethodImpl(Inline)]
    private static void Absorb(Vec coefficient, ref Vec pivot, ref Vec lean, ref Vec weight, ref Vec rest)
    {
        var raised = Fma(weight * coefficient, coefficient, pivot);
        var left = Fma(-coefficient, lean, rest);
        lean = Fma(weight * coefficient / raised, left, lean);
        (weight, pivot, rest) = (weight * (pivot / raised), raised, left);
    }

    private struct Entry
    {
        public PartVector G;

        /// <summary>σ, δσ, and δσ while δv is zero.</summary>
        public Vec Dual,
            DualStep,
            IdleStep;

        /// <summary>gᵀv − s.</summary>
        public Vec Residual;

        /// <summary>w: the D of s.</summary>
        public Vec Weight;
    }
}
