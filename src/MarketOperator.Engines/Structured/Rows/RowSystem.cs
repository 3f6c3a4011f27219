using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Coupling;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Rows;

/// <summary>
/// The coupling constraints as dense rows, for any grid and any rules. Each participant is a point of its own, with a
/// <see cref="ConnectionBlock"/> between it and the rows. The multipliers' step solves
/// <code>(Σ_participants c̄ c̄ᵀ ∘ S + Σ spread spreadᵀ + E) δη = rhs</code>
/// by one Cholesky factorisation, so the rows should be few.
/// </summary>
internal sealed unsafe class RowSystem : CouplingSystem
{
    private const int Jobs = 8;

    private readonly int intervals;
    private readonly bool balancesReactive;
    private readonly WorkerPool workers;
    private readonly ConnectionBlock[] blocks;
    private readonly RowSet rows;
    private readonly DenseCholesky matrix;

    // By row and block: c̄, and the spreads.
    private readonly Vec* means;
    private readonly Vec* spreads;

    // By row.
    private readonly double* values;
    private readonly double* multiplierSteps;
    private readonly double* forward;

    // For each job, a vector for each block and interval, and one more for each block.
    private readonly Vec* scratch;
    private Residuals ofBlocks;

    public RowSystem(
        DispatchProblem problem,
        Scaling scaling,
        IEnumerable<PointSums> sums,
        WorkerPool workers,
        Arena arena
    )
        : base(scaling.Points, problem.Intervals, sums, arena)
    {
        (intervals, balancesReactive, this.workers) = (problem.Intervals, problem.BalancedKvar is not null, workers);
        var lanes = Array.ConvertAll(scaling.Participants, participant => new ConnectionLane(participant, intervals));
        scratch = arena.TakeZeros(Jobs * (intervals + 1L) * Math.Max(1, VectorsFor(lanes.Length)));
        blocks = new ConnectionBlock[VectorsFor(lanes.Length)];
        foreach (var (b, some) in lanes.Chunk(Width).Index())
            blocks[b] = new ConnectionBlock(some, scaling, problem, arena, scratch);
        rows = new RowSet(problem, scaling, lanes, arena);
        matrix = new DenseCholesky(rows.Count, scaling.Regularisation, workers, arena) { Size = rows.Count };
        means = arena.Take((long)rows.Count * blocks.Length);
        spreads = arena.Take((long)rows.Count * blocks.Length * ConnectionBlock.Spreads);
        values = (double*)arena.TakeZeros(VectorsFor(rows.Count));
        multiplierSteps = (double*)arena.TakeZeros(VectorsFor(rows.Count));
        forward = (double*)arena.TakeZeros(VectorsFor(rows.Count));
        Curvatures = SeriesTable.Zeros(lanes.Length, VectorsFor(intervals), arena);
    }

    public override void ScaleBoundDuals(double factor)
    {
        Array.ForEach(blocks, block => block.ScaleBoundDuals(factor));
        rows.ScaleBoundDuals(factor);
    }

