using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Coupling;
using MarketOperator.Engines.Structured.Participants;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Rows;

/// <summary>Participants that take their prices from the rows, directly or through a <see cref="ConnectionBlock"/>.</summary>
internal sealed unsafe class RowChunk : Chunk
{
    private readonly RowSet rows;
    private readonly ResponseTable responses;
    private readonly ConnectionBlock?[] connections;
    private readonly int firstBlock;

    // Values and Steps, before the lanes are summed.
    private readonly Vec* laneValues;
    private readonly Vec* laneSteps;

    public RowChunk(
        Setup setup,
        Partition partition,
        System.Range blocks,
        ConnectionLane[][] lanes,
        RowSet rows,
        ResponseTable responses,
        Workspace workspace
    )
        : base(setup, partition.Blocks[blocks], workspace)
    {
        (this.rows, this.responses, firstBlock) = (rows, responses, blocks.Start.Value);
        connections = new ConnectionBlock?[Blocks.Length];
        for (var b = 0; b < Blocks.Length; b++)
        {
            if (rows.PartsOf(firstBlock + b) != null)
                connections[b] = new(lanes[firstBlock + b], Blocks[b].Model.Size, setup, Arena, workspace.Scratch);
        }
        laneValues = Arena.TakeZeros(2L * rows.Count);
        laneSteps = laneValues + rows.Count;
        Values = (double*)Arena.TakeZeros(VectorsFor(rows.Count));
        Steps = (double*)Arena.TakeZeros(VectorsFor(rows.Count));
    }

    /// <summary>Its part of each row's value, and of the row's step while no multiplier moves.</summary>
    public double* Values { get; }

    public double* Steps { get; }

    public double LargestPrice { get; private set; }

    /// <summary>The largest gap between an injection and its parts.</summary>
    public double Unlinked { get; private set; }

    public override void ScaleBoundDuals(double factor)
    {
        base.ScaleBoundDuals(factor);
        Array.ForEach(connections, connection => connection?.ScaleBoundDuals(factor));
    }

    [MethodImpl(Hot)]
    public override void Linearise(StepLengths alpha, Workspace workspace)
    {
        (Residuals, LargestPrice, Unlinked) = (default, 0, 0);
        var series = workspace.Series;
        for (var b = 0; b < Blocks.Length; b++)
        {
            var (block, connection) = (Blocks[b], connections[b]);
            if (alpha != default)
            {
                block.TakeStep(alpha);
                connection?.TakeStep(alpha);
            }
            if (connection is null)
            {
                Fill(series, Vec.Zero, Intervals);
                AddPrices(series, rows.Multipliers, firstBlock + b);
            }
            else
            {
                Linearise(connection, firstBlock + b, series);
            }
            LargestPrice = Math.Max(LargestPrice, Largest(InfinityNorm(series, Intervals)));
            block.UpdateResiduals(series, ref Residuals);
            if (connection is not null)
            {
                Unlinked = Math.Max(Unlinked, connection.Link(block.Model.Injection.X, series));
                block.AddCurvature(series);
            }
            AddUse(laneValues, b, block.Model.Injection.X);
            block.Factor(responses[firstBlock + b], workspace.Scratch);
            ReduceRhs(b, workspace);
        }
        SumLanes(Values, laneValues);
        SumLanes(Steps, laneSteps);
    }

    [MethodImpl(Hot)]
    public override void SetCorrectorRhs(Corrector corrector, Workspace workspace)
    {
        for (var b = 0; b < Blocks.Length; b++)
        {
            Blocks[b].SetCorrectorRhs(corrector);
            connections[b]?.SetCorrectorRhs(corrector);
            ReduceRhs(b, workspace);
        }
        SumLanes(Steps, laneSteps);
    }

