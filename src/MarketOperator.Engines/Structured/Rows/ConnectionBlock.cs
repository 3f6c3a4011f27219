using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;
using static MarketOperator.Engines.Structured.Rows.ConnectionLane;

namespace MarketOperator.Engines.Structured.Rows;

/// <summary>
/// The parts v = (up, down, mid, q) by which a vector of participants use the grid, each in its own unit. The rows give each
/// part a price π_v, and a link p = κᵀv with κ = (1, −1, 1, 0) gives the injection its price π. Eliminating the
/// <see cref="ConnectionSides"/> leaves parts that are independent once up and down are counted from a lean on q. Then
/// <code>
/// δv = e (f + δπ_v − κ δπ)      δπ = δπ' − δp / ε      δπ' = (κᵀv − p + Σ κ e (f + δπ_v)) / ε      ε = Σ κ² e
/// </code>
/// So the participant sees the price step δπ', and a curvature 1 / ε in series with its injection.
/// </summary>
internal sealed unsafe class ConnectionBlock
{
    /// <summary>The vectors in a row's spread.</summary>
    public const int Spreads = Parts + 1;

    private readonly ConnectionLane[] lanes;
    private readonly Vec size;
    private readonly int count;
    private readonly Regularisation regularisation;
    private readonly BoundedVariables[] parts = new BoundedVariables[Parts];
    private readonly ConnectionSides sides;
    private readonly Stage* stages;

    /// <param name="size">Each participant's unit of power, in the grid's.</param>
    public ConnectionBlock(ConnectionLane[] lanes, Vec size, Setup setup, Arena arena, Vec* scratch)
    {
        var (problem, scaling, _, _) = setup;
        (this.lanes, this.size, count, regularisation) = (lanes, size, problem.Intervals, scaling.Regularisation);
        stages = (Stage*)arena.TakeZeros((long)count * sizeof(Stage) / sizeof(Vec));
        var data = new BoundedVariables.Data(scratch, count);
        for (var part = 0; part < Parts; part++)
        {
            Fill(scratch, Vec.Zero, BoundedVariables.Data.Series * count);
            foreach (var (l, lane) in lanes.Index())
            {
                var (least, most) = lane.Ranges[part];
                var choice = part == Kvar ? lane.Participant.Reactive : null;
                for (var t = 0; t < count; t++)
                {
                    (At(data.Least, t, l), At(data.Most, t, l)) = (least[t] / lane.UnitKw, most[t] / lane.UnitKw);
                    At(data.Cost, t, l) = (choice?.Cost[t] ?? 0) / (scaling.Price * problem.Hours);
                    At(data.Curvature, t, l) =
                        2 * (choice?.Weight[t] ?? 0) * lane.UnitKw / (scaling.Price * problem.Hours);
                }
            }

            parts[part] = new BoundedVariables(data, Vec.Zero, Vec.One, count, arena);
        }

        sides = new ConnectionSides(lanes, count, regularisation, arena);
    }

    public ref Stage this[int t] => ref stages[t];

    /// <summary>The reactive power of a participant, if it has a choice.</summary>
    public double[]? ReadKvar(int l)
    {
        if (lanes[l].Participant.Reactive is not { } choice)
            return null;
        var (kvar, unit) = (new double[count], lanes[l].UnitKw);
        for (var t = 0; t < count; t++)
            kvar[t] = BoundedVariables.Snapped(
                At(parts[Kvar].X, t, l) * unit,
                choice.MinKvar[t],
                choice.MaxKvar[t],
                Settings.PrimalTolerance * unit
            );
        return kvar;
    }

    public void ScaleBoundDuals(double factor)
    {
        Array.ForEach(parts, part => part.ScaleBoundDuals(factor));
        sides.ScaleBoundDuals(factor);
    }

    [MethodImpl(Hot)]
    public void TakeStep(StepLengths alpha)
    {
        foreach (ref readonly var part in parts.AsSpan())
            part.TakeStep(alpha);
        sides.TakeStep(alpha);
        for (var t = 0; t < count; t++)
            stages[t].Price += alpha.Dual * stages[t].PriceStep;
    }

