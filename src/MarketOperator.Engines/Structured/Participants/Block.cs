using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Participants;

/// <summary>
/// The Newton step of a block of participants, given the step δπ in their prices. With e = D⁻¹ and f = r for each
/// variable,
/// <code>
/// δu = e (f − kw δρ + Bᵀδξ)     δp = e (f + δπ − δρ)     δx(t) = e (f − δξ(t) + Aᵀδξ(t+1))
/// </code>
/// The meter is one equation an interval, so δρ and δu are eliminated here in closed form. That leaves, for
/// <see cref="BlockTridiagonal"/>,
/// <code>
/// δx(t) = A δx(t−1) + G δξ + stateRhs     δp = θ (σ π' − gᵀδξ − meterRhs)     π' = δπ + f_p
/// σ = Σ kw² e     g = Σ B kw e     θ = 1 / (1 + σ / e_p)     ω = θ / e_p     G = B e Bᵀ − ω g gᵀ
/// </code>
/// </summary>
internal sealed unsafe class Block
{
    private readonly int intervals;
    private readonly int states;
    private readonly BlockTridiagonal tridiagonal;
    private readonly Vec[] weights;
    private readonly Vec* sigma;
    private readonly Vec* theta;
    private readonly Vec* omega;
    private readonly Vec* g;

    // The residuals of the meter, and then of each state's dynamics. The last solve leaves δρ and δξ here.
    private readonly Vec* primalResidual;

    // meterRhs, and then each stateRhs, without the part that π' adds.
    private readonly Vec* reducedRhs;

    public Block(BlockModel model, Arena arena)
    {
        (Model, intervals, states) = (model, model.Intervals, model.States);
        Variables = [model.Injection, .. model.Input, .. model.State];
        weights = model.Weights();
        sigma = arena.Take((5L + 3 * states) * intervals);
        theta = sigma + intervals;
        omega = theta + intervals;
        g = omega + intervals;
        primalResidual = g + states * intervals;
        reducedRhs = primalResidual + (1 + states) * intervals;
        tridiagonal = states switch
        {
            1 => new OneStateTridiagonal(model, arena),
            2 => new TwoStateTridiagonal(model, arena),
            3 => new GeneralTridiagonal<ThreeStates>(model, arena),
            4 => new GeneralTridiagonal<FourStates>(model, arena),
            _ => new GeneralTridiagonal<AnyStates>(model, arena),
        };
    }

    public BlockModel Model { get; }

    private BoundedVariables[] Variables { get; }

    /// <summary>The vectors of scratch memory that a block of this shape needs.</summary>
    public static long ScratchFor(int states, int intervals) =>
        (BoundedVariables.Data.Series + 5L * states + (long)states * states) * intervals + 8L * states * states;

    public void ScaleBoundDuals(double factor) =>
        Array.ForEach(Variables, variable => variable.ScaleBoundDuals(factor));

    [MethodImpl(Hot)]
    public void TakeStep(StepLengths alpha)
    {
        foreach (ref readonly var variable in Variables.AsSpan())
            variable.TakeStep(alpha);
        AddTo(Model.MeterDual, new Vec(alpha.Dual), primalResidual, (1 + states) * intervals);
    }

    /// <summary>Evaluates the residuals at these prices, and sets up the predictor's equations.</summary>
    [MethodImpl(Hot)]
    public void UpdateResiduals(Vec* price, ref Residuals residuals)
    {
        var (m, n, count) = (Model, states, intervals);
        var (p, supply) = (m.Injection, m.Supply);
        for (nint t = 0; t < count; t++)
            (p.Rhs[t], primalResidual[t]) = (price[t] - m.MeterDual[t], supply[t] - p.X[t]);
        for (var r = 0; r < n; r++)
        {
            var (x, drift) = (m.State[r], m.Drift[r]);
            Vec* costate = m.Costate + r * count,
                residual = primalResidual + (1 + r) * count;
            for (nint t = 0; t < count; t++)
                (x.Rhs[t], residual[t]) = (-costate[t], drift[t] - x.X[t]);
            for (var c = 0; c < n; c++)
            {
                AddTo(x.Rhs, m.A[c * n + r], m.Costate + c * count + 1, count - 1);
                AddTo(residual + 1, m.A[r * n + c], m.State[c].X, count - 1);
            }
        }
        for (var j = 0; j < m.Inputs; j++)
        {
            Vec* rhs = m.Input[j].Rhs,
                u = m.Input[j].X,
                meterDual = m.MeterDual,
                meter = primalResidual;
            var kw = -m.Kw[j];
            for (nint t = 0; t < count; t++)
                (rhs[t], meter[t]) = (kw * meterDual[t], Fma(kw, u[t], meter[t]));
            for (var r = 0; r < n; r++)
            {
                AddTo(rhs, m.B[r * m.Inputs + j], m.Costate + r * count, count);
                AddTo(primalResidual + (1 + r) * count, m.B[r * m.Inputs + j], u, count);
            }
        }

        var largestMultiplier = InfinityNorm(m.MeterDual, (1 + n) * count);
        var worst = InfinityNorm(primalResidual, (1 + n) * count) * Residuals.PrimalWeight(largestMultiplier);
        residuals.Primal = Math.Max(residuals.Primal, Largest(worst));
        for (var k = 0; k < weights.Length; k++)
            Variables[k].UpdateResiduals(weights[k], largestMultiplier, m.Regularisation.Primal, ref residuals);
    }

