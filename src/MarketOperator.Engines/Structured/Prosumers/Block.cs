using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Machine;
using static MarketOperator.Engines.Structured.Machine.Lanes;

namespace MarketOperator.Engines.Structured.Prosumers;

/// <summary>
/// The Newton step of a block of traders, given the change δπ in their prices. With e the ease and f the force of each
/// variable, and ρ and μ the multipliers of the meter and the dynamics,
/// <code>
/// δu = e (f − kw δρ + Bᵀδμ)     δp = e (f + δπ − δρ)     δx(t) = e (f − δμ(t) + Aᵀδμ(t+1))
/// </code>
/// The meter is one equation an interval, so δρ and δu are eliminated here in closed form. That leaves, for <see cref="TimeChain"/>,
/// <code>
/// δx(t) = A δx(t−1) + G δμ + push     δp = θ (σ π' − gᵀδμ − excess)     π' = δπ + f_p
/// σ = Σ kw² e     g = Σ B kw e     θ = 1 / (1 + σ / e_p)     ω = θ / e_p     G = B e Bᵀ − ω g gᵀ
/// </code>
/// </summary>
internal sealed unsafe class Block
{
    private readonly int intervals;
    private readonly int states;
    private readonly TimeChain chain;
    private readonly Pack* sigma;
    private readonly Pack* theta;
    private readonly Pack* omega;
    private readonly Pack* g;

    // By how much the meter, and then each state's dynamics, is missed. The last solve leaves δρ and δμ here.
    private readonly Pack* missed;

    // The excess, and then each state's push, without the part that π' adds.
    private readonly Pack* excess;

    public Block(BlockModel model, Arena arena)
    {
        (Model, intervals, states) = (model, model.Intervals, model.States);
        Variables = [model.Injection, .. model.Input, .. model.State];
        sigma = arena.Take((5L + 3 * states) * intervals);
        theta = sigma + intervals;
        omega = theta + intervals;
        g = omega + intervals;
        missed = g + states * intervals;
        excess = missed + (1 + states) * intervals;
        chain = states == 2 ? new TwoStateChain(model, arena) : new GeneralChain(model, arena);
    }

    public BlockModel Model { get; }

    private Bounded[] Variables { get; }

    /// <summary>The packs of scratch memory that a block of this shape needs.</summary>
    public static long ScratchFor(int states, int intervals) =>
        (Bounded.Draft.Series + 5L * states + (long)states * states) * intervals + 8L * states * states;

    public void Retreat(double factor) => Array.ForEach(Variables, variable => variable.Retreat(factor));

    [MethodImpl(Hot)]
    public void Advance(Stride stride)
    {
        foreach (ref readonly var variable in Variables.AsSpan())
            variable.Advance(stride);
        AddTo(Model.Worth, new Pack(stride.Dual), missed, (1 + states) * intervals);
    }

    /// <summary>Evaluates the residuals at these prices, and sets up the predictor's equations.</summary>
    [MethodImpl(Hot)]
    public void Weigh(Pack* price, ref Residuals residuals)
    {
        var (m, n, count) = (Model, states, intervals);
        var (p, supply) = (m.Injection, m.Supply);
        for (nint t = 0; t < count; t++)
            (p.Force[t], missed[t]) = (price[t] - m.Worth[t], supply[t] - p.X[t]);
        for (var r = 0; r < n; r++)
        {
            var (x, drift) = (m.State[r], m.Drift[r]);
            Pack* value = m.Value + r * count,
                miss = missed + (1 + r) * count;
            for (nint t = 0; t < count; t++)
                (x.Force[t], miss[t]) = (-value[t], drift[t] - x.X[t]);
            for (var c = 0; c < n; c++)
            {
                AddTo(x.Force, m.A[c * n + r], m.Value + c * count + 1, count - 1);
                AddTo(miss + 1, m.A[r * n + c], m.State[c].X, count - 1);
            }
        }
        for (var j = 0; j < m.Inputs; j++)
        {
            Pack* force = m.Input[j].Force,
                u = m.Input[j].X,
                worth = m.Worth,
                meter = missed;
            var kw = -m.Kw[j];
            for (nint t = 0; t < count; t++)
                (force[t], meter[t]) = (kw * worth[t], Fma(kw, u[t], meter[t]));
            for (var r = 0; r < n; r++)
            {
                AddTo(force, m.B[r * m.Inputs + j], m.Value + r * count, count);
                AddTo(missed + (1 + r) * count, m.B[r * m.Inputs + j], u, count);
            }
        }

        var largestMultiplier = LargestSize(m.Worth, (1 + n) * count);
        var worst = LargestSize(missed, (1 + n) * count) * Residuals.Stakes(largestMultiplier);
        residuals.Primal = Math.Max(residuals.Primal, Largest(worst));
        foreach (ref readonly var variable in Variables.AsSpan())
            variable.Weigh(m.Size, largestMultiplier, m.Regularisation.Primal, ref residuals);
    }

