using MarketOperator.Core.Grid;
using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Coupling;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Rows;

/// <summary>
/// The rows that couple participants, interval by interval: the balance, perhaps that of reactive power, and the limits that
/// were taken. Each row's value equals a bounded variable w, which for a balance is fixed, plus an excess where limits may be
/// broken. Its multiplier η is λ for the balance, and −β for a limit. Rows lie across the lanes of w.
/// </summary>
internal sealed unsafe class RowSet
{
    private readonly int vectors;
    private readonly Regularisation regularisation;
    private readonly GridLimits? grid;
    private readonly Constraint?[] limitOf;
    private readonly PartVector*[] coefficients;
    private readonly CouplingRows toFactor;
    private readonly BoundedVariables[] parts;
    private readonly double[] room;
    private readonly Vec* residual;

    /// <param name="lanes">By block.</param>
    public RowSet(Setup setup, ConnectionLane[][] lanes)
    {
        var (problem, scaling, _, arena) = setup;
        (grid, regularisation, Blocks) = (problem.Grid, scaling.Regularisation, lanes.Length);
        var taken = (grid?.Rows(problem.Intervals) ?? []).ToLookup(row => row.Interval, row => row.Limit);
        Constraint?[] balances = problem.BalancedKvar is null ? [null] : [null, null];
        var rows = Enumerable
            .Range(0, problem.Intervals)
            .SelectMany(t => balances.Concat(taken[t]).Select(k => (Limit: k, Interval: t)))
            .ToArray();
        (limitOf, IntervalOf, vectors) = (
            Array.ConvertAll(rows, row => row.Limit),
            Array.ConvertAll(rows, row => row.Interval),
            VectorsFor(rows.Length)
        );
        First = [.. Enumerable.Range(0, Count).Where(r => r == 0 || IntervalOf[r] != IntervalOf[r - 1]), Count];
        MostInInterval = Enumerable.Range(0, problem.Intervals).Max(t => First[t + 1] - First[t]);
        coefficients = new PartVector*[Blocks];
        for (var b = 0; b < Blocks; b++)
        {
            if (!Array.Exists(lanes[b], lane => lane.HasParts))
                continue;
            coefficients[b] = (PartVector*)arena.Take((long)Count * ConnectionLane.Parts);
            toFactor.SpreadLength = Blocks * ConnectionBlock.Spreads;
        }
        Means = arena.Take((long)Count * Blocks);
        toFactor.First = First;
        toFactor.Spreads = arena.TakeZeros((Count + (long)Products.Tile) * toFactor.SpreadLength);
        toFactor.Diagonal = (double*)arena.Take(vectors);
        toFactor.Coefficients = (Vec**)arena.Take(vectors);
        for (var r = 0; r < Count; r++)
            toFactor.Coefficients[r] = Means + (long)r * Blocks;
        MultiplierSteps = (double*)arena.TakeZeros(vectors);
        Multipliers = (double*)arena.TakeZeros(vectors);
        residual = arena.TakeZeros(vectors);
        room = new double[Count];
        var (perKw, perKvar) = (new double[grid?.Grid.Points.Length ?? 0], new double[grid?.Grid.Points.Length ?? 0]);
        for (var r = 0; r < Count; r++)
            room[r] =
                (limitOf[r] is { } k ? WriteLimit(r, k, lanes, perKw, perKvar) : WriteBalance(r, problem))
                / scaling.GridKw;

        parts = new BoundedVariables[grid?.BreachCost is null ? 1 : 2];
        for (var part = 0; part < parts.Length; part++)
        {
            var data = new BoundedVariables.Data(
                arena.TakeZeros((long)BoundedVariables.Data.Series * vectors),
                vectors
            );
            double* least = (double*)data.Least,
                most = (double*)data.Most,
                cost = (double*)data.Cost;
            for (var r = 0; r < Count; r++)
            {
                if (part == 0)
                    (least[r], most[r]) = (limitOf[r] is null ? room[r] : double.NegativeInfinity, room[r]);
                else if (limitOf[r] is not null && grid?.BreachCost is { } breachCost)
                    (most[r], cost[r]) = (
                        double.PositiveInfinity,
                        breachCost[IntervalOf[r]] / (scaling.Price * problem.Hours)
                    );
            }

            parts[part] = new BoundedVariables(
                data,
                Vec.Zero,
                new Vec(part == 0 ? scaling.TotalKw / scaling.GridKw : 1),
                vectors,
                arena
            );
        }
    }

    public int Count => limitOf.Length;

    public int[] IntervalOf { get; }

    /// <summary>Each interval's first row, which is its balance, and at the end the number of rows.</summary>
    public int[] First { get; }

    /// <summary>η.</summary>
    public double* Multipliers { get; }

    /// <summary>δη.</summary>
    public double* MultiplierSteps { get; }

    public int Blocks { get; }

    public int MostInInterval { get; }

    /// <summary>c̄, by row and block. For a block without parts it is the row's own coefficient.</summary>
    public Vec* Means { get; }

    public ref readonly CouplingRows ToFactor => ref toFactor;

    /// <summary>Each row's coefficients on a block's parts; null if it has none.</summary>
    public PartVector* PartsOf(int block) => coefficients[block];

