using System.Runtime.CompilerServices;
using MarketOperator.Core.Grid;
using MarketOperator.Engines.Structured.Coupling;
using MarketOperator.Engines.Structured.Kernels;
using MarketOperator.Engines.Structured.Participants;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Rows;

/// <summary>
/// The coupling constraints as dense rows, for any grid and any rules. Each participant has prices of its own, and may have a
/// <see cref="ConnectionBlock"/> between it and the rows. The multipliers' step solves
/// <code>(Σ_participants c̄ c̄ᵀ ∘ S + Σ spread spreadᵀ + E) δη = rhs</code>
/// by a <see cref="TimeFactorisation"/>, so the rows of an interval should be few.
/// </summary>
internal sealed unsafe class RowSystem : CouplingSystem
{
    private readonly bool balancesReactive;
    private readonly RowSet rows;
    private readonly RowChunk[] chunks;
    private readonly TimeFactorisation factorisation;
    private readonly double* values;

    /// <param name="alongTime">Whether to factor in short spans. By default, if that is cheaper.</param>
    public RowSystem(Setup setup, bool? alongTime = null)
    {
        var partition = Partition.ByShape(setup.Scaling.Participants, setup.Intervals);
        var lanes = Array.ConvertAll(partition.Blocks, block => ConnectionLane.Of(block, setup));
        var responses = new ResponseTable(partition.States, setup.Intervals, setup.Arena);
        (balancesReactive, rows) = (setup.Problem.BalancedKvar is not null, new RowSet(setup, lanes));
        values = (double*)setup.Arena.TakeZeros(VectorsFor(rows.Count));
        chunks = new RowChunk[partition.Chunks.Length];
        Participants = new(setup, partition, (k, workspace) =>
            chunks[k] = new RowChunk(setup, partition, partition.Chunks[k], lanes, rows, responses, workspace)
        );

        var spanRows = TimeFactorisation.BestSpanRows(responses.States);
        var costInOneSpan =
            rows.Count * (rows.Count / 6.0 + (responses.States + 4) * Width)
            + setup.Intervals * responses.Entries * Width;
        factorisation =
            alongTime ?? TimeFactorisation.CostOfRow(responses.States) < costInOneSpan
                ? new(setup, responses, spanRows, spanRows + rows.MostInInterval)
                : new(setup, responses, rows.Count, rows.Count, isOneSpan: true);
    }

    public override ParticipantSystem Participants { get; }

    public override double LargestPrice
    {
        get
        {
            var largest = 0.0;
            foreach (var chunk in chunks)
                largest = Math.Max(largest, chunk.LargestPrice);
            return largest;
        }
    }

    public override void ScaleBoundDuals(double factor) => rows.ScaleBoundDuals(factor);

    [MethodImpl(Hot)]
    public override void UpdateResiduals(ref Residuals residuals)
    {
        var own = default(Residuals);
        Fill((Vec*)values, Vec.Zero, VectorsFor(rows.Count));
        foreach (var chunk in chunks)
        {
            AddTo((Vec*)values, (Vec*)chunk.Values, VectorsFor(rows.Count));
            own.Primal = Math.Max(own.Primal, chunk.Unlinked);
        }
        rows.UpdateResiduals(values, ref own);
        own.Primal *= Residuals.PrimalWeight(new Vec(LargestPrice))[0];
        residuals.Add(own);
    }

    public override double ComplementarityError(double price) => rows.ComplementarityError(price);

    public override void Factor(Deadline deadline) => factorisation.Factor(rows.ToFactor, deadline);

    [MethodImpl(Hot)]
    public override void Solve()
    {
        Fill((Vec*)rows.MultiplierSteps, Vec.Zero, VectorsFor(rows.Count));
        foreach (var chunk in chunks)
            AddTo((Vec*)rows.MultiplierSteps, (Vec*)chunk.Steps, VectorsFor(rows.Count));
        rows.ReduceRhs(rows.MultiplierSteps);
        factorisation.Solve(rows.MultiplierSteps);
    }

    public override void RecoverStep(Corrector? corrector, ref RatioTest ratios) =>
        rows.RecoverStep(corrector, ref ratios);

    public override void SetCorrectorRhs(Corrector corrector) => rows.SetCorrectorRhs(corrector);

    public override void TakeStep(StepLengths alpha) => rows.TakeStep(alpha);

    public override double[] ReadEnergyPrice(double unit) => rows.ReadBalance(0, unit);

    public override double[]? ReadReactivePrice(double unit) => balancesReactive ? rows.ReadBalance(1, unit) : null;

    public override ConstraintTable? ReadLimitPrices(double unit) => rows.ReadLimits(unit);
}