    /// <summary>Adds to the injection's D.</summary>
    [MethodImpl(Hot)]
    public void AddCurvature(Vec* curvature)
    {
        var e = Model.Injection.InverseDiagonal;
        for (nint t = 0; t < intervals; t++)
            e[t] /= Fma(e[t], curvature[t], Vec.One);
    }

    /// <summary>Factors the equations, and gives ∂p/∂π in the grid's units.</summary>
    [MethodImpl(Hot)]
    public void Factor(in Response response, Vec* scratch)
    {
        var (m, n, count) = (Model, states, intervals);
        Vec* sigma = this.sigma,
            theta = this.theta,
            omega = this.omega,
            g = this.g;
        Vec* gain = scratch,
            gram = gain + n * count;
        var regularisation = new Vec(m.Regularisation.Dual);
        Fill(sigma, regularisation, count);
        Fill(g, Vec.Zero, n * count);
        for (var j = 0; j < m.Inputs; j++)
        {
            AddTo(sigma, m.Kw[j] * m.Kw[j], m.Input[j].InverseDiagonal, count);
            for (var r = 0; r < n; r++)
                AddTo(g + r * count, m.B[r * m.Inputs + j] * m.Kw[j], m.Input[j].InverseDiagonal, count);
        }
        var inverseDiagonal = m.Injection.InverseDiagonal;
        for (nint t = 0; t < count; t++)
        {
            omega[t] = Vec.One / (inverseDiagonal[t] + sigma[t]);
            theta[t] = inverseDiagonal[t] * omega[t];
            *response.Diagonal(t) = m.Size * theta[t] * sigma[t];
        }

        for (var r = 0; r < n; r++)
        {
            var gr = g + r * count;
            for (var c = 0; c <= r; c++)
            {
                Vec* entry = gram + (r * n + c) * count,
                    gc = g + c * count;
                var diagonal = r == c ? regularisation : Vec.Zero;
                for (nint t = 0; t < count; t++)
                    entry[t] = Fma(-omega[t] * gr[t], gc[t], diagonal);
                for (var j = 0; j < m.Inputs; j++)
                    AddTo(entry, m.B[r * m.Inputs + j] * m.B[c * m.Inputs + j], m.Input[j].InverseDiagonal, count);
            }
            for (nint t = 0; t < count; t++)
                gain[r * count + t] = theta[t] * gr[t];
        }
        tridiagonal.Factor(gram, gram + n * n * count);
        tridiagonal.Whiten(gain, response, gram);
    }

    [MethodImpl(Hot)]
    public void SetCorrectorRhs(Corrector corrector)
    {
        foreach (ref readonly var variable in Variables.AsSpan())
            variable.SetCorrectorRhs(corrector);
    }

    /// <summary>Eliminates the present right-hand side.</summary>
    [MethodImpl(Hot)]
    public void ReduceRhs(Vec* scratch)
    {
        var (m, n, count) = (Model, states, intervals);
        Vec* reducedRhs = this.reducedRhs,
            primalResidual = this.primalResidual,
            omega = this.omega,
            moved = scratch;
        for (nint t = 0; t < count; t++)
            reducedRhs[t] = -primalResidual[t];
        Copy(reducedRhs + count, primalResidual + count, n * count);
        for (var j = 0; j < m.Inputs; j++)
        {
            Vec* e = m.Input[j].InverseDiagonal,
                f = m.Input[j].Rhs;
            var kw = m.Kw[j];
            for (nint t = 0; t < count; t++)
                reducedRhs[t] = Fma(kw, moved[t] = e[t] * f[t], reducedRhs[t]);
            for (var r = 0; r < n; r++)
                AddTo(reducedRhs + (1 + r) * count, m.B[r * m.Inputs + j], moved, count);
        }
        for (var r = 0; r < n; r++)
        {
            Vec* stateRhs = reducedRhs + (1 + r) * count,
                gr = g + r * count;
            for (nint t = 0; t < count; t++)
                stateRhs[t] = Fma(-gr[t], omega[t] * reducedRhs[t], stateRhs[t]);

            // Each state first moves by e f, which goes to the right-hand side of the dynamics.
            Vec* e = m.State[r].InverseDiagonal,
                f = m.State[r].Rhs;
            for (nint t = 0; t < count; t++)
                stateRhs[t] -= moved[t] = e[t] * f[t];
            for (var next = 0; next < n; next++)
                AddTo(reducedRhs + (1 + next) * count + 1, m.A[next * n + r], moved, count - 1);
        }
    }