    /// <summary>Given π_v, evaluates the parts and factors them. It leaves their values in <see cref="Stage.Moved"/>.</summary>
    [MethodImpl(Hot)]
    public void Linearise(ref Residuals residuals)
    {
        var largest = Vec.Zero;
        for (var t = 0; t < count; t++)
        {
            ref var stage = ref stages[t];
            stage.Moved = new(parts[Up].X[t], parts[Down].X[t], parts[Mid].X[t], parts[Kvar].X[t]);
            var (price, paid) = (stage.Price, stage.PartPrices - sides.Paid(t));
            (parts[Up].Rhs[t], parts[Down].Rhs[t], parts[Mid].Rhs[t], parts[Kvar].Rhs[t]) = (
                paid.Up - price,
                paid.Down + price,
                paid.Mid - price,
                paid.Kvar
            );
            largest = Max(
                largest,
                Vector.Abs(price)
                    + Vector.Abs(stage.PartPrices.Kvar)
                    + Vector.Abs(stage.PartPrices.Up)
                    + Vector.Abs(stage.PartPrices.Down)
            );
        }

        foreach (ref readonly var part in parts.AsSpan())
            part.UpdateResiduals(size, largest, regularisation.Primal, ref residuals);
        sides.UpdateResiduals(stages, size, largest, ref residuals);
        for (var t = 0; t < count; t++)
        {
            ref var stage = ref stages[t];
            stage.E = new(
                parts[Up].InverseDiagonal[t],
                parts[Down].InverseDiagonal[t],
                parts[Mid].InverseDiagonal[t],
                parts[Kvar].InverseDiagonal[t]
            );
            sides.Factor(t, ref stage);
            stage.Curvature = Vec.One / ((stage.Kappa * stage.Kappa * stage.E).Sum + new Vec(regularisation.Dual));
        }
    }

    /// <summary>Compares the parts with the injections, and gives the curvature in series with those.</summary>
    /// <returns>The largest gap.</returns>
    [MethodImpl(Hot)]
    public double Link(Vec* injections, Vec* curvatures)
    {
        var worst = Vec.Zero;
        for (var t = 0; t < count; t++)
        {
            ref var stage = ref stages[t];
            stage.Unlinked = stage.Moved.Up - stage.Moved.Down + stage.Moved.Mid - injections[t];
            (worst, curvatures[t]) = (Max(worst, Vector.Abs(stage.Unlinked)), stage.Curvature);
        }
        return Largest(worst);
    }

    /// <summary>
    /// Gives each row of an interval its c̄, by which its multiplier moves δπ'. Two rows of one interval also meet in the parts
    /// alone, by the product of their spreads.
    /// </summary>
    [MethodImpl(Hot)]
    public void Reduce(int t, RowSet rows, int block)
    {
        ref var stage = ref stages[t];
        var (kappa, root, least) = (stage.Kappa, (size * stage.E).Root, Vector.SquareRoot(size * regularisation.Dual));
        var shares = stage.Curvature * (kappa * stage.E);
        var coefficients = rows.PartsOf(block);
        for (int r = rows.First[t], end = rows.First[t + 1]; r < end; r++)
        {
            var leaned = stage.Leaned(coefficients[r]);
            var mean = rows.Means[(long)r * rows.Blocks + block] = (shares * leaned).Sum;
            var spread = rows.SpreadOf(r, block);
            *(PartVector*)spread = (leaned - mean * kappa) * root;
            spread[Parts] = mean * least;
        }
    }

    public void SetCorrectorRhs(Corrector corrector)
    {
        foreach (ref readonly var part in parts.AsSpan())
            part.SetCorrectorRhs(corrector);
        sides.SetCorrectorRhs(corrector);
    }

    /// <summary>Gives δπ' as it is while no row's multiplier moves.</summary>
    [MethodImpl(Hot)]
    public void ReduceRhs(Vec* seenSteps)
    {
        for (var t = 0; t < count; t++)
        {
            ref var stage = ref stages[t];
            stage.Rhs = stage.Leaned(
                new PartVector(parts[Up].Rhs[t], parts[Down].Rhs[t], parts[Mid].Rhs[t], parts[Kvar].Rhs[t])
                    - sides.Pull(t)
            );
            seenSteps[t] = stage.SeenStep =
                (stage.Unlinked + (stage.Kappa * stage.E * stage.Rhs).Sum) * stage.Curvature;
            stage.PartPriceSteps = default;
        }
    }

    /// <summary>Given δπ', δπ_v and δp, finds δπ, and leaves δv in <see cref="Stage.Moved"/>.</summary>
    [MethodImpl(Hot)]
    public void BackSubstitute(Vec* injectionSteps)
    {
        for (var t = 0; t < count; t++)
        {
            ref var stage = ref stages[t];
            stage.PriceStep = stage.SeenStep - injectionSteps[t] * stage.Curvature;
            var step = stage.E * (stage.Rhs + stage.Leaned(stage.PartPriceSteps) - stage.PriceStep * stage.Kappa);
            stage.Moved = new(
                step.Up - stage.UpLean * step.Kvar,
                step.Down - stage.DownLean * step.Kvar,
                step.Mid,
                step.Kvar
            );
        }
    }

    /// <param name="corrector">Null for the affine step.</param>
    [MethodImpl(Hot)]
    public void RecoverStep(Vec* injectionSteps, Corrector? corrector, ref RatioTest ratios)
    {
        BackSubstitute(injectionSteps);
        sides.RecoverStep(stages, size, corrector, ref ratios);
        for (var j = 0; j < Parts; j++)
        {
            var step = parts[j].StepFor(corrector);
            for (var t = 0; t < count; t++)
                step[t] = ((Vec*)&stages[t].Moved)[j];
            parts[j].RecoverStep(size, corrector, ref ratios);
        }
    }
}