    /// <summary>Factors the equations, and gives ∂p/∂π in the feeder's units.</summary>
    [MethodImpl(Hot)]
    public void Factor(in ResponseRows response, Pack* scratch)
    {
        var (m, n, count) = (Model, states, intervals);
        Pack* sigma = this.sigma,
            theta = this.theta,
            omega = this.omega,
            g = this.g;
        Pack* gain = scratch,
            own = gain + n * count,
            coupling = own + count;
        var regularisation = new Pack(m.Regularisation.Dual);
        Fill(sigma, regularisation, count);
        Fill(g, Pack.Zero, n * count);
        for (var j = 0; j < m.Inputs; j++)
        {
            AddTo(sigma, m.Kw[j] * m.Kw[j], m.Input[j].Ease, count);
            for (var r = 0; r < n; r++)
                AddTo(g + r * count, m.B[r * m.Inputs + j] * m.Kw[j], m.Input[j].Ease, count);
        }
        var ease = m.Injection.Ease;
        for (nint t = 0; t < count; t++)
        {
            omega[t] = Pack.One / (ease[t] + sigma[t]);
            theta[t] = ease[t] * omega[t];
            own[t] = theta[t] * sigma[t];
        }

        for (var r = 0; r < n; r++)
        {
            var gr = g + r * count;
            for (var c = 0; c <= r; c++)
            {
                Pack* entry = coupling + (r * n + c) * count,
                    gc = g + c * count;
                var diagonal = r == c ? regularisation : Pack.Zero;
                for (nint t = 0; t < count; t++)
                    entry[t] = Fma(-omega[t] * gr[t], gc[t], diagonal);
                for (var j = 0; j < m.Inputs; j++)
                    AddTo(entry, m.B[r * m.Inputs + j] * m.B[c * m.Inputs + j], m.Input[j].Ease, count);
            }
            for (nint t = 0; t < count; t++)
                gain[r * count + t] = theta[t] * gr[t];
        }
        chain.Factor(coupling, coupling + n * n * count);
        chain.AddResponse(own, gain, response, coupling);
    }

    [MethodImpl(Hot)]
    public void Correct(double gap)
    {
        foreach (ref readonly var variable in Variables.AsSpan())
            variable.Correct(gap);
    }

    /// <summary>Takes in the present forces, and gives δp at unchanged prices.</summary>
    [MethodImpl(Hot)]
    public void Offer(Pack* injectionStep, Pack* scratch)
    {
        var (m, n, count) = (Model, states, intervals);
        Pack* excess = this.excess,
            missed = this.missed,
            omega = this.omega,
            moved = scratch;
        for (nint t = 0; t < count; t++)
            excess[t] = -missed[t];
        Copy(excess + count, missed + count, n * count);
        for (var j = 0; j < m.Inputs; j++)
        {
            Pack* e = m.Input[j].Ease,
                f = m.Input[j].Force;
            var kw = m.Kw[j];
            for (nint t = 0; t < count; t++)
                excess[t] = Fma(kw, moved[t] = e[t] * f[t], excess[t]);
            for (var r = 0; r < n; r++)
                AddTo(excess + (1 + r) * count, m.B[r * m.Inputs + j], moved, count);
        }
        for (var r = 0; r < n; r++)
        {
            Pack* push = excess + (1 + r) * count,
                gr = g + r * count;
            for (nint t = 0; t < count; t++)
                push[t] = Fma(-gr[t], omega[t] * excess[t], push[t]);

            // Each state first moves by its own force, and the dynamics are pushed to make up for that.
            Pack* e = m.State[r].Ease,
                f = m.State[r].Force;
            for (nint t = 0; t < count; t++)
                push[t] -= moved[t] = e[t] * f[t];
            for (var next = 0; next < n; next++)
                AddTo(excess + (1 + next) * count + 1, m.A[next * n + r], moved, count - 1);
        }
        Solve(m.Injection.Force, injectionStep, scratch, scratch + count, scratch + (1 + n) * count);
    }