    /// <summary>Replaces a change in prices with the δp that it would bring.</summary>
    [MethodImpl(Hot)]
    public void Respond(Vec* series, Vec* scratch)
    {
        AddTo(series, Model.Injection.Rhs, intervals);
        Solve(series, series, scratch, scratch + intervals, scratch + (1 + states) * intervals);
    }

    /// <summary>The step for a change in prices, which is overwritten.</summary>
    /// <param name="corrector">Null for the affine step.</param>
    [MethodImpl(Hot)]
    public void RecoverStep(Vec* priceStep, Corrector? corrector, Vec* scratch, ref RatioTest ratios)
    {
        if (corrector is null)
            BackSubstitute(priceStep, isAffine: true, scratch, scratch + (1 + states) * intervals);
        else
            BackSubstitute(priceStep, isAffine: false, primalResidual, scratch);
        for (var k = 0; k < weights.Length; k++)
            Variables[k].RecoverStep(weights[k], corrector, ref ratios);
    }

    [MethodImpl(Hot)]
    private void BackSubstitute(Vec* priceStep, bool isAffine, Vec* multiplierSteps, Vec* scratch)
    {
        var (m, n, count) = (Model, states, intervals);
        AddTo(priceStep, m.Injection.Rhs, count);
        Solve(
            priceStep,
            isAffine ? m.Injection.AffineStep : m.Injection.Step,
            multiplierSteps,
            multiplierSteps + count,
            scratch
        );
        for (var r = 0; r < n; r++)
        {
            Vec* e = m.State[r].InverseDiagonal,
                f = m.State[r].Rhs,
                step = isAffine ? m.State[r].AffineStep : f,
                rest = scratch + r * count;
            for (nint t = 0; t < count; t++)
                step[t] = Fma(e[t], f[t], rest[t]);
        }
        for (var j = 0; j < m.Inputs; j++)
        {
            Vec* e = m.Input[j].InverseDiagonal,
                f = m.Input[j].Rhs,
                step = isAffine ? m.Input[j].AffineStep : f;
            for (var r = 0; r < n; r++)
            {
                var b = m.B[r * m.Inputs + j];
                if (b == Vec.Zero)
                    continue;
                var costateStep = multiplierSteps + (1 + r) * count;
                for (nint t = 0; t < count; t++)
                    step[t] = Fma(b, costateStep[t], f[t]);
                f = step;
            }
            var kw = -m.Kw[j];
            for (nint t = 0; t < count; t++)
                step[t] = e[t] * Fma(kw, multiplierSteps[t], f[t]);
        }
    }

    // From π' to δp, δρ, δξ and δx. The last has room for the tridiagonal solve's scratch after it.
    [MethodImpl(Hot)]
    private void Solve(Vec* price, Vec* injectionStep, Vec* meterDualStep, Vec* costateSteps, Vec* stateSteps)
    {
        var (n, count) = (states, intervals);
        Vec* sigma = this.sigma,
            theta = this.theta,
            omega = this.omega,
            meterRhs = reducedRhs;
        for (var r = 0; r < n; r++)
        {
            Vec* stateRhs = stateSteps + r * count,
                known = reducedRhs + (1 + r) * count,
                gr = g + r * count;
            for (nint t = 0; t < count; t++)
                stateRhs[t] = Fma(-gr[t], theta[t] * price[t], known[t]);
        }
        tridiagonal.Solve(stateSteps, costateSteps, stateSteps + n * count);
        for (var r = 0; r < n; r++)
        {
            Vec* costateStep = costateSteps + r * count,
                gr = g + r * count;
            for (nint t = 0; t < count; t++)
                meterDualStep[t] = Fma(gr[t], costateStep[t], meterRhs[t]);
            meterRhs = meterDualStep;
        }
        for (nint t = 0; t < count; t++)
        {
            var (pi, d) = (price[t], meterRhs[t]);
            injectionStep[t] = theta[t] * Fma(sigma[t], pi, -d);
            meterDualStep[t] = Fma(theta[t], pi, omega[t] * d);
        }
    }
}
