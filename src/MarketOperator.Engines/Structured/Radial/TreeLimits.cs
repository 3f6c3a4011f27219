using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Radial;

/// <summary>
/// The grid's limits. Each voltage or flow that has limits equals a bounded variable, with a multiplier y that is
/// positive at the upper limit and negative at the lower. Where limits may be broken, it equals the sum of that and two
/// more, an excess and a shortfall with a cost. All of them lie in one long series, with intervals across the lanes.
/// </summary>
internal sealed unsafe class TreeLimits
{
    // The terms of each limited quantity, in order. The last two exist only where limits may be broken.
    private const int WithinLimits = 0;
    private const int Excess = 1;
    private const int Shortfall = 2;

    private readonly Tree tree;
    private readonly BalancedTree? model;
    private readonly Regularisation regularisation;
    private readonly TreeLimit[] uppers;
    private readonly int[] slotOf;
    private readonly BoundedVariables[] parts;

    // By how much the variables exceed the voltage or flow that they stand for.
    private readonly Vec* primalResidual;

    public TreeLimits(Tree tree, GridLimits? grid, Scaling scaling, double hours, Arena arena)
    {
        (this.tree, model, regularisation) = (tree, (BalancedTree?)grid?.Grid.Model, scaling.Regularisation);
        uppers = [.. grid?.Room.Constraints.Cast<TreeLimit>().Where(k => k.Sign > 0) ?? []];
        slotOf = Array.ConvertAll(uppers, k => Tree.Slot(k.Node, k.IsVoltage ? Tree.Voltage : Tree.Flow));
        var count = uppers.Length * tree.Vectors;
        primalResidual = arena.TakeZeros(count);
        parts = new BoundedVariables[
            grid is null || count == 0 ? 0
            : grid.BreachCost is null ? 1
            : Shortfall + 1
        ];
        var room = arena.Take((long)BoundedVariables.Data.Series * count);
        var data = new BoundedVariables.Data(room, count);
        for (var part = 0; part < parts.Length && grid is not null; part++)
        {
            // What pads a series to whole vectors is left fixed at zero.
            Fill(room, Vec.Zero, BoundedVariables.Data.Series * count);
            foreach (var (row, upper) in uppers.Index())
            {
                var unit = scaling.GridKw * (upper.IsVoltage ? tree.VoltageUnit : 1);
                var (above, below) = (grid.Room[upper], grid.Room[Lower(upper)]);
                double* least = (double*)(data.Least + row * tree.Vectors),
                    most = (double*)(data.Most + row * tree.Vectors),
                    cost = (double*)(data.Cost + row * tree.Vectors);
                for (var t = 0; t < tree.Intervals; t++)
                {
                    (least[t], most[t]) =
                        part == WithinLimits ? (-below[t] / unit, above[t] / unit)
                        : part == Excess ? (0, BoundedVariables.NoBound)
                        : (-BoundedVariables.NoBound, 0);
                    if (part != WithinLimits && grid.BreachCost is { } breachCost)
                    {
                        var signedCost = (part == Excess ? 1 : -1) * breachCost[t] / (scaling.Price * hours);
                        cost[t] = signedCost / (upper.IsVoltage ? tree.PathR[upper.Node] : 1);
                    }
                }
            }
            var radius = new Vec(part == WithinLimits ? scaling.TotalKw / scaling.GridKw : 1);
            parts[part] = new BoundedVariables(data, Vec.Zero, radius, count, arena);
        }
    }

    /// <summary>The slots that have limits.</summary>
    public ReadOnlySpan<int> Slots => slotOf;

    public void ScaleBoundDuals(double factor) => Array.ForEach(parts, part => part.ScaleBoundDuals(factor));

    public double ComplementarityError(double price) =>
        parts.Length == 0 ? 0 : parts[WithinLimits].ComplementarityError(price);

    public void TakeStep(StepLengths alpha)
    {
        foreach (ref readonly var part in parts.AsSpan())
            part.TakeStep(alpha);
    }