    /// <summary>The predictor's step for a change in prices, which is overwritten.</summary>
    [MethodImpl(Hot)]
    public void Try(Pack* priceStep, Pack* scratch, ref Reach reach)
    {
        Follow(priceStep, trial: true, scratch, scratch + (1 + states) * intervals);
        foreach (ref readonly var variable in Variables.AsSpan())
            variable.Try(Model.Size, ref reach);
    }

    /// <summary>The corrector's step for a change in prices, which is overwritten.</summary>
    [MethodImpl(Hot)]
    public void Finish(Pack* priceStep, double gap, Pack* scratch, ref Reach reach)
    {
        Follow(priceStep, trial: false, missed, scratch);
        foreach (ref readonly var variable in Variables.AsSpan())
            variable.Finish(gap, ref reach);
    }

    [MethodImpl(Hot)]
    private void Follow(Pack* priceStep, bool trial, Pack* multiplierSteps, Pack* scratch)
    {
        var (m, n, count) = (Model, states, intervals);
        AddTo(priceStep, m.Injection.Force, count);
        Solve(
            priceStep,
            trial ? m.Injection.Trial : m.Injection.Force,
            multiplierSteps,
            multiplierSteps + count,
            scratch
        );
        for (var r = 0; r < n; r++)
        {
            Pack* e = m.State[r].Ease,
                f = m.State[r].Force,
                step = trial ? m.State[r].Trial : f,
                rest = scratch + r * count;
            for (nint t = 0; t < count; t++)
                step[t] = Fma(e[t], f[t], rest[t]);
        }
        for (var j = 0; j < m.Inputs; j++)
        {
            Pack* e = m.Input[j].Ease,
                f = m.Input[j].Force,
                step = trial ? m.Input[j].Trial : f;
            for (var r = 0; r < n; r++)
            {
                var b = m.B[r * m.Inputs + j];
                if (b == Pack.Zero)
                    continue;
                var valueStep = multiplierSteps + (1 + r) * count;
                for (nint t = 0; t < count; t++)
                    step[t] = Fma(b, valueStep[t], f[t]);
                f = step;
            }
            var kw = -m.Kw[j];
            for (nint t = 0; t < count; t++)
                step[t] = e[t] * Fma(kw, multiplierSteps[t], f[t]);
        }
    }

    // From π' to δp, δρ, δμ and δx. The last has room for the sweep's scratch after it.
    [MethodImpl(Hot)]
    private void Solve(Pack* price, Pack* injectionStep, Pack* worthStep, Pack* valueSteps, Pack* stateSteps)
    {
        var (n, count) = (states, intervals);
        Pack* sigma = this.sigma,
            theta = this.theta,
            omega = this.omega,
            drawn = excess;
        for (var r = 0; r < n; r++)
        {
            Pack* push = stateSteps + r * count,
                known = excess + (1 + r) * count,
                gr = g + r * count;
            for (nint t = 0; t < count; t++)
                push[t] = Fma(-gr[t], theta[t] * price[t], known[t]);
        }
        chain.Sweep(stateSteps, valueSteps, stateSteps + n * count);
        for (var r = 0; r < n; r++)
        {
            Pack* valueStep = valueSteps + r * count,
                gr = g + r * count;
            for (nint t = 0; t < count; t++)
                worthStep[t] = Fma(gr[t], valueStep[t], drawn[t]);
            drawn = worthStep;
        }
        for (nint t = 0; t < count; t++)
        {
            var (pi, d) = (price[t], drawn[t]);
            injectionStep[t] = theta[t] * Fma(sigma[t], pi, -d);
            worthStep[t] = Fma(theta[t], pi, omega[t] * d);
        }
    }
}