    public Vec* SpreadOf(int row, int block) =>
        toFactor.Spreads + ((long)row * Blocks + block) * ConnectionBlock.Spreads;

    public void ScaleBoundDuals(double factor) => Array.ForEach(parts, part => part.ScaleBoundDuals(factor));

    public void SetCorrectorRhs(Corrector corrector) => Array.ForEach(parts, part => part.SetCorrectorRhs(corrector));

    public void TakeStep(StepLengths alpha)
    {
        Array.ForEach(parts, part => part.TakeStep(alpha));
        AddTo((Vec*)Multipliers, new Vec(alpha.Dual), (Vec*)MultiplierSteps, vectors);
    }

    public double ComplementarityError(double price) =>
        Enumerable
            .Range(0, Count)
            .Max(r => limitOf[r] is null ? 0 : Math.Min(room[r] - ((double*)parts[0].X)[r], -Multipliers[r] / price));

    /// <param name="values">Of the rows, padded with zeros.</param>
    public void UpdateResiduals(double* values, ref Residuals residuals)
    {
        for (var v = 0; v < vectors; v++)
            (residual[v], ((Vec*)toFactor.Diagonal)[v]) = (-((Vec*)values)[v], new Vec(regularisation.Dual));
        foreach (ref readonly var part in parts.AsSpan())
        {
            for (var v = 0; v < vectors; v++)
                part.Rhs[v] = -((Vec*)Multipliers)[v];
            part.UpdateResiduals(Vec.One, Vec.Zero, regularisation.Primal, ref residuals);
            AddTo(residual, part.X, vectors);
            AddTo((Vec*)toFactor.Diagonal, part.InverseDiagonal, vectors);
        }

        residuals.Primal = Math.Max(residuals.Primal, Largest(InfinityNorm(residual, vectors)));
    }

    /// <summary>Replaces each row's step at δη = 0 with how much further it must move to meet its variables.</summary>
    public void ReduceRhs(double* steps)
    {
        var rhs = (Vec*)steps;
        for (var v = 0; v < vectors; v++)
        {
            rhs[v] = residual[v] - rhs[v];
            foreach (ref readonly var part in parts.AsSpan())
                rhs[v] = Fma(part.InverseDiagonal[v], part.Rhs[v], rhs[v]);
        }
    }

    /// <param name="corrector">Null for the affine step.</param>
    public void RecoverStep(Corrector? corrector, ref RatioTest ratios)
    {
        foreach (ref readonly var part in parts.AsSpan())
        {
            var step = part.StepFor(corrector);
            for (var v = 0; v < vectors; v++)
                step[v] = part.InverseDiagonal[v] * (part.Rhs[v] - ((Vec*)MultiplierSteps)[v]);
            part.RecoverStep(Vec.One, corrector, ref ratios);
        }
    }

    /// <summary>The price of the first or the second row of each interval.</summary>
    public double[] ReadBalance(int which, double unit) =>
        Array.ConvertAll(First[..^1], first => Multipliers[first + which] * unit);

    public ConstraintTable? ReadLimits(double unit)
    {
        if (grid is null)
            return null;
        var table = ConstraintTable.Of(
            grid.Grid.Model,
            limitOf.OfType<Constraint>().Distinct(),
            First.Length - 1,
            (_, _) => 0
        );
        for (var r = 0; r < Count; r++)
        {
            if (limitOf[r] is { } k)
                table[k][IntervalOf[r]] = Math.Max(0, -Multipliers[r]) * unit / grid.Grid.UnitsPerKw(k);
        }

        return table;
    }

    /// <returns>What it must come to, in kW or kvar.</returns>
    private double WriteBalance(int r, DispatchProblem problem)
    {
        var isReactive = r > First[IntervalOf[r]];
        for (var i = 0; i < Blocks * Width; i++)
            Write(r, i, isReactive ? [0, 0, 0, 1] : [1, -1, 1, 0]);
        return isReactive ? -problem.BalancedKvar!.Value[IntervalOf[r]] : 0;
    }

    /// <returns>Its room, in kW nearby.</returns>
    private double WriteLimit(int r, Constraint limit, ConnectionLane[][] lanes, double[] perKw, double[] perKvar)
    {
        grid!.Grid.Coefficients(limit, perKw, perKvar);
        var (unit, left) = (grid.Grid.UnitsPerKw(limit), grid.Room[limit][IntervalOf[r]]);
        for (var i = 0; i < Blocks * Width; i++)
        {
            var (lane, isSpare) = (
                lanes[i / Width][i % Width],
                i % Width > 0 && lanes[i / Width][i % Width] == lanes[i / Width][i % Width - 1]
            );
            var point = lane.Participant.Point;
            var (up, down, fixedUse) = lane.Loads(perKw[point], IntervalOf[r]);
            Write(r, i, [up / unit, down / unit, 0, perKvar[point] / unit]);
            left -= isSpare ? 0 : fixedUse;
        }

        return left / unit;
    }

    private void Write(int row, int lane, ReadOnlySpan<double> byPart)
    {
        var (b, l) = Math.DivRem(lane, Width);
        At(Means + (long)row * Blocks, b, l) = byPart[ConnectionLane.Up];
        for (var part = 0; part < byPart.Length && coefficients[b] != null; part++)
            At((Vec*)(coefficients[b] + row), part, l) = byPart[part];
    }
}