    [MethodImpl(Hot)]
    public override void Linearise()
    {
        ofBlocks = default;
        foreach (var (b, block) in blocks.Index())
        {
            for (var t = 0; t < intervals; t++)
                block[t].PartPrices = PartPrices(rows.Multipliers, b, t);
            block.Linearise(ref ofBlocks);
            for (var l = 0; l < block.Lanes.Length; l++)
            {
                double* price = Prices.Numbers(b * Width + l),
                    curvature = Curvatures!.Value.Numbers(b * Width + l);
                for (var t = 0; t < intervals; t++)
                    (price[t], curvature[t]) = (block[t].Price[l], block[t].Curvature[l]);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void UpdateResiduals(ref Residuals residuals)
    {
        var (own, worst) = (default(Residuals), Vec.Zero);
        foreach (var (b, block) in blocks.Index())
        {
            Gather(b, injection: true);
            for (var t = 0; t < intervals; t++)
            {
                ref var stage = ref block[t];
                stage.Unlinked = stage.Moved.Up - stage.Moved.Down + stage.Moved.Mid - stage.InjectionStep;
                worst = Max(worst, Vector.Abs(stage.Unlinked));
            }
        }

        SumRows();
        own.Primal = Largest(worst);
        rows.UpdateResiduals(values, ref own);
        own.Primal *= Residuals.PrimalWeight(new Vec(LargestPrice))[0];
        residuals.Add(own);
        residuals.Add(ofBlocks);
    }

    public override double ComplementarityError(double price) => rows.ComplementarityError(price);

    [MethodImpl(Hot)]
    public override void Factor(Deadline deadline)
    {
        for (var (r, at) = (0, 0L); r < rows.Count; r++)
        {
            for (var b = 0; b < blocks.Length; b++, at++)
                means[at] = blocks[b].Reduce(rows.IntervalOf[r], rows[r][b], spreads + at * ConnectionBlock.Spreads);
        }

        workers.Run(Jobs, (job, _) =>
        {
            for (var t = job; t < intervals; t += Jobs)
                Assemble(t, scratch + job * (intervals + 1L) * blocks.Length);
        });
        deadline.ThrowIfPassed();
        matrix.Eliminate(0);
    }

    [MethodImpl(Hot)]
    public override void Solve()
    {
        // First the step with no multiplier moving: δP₀ + S δπ'. The sign is turned for SubtractSchurTimes.
        foreach (var (b, block) in blocks.Index())
        {
            block.ReduceRhs();
            Scatter(b, -1);
            for (var point = b * Width; point < b * Width + block.Lanes.Length; point++)
                SumsAt[point][0].SubtractSchurTimes(PriceSteps.Numbers(point), SumsAt[point][0].Step);
            Gather(b, injection: false);
            block.BackSubstitute();
        }

        SumRows();
        rows.ReduceRhs(values);
        for (var r = rows.Count - 1; r >= 0; r--)
            forward[r] = DenseCholesky.ForwardSubstitute((Vec*)matrix.Row(r), r, values);
        Fill((Vec*)multiplierSteps, Vec.Zero, VectorsFor(rows.Count));
        for (var r = 0; r < rows.Count; r++)
            multiplierSteps[r] = DenseCholesky.BackSubstitute((Vec*)matrix.Row(r), r, multiplierSteps, forward[r]);

        foreach (var (b, block) in blocks.Index())
        {
            for (var t = 0; t < intervals; t++)
            {
                block[t].PartPriceSteps = PartPrices(multiplierSteps, b, t);
                for (var r = rows.First[t]; r < rows.First[t + 1]; r++)
                    block[t].SeenStep += multiplierSteps[r] * means[(long)r * blocks.Length + b];
            }

            Scatter(b, 1);
        }
    }

    public override void RecoverAffineStep(ref RatioTest ratios) => RecoverStep(null, ref ratios);

    public override void SetCorrectorRhs(Corrector corrector)
    {
        Array.ForEach(blocks, block => block.SetCorrectorRhs(corrector));
        rows.SetCorrectorRhs(corrector);
    }

    public override void RecoverCombinedStep(Corrector corrector, ref RatioTest ratios) =>
        RecoverStep(corrector, ref ratios);

    public override void TakeStep(StepLengths alpha)
    {
        Array.ForEach(blocks, block => block.TakeStep(alpha));
        rows.TakeStep(alpha, multiplierSteps);
    }

    public override double[] ReadEnergyPrice(double unit) => rows.ReadBalance(0, unit);

    public override double[]? ReadReactivePrice(double unit) => balancesReactive ? rows.ReadBalance(1, unit) : null;

    public override ConstraintTable? ReadLimitPrices(double unit) => rows.ReadLimits(unit);

    public override double[]? ReadKvar(int point)
    {
        var (block, l) = (blocks[point / Width], point % Width);
        if (block.Lanes[l].Participant.Reactive is not { } choice)
            return null;
        var close = Settings.PrimalTolerance * block.Lanes[l].UnitKw;
        return
        [
            .. Enumerable
                .Range(0, intervals)
                .Select(t => BoundedVariables.Snapped(block.KvarOf(l, t), choice.MinKvar[t], choice.MaxKvar[t], close)),
        ];
    }

    public override void Dispose() { }

    [MethodImpl(Inline)]
    private static double Dot(Vec* one, Vec* other, int count)
    {
        var sum = Vec.Zero;
        for (var k = 0; k < count; k++)
            sum = Fma(one[k], other[k], sum);
        return Vector.Sum(sum);
    }

    /// <summary>The rows of one interval, against those up to it.</summary>
    [MethodImpl(Hot)]
    private void Assemble(int t, Vec* schur)
    {
        var width = blocks.Length;
        Vec* weighted = schur + (long)intervals * width;
        Fill(schur, Vec.Zero, (t + 1) * width);
        for (var point = 0; point < SumsAt.Length; point++)
        {
            double* from = SumsAt[point][0].Schur + PointSums.Triangle(t),
                to = (double*)schur + point;
            for (var s = 0; s <= t; s++, to += width * Width)
                *to = from[s];
        }

        for (var r = rows.First[t]; r < rows.First[t + 1]; r++)
        {
            var row = matrix.Row(r);
            for (var s = 0; s <= t; s++)
            {
                for (var b = 0; b < width; b++)
                    weighted[b] = means[(long)r * width + b] * schur[(long)s * width + b];
                for (int other = rows.First[s], end = Math.Min(r + 1, rows.First[s + 1]); other < end; other++)
                    row[other] = Dot(weighted, means + (long)other * width, width);
            }

            var length = width * ConnectionBlock.Spreads;
            for (var other = rows.First[t]; other <= r; other++)
                row[other] += Dot(spreads + (long)r * length, spreads + (long)other * length, length);
            row[r] += rows.InverseDiagonal(r);
        }
    }

    private void RecoverStep(Corrector? corrector, ref RatioTest ratios)
    {
        foreach (var (b, block) in blocks.Index())
        {
            Gather(b, injection: false);
            block.RecoverStep(corrector, ref ratios);
        }

        rows.RecoverStep(multiplierSteps, corrector, ref ratios);
    }

    [MethodImpl(Inline)]
    private PartVector PartPrices(double* multipliers, int b, int t)
    {
        var prices = default(PartVector);
        for (var r = rows.First[t]; r < rows.First[t + 1]; r++)
            prices += new Vec(multipliers[r]) * rows[r][b];
        return prices;
    }

    /// <summary>Each row's value at what the blocks last moved.</summary>
    [MethodImpl(Hot)]
    private void SumRows()
    {
        Fill((Vec*)values, Vec.Zero, VectorsFor(rows.Count));
        for (var r = 0; r < rows.Count; r++)
        {
            var sum = Vec.Zero;
            for (var b = 0; b < blocks.Length; b++)
                sum = Fma(blocks[b].Size, (rows[r][b] * blocks[b][rows.IntervalOf[r]].Moved).Sum, sum);
            values[r] = Vector.Sum(sum);
        }
    }

    /// <summary>Brings P or δP of a block's points to its stages, in their own units.</summary>
    [MethodImpl(Hot)]
    private void Gather(int b, bool injection)
    {
        var block = blocks[b];
        for (var l = 0; l < block.Lanes.Length; l++)
        {
            var sums = SumsAt[b * Width + l][0];
            var from = injection ? sums.Injection : sums.Step;
            var perSize = 1 / block.Size[l];
            for (var t = 0; t < intervals; t++)
                Unsafe.Add(ref Unsafe.As<Vec, double>(ref block[t].InjectionStep), l) = from[t] * perSize;
        }
    }

    /// <summary>Gives a block's points their δπ'.</summary>
    [MethodImpl(Hot)]
    private void Scatter(int b, double sign)
    {
        var block = blocks[b];
        for (var l = 0; l < block.Lanes.Length; l++)
        {
            var step = PriceSteps.Numbers(b * Width + l);
            for (var t = 0; t < intervals; t++)
                step[t] = sign * Unsafe.Add(ref Unsafe.As<Vec, double>(ref block[t].SeenStep), l);
        }
    }
}