    [MethodImpl(Hot)]
    public override void RecoverStep(Corrector? corrector, Workspace workspace)
    {
        RatioTest = default;
        var series = workspace.Series;
        for (var b = 0; b < Blocks.Length; b++)
        {
            var connection = connections[b];
            for (var t = 0; t < Intervals; t++)
                series[t] = connection is null ? Vec.Zero : connection[t].SeenStep;
            AddPrices(series, rows.MultiplierSteps, firstBlock + b);
            for (var t = 0; t < Intervals && connection is not null; t++)
                (connection[t].SeenStep, connection[t].PartPriceSteps) = (
                    series[t],
                    PartPrices(rows.MultiplierSteps, firstBlock + b, t)
                );
            Blocks[b].RecoverStep(series, corrector, workspace.Scratch, ref RatioTest);
            connection?.RecoverStep(Blocks[b].Model.Injection.StepFor(corrector), corrector, ref RatioTest);
        }
    }

    protected override Schedule Read(int block, int lane, double largestPrice) =>
        base.Read(block, lane, largestPrice) with
        {
            Kvar = connections[block]?.ReadKvar(lane),
        };

    /// <summary>Gives the injections their prices, and the rows their c̄ and spreads.</summary>
    [MethodImpl(Hot)]
    private void Linearise(ConnectionBlock connection, int block, Vec* prices)
    {
        for (var t = 0; t < Intervals; t++)
            connection[t].PartPrices = PartPrices(rows.Multipliers, block, t);
        connection.Linearise(ref Residuals);
        for (var t = 0; t < Intervals; t++)
        {
            prices[t] = connection[t].Price;
            connection.Reduce(t, rows, block);
        }
    }

    [MethodImpl(Hot)]
    private void ReduceRhs(int b, Workspace workspace)
    {
        var series = workspace.Series;
        if (connections[b] is { } connection)
            connection.ReduceRhs(series);
        else
            Fill(series, Vec.Zero, Intervals);
        Blocks[b].ReduceRhs(workspace.Scratch);
        Blocks[b].Respond(series, workspace.Scratch);
        connections[b]?.BackSubstitute(series);
        AddUse(laneSteps, b, series);
    }

    [MethodImpl(Hot)]
    private void AddPrices(Vec* prices, double* multipliers, int block)
    {
        var (first, stride) = (rows.First, rows.Blocks);
        var mean = rows.Means + block;
        for (int t = 0, r = 0; t < Intervals; t++)
        {
            var price = prices[t];
            for (var end = first[t + 1]; r < end; r++, mean += stride)
                price = Fma(new Vec(multipliers[r]), *mean, price);
            prices[t] = price;
        }
    }

    [MethodImpl(Inline)]
    private PartVector PartPrices(double* multipliers, int block, int t)
    {
        var prices = default(PartVector);
        var parts = rows.PartsOf(block);
        for (int r = rows.First[t], end = rows.First[t + 1]; r < end; r++)
            prices += new Vec(multipliers[r]) * parts[r];
        return prices;
    }

    /// <summary>Adds what each row makes of a block's injections or, behind a connection, of the parts that it last moved.</summary>
    [MethodImpl(Hot)]
    private void AddUse(Vec* byRow, int b, Vec* injections)
    {
        var (first, stride, size) = (rows.First, rows.Blocks, Blocks[b].Model.Size);
        var mean = rows.Means + firstBlock + b;
        var parts = rows.PartsOf(firstBlock + b);
        for (int t = 0, r = 0; t < Intervals; t++)
        {
            var end = first[t + 1];
            if (connections[b] is { } connection)
            {
                for (var moved = size * connection[t].Moved; r < end; r++)
                    byRow[r] += (parts[r] * moved).Sum;
            }
            for (var moved = size * injections[t]; r < end; r++, mean += stride)
                byRow[r] = Fma(*mean, moved, byRow[r]);
        }
    }

    [MethodImpl(Hot)]
    private void SumLanes(double* sums, Vec* byRow)
    {
        for (int r = 0, count = rows.Count; r < count; r++)
            (sums[r], byRow[r]) = (Vector.Sum(byRow[r]), Vec.Zero);
    }
}