    /// <summary>Evaluates the residuals, and gives the D⁻¹ of each limited quantity.</summary>
    [MethodImpl(Hot)]
    public void UpdateResiduals(
        SeriesTable values,
        SeriesTable multipliers,
        SeriesTable inverseDiagonal,
        ref Residuals residuals
    )
    {
        var vectors = tree.Vectors;
        foreach (ref readonly var part in parts.AsSpan())
        {
            for (var row = 0; row < slotOf.Length; row++)
                Copy(part.Rhs + row * vectors, multipliers[slotOf[row]], vectors);
            part.UpdateResiduals(Vec.One, Vec.Zero, regularisation.Primal, ref residuals);
        }
        for (var row = 0; row < slotOf.Length; row++)
        {
            Vec* value = values[slotOf[row]],
                total = inverseDiagonal[slotOf[row]],
                residual = primalResidual + row * vectors;
            for (var t = 0; t < vectors; t++)
                (residual[t], total[t]) = (-value[t], new Vec(regularisation.Dual));
            foreach (ref readonly var part in parts.AsSpan())
            {
                AddTo(residual, part.X + row * vectors, vectors);
                AddTo(total, part.InverseDiagonal + row * vectors, vectors);
            }
        }
        residuals.Primal = Math.Max(residuals.Primal, Largest(InfinityNorm(primalResidual, slotOf.Length * vectors)));
    }

    public void SetCorrectorRhs(Corrector corrector)
    {
        foreach (ref readonly var part in parts.AsSpan())
            part.SetCorrectorRhs(corrector);
    }

    /// <summary>b₀: how far each limited quantity must move to meet its variables while δy = 0.</summary>
    [MethodImpl(Hot)]
    public void ReduceRhs(SeriesTable reducedRhs)
    {
        var vectors = tree.Vectors;
        for (var row = 0; row < slotOf.Length; row++)
        {
            var reduced = reducedRhs[slotOf[row]];
            Copy(reduced, primalResidual + row * vectors, vectors);
            foreach (ref readonly var part in parts.AsSpan())
            {
                Vec* e = part.InverseDiagonal + row * vectors,
                    f = part.Rhs + row * vectors;
                for (var t = 0; t < vectors; t++)
                    reduced[t] = Fma(e[t], f[t], reduced[t]);
            }
        }
    }

    public void RecoverStep(Direction direction, Corrector? corrector, ref RatioTest ratios)
    {
        foreach (ref readonly var part in parts.AsSpan())
        {
            BackSubstitute(part, part.StepFor(corrector), direction);
            part.RecoverStep(Vec.One, corrector, ref ratios);
        }
    }

    /// <summary>The limits' prices β, per hour of use; null without a grid.</summary>
    public ConstraintTable? Read(SeriesTable multipliers, double price)
    {
        if (model is null)
            return null;
        var table = new ConstraintTable(model);
        foreach (var (row, upper) in uppers.Index())
        {
            var y = multipliers.Numbers(slotOf[row]);
            var (above, below) = (
                table[upper] = new double[tree.Intervals],
                table[Lower(upper)] = new double[tree.Intervals]
            );
            for (var t = 0; t < above.Length; t++)
                (y[t] > 0 ? above : below)[t] = Math.Abs(y[t]) * price / (upper.IsVoltage ? tree.VoltageUnit : 1);
        }
        return table;
    }

    // A node lists each lower limit right after its upper one.
    private TreeLimit Lower(TreeLimit upper) => model!.Limits[upper.Index + 1];

    // A limit in the factorisation moves by its multiplier's step. One left out moves with the grid instead, as if its
    // multiplier had taken the step that this needs; the small difference is made up in the next iteration.
    [MethodImpl(Hot)]
    private void BackSubstitute(in BoundedVariables part, Vec* step, Direction direction)
    {
        var vectors = tree.Vectors;
        for (var row = 0; row < slotOf.Length; row++)
        {
            var slot = slotOf[row];
            Vec* e = part.InverseDiagonal + row * vectors,
                f = part.Rhs + row * vectors,
                own = step + row * vectors;
            Vec* moved = direction.Values[slot],
                dy = direction.Multipliers[slot],
                reduced = direction.ReducedRhs[slot],
                inverseDiagonal = direction.InverseDiagonal[slot],
                workingSet = direction.WorkingSet[slot];
            for (var t = 0; t < vectors; t++)
            {
                var isActive = Vector.GreaterThan(workingSet[t], Vec.Zero);
                var impliedDy = (moved[t] - reduced[t]) / inverseDiagonal[t];
                own[t] = e[t] * (f[t] + Vector.ConditionalSelect(isActive, dy[t], impliedDy));
            }
        }
    }

    /// <summary>The steps of the voltages and flows and of their multipliers, and what they were solved from.</summary>
    public readonly record struct Direction(
        SeriesTable Values,
        SeriesTable Multipliers,
        SeriesTable ReducedRhs,
        SeriesTable InverseDiagonal,
        SeriesTable WorkingSet
    );
}
