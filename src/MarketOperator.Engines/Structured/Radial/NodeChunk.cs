using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Coupling;
using MarketOperator.Engines.Structured.Kernels;
using MarketOperator.Engines.Structured.Participants;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Radial;

/// <summary>Participants that take the prices of their nodes, and are summed there.</summary>
internal sealed unsafe class NodeChunk : Chunk
{
    private readonly SeriesTable prices;
    private readonly SeriesTable priceSteps;
    private readonly ResponseTable? responses;
    private readonly int firstBlock;

    // For each block, where each lane's sums go, and the one place if they all go there.
    private readonly PointSums[][] laneSums;
    private readonly PointSums?[] common;

    /// <param name="responses">Where S is to go if it is not summed densely.</param>
    public NodeChunk(
        Setup setup,
        Partition partition,
        Range blocks,
        (SeriesTable Now, SeriesTable Steps) nodePrices,
        ResponseTable? responses,
        Workspace workspace
    )
        : base(setup, partition.Blocks[blocks], workspace)
    {
        ((prices, priceSteps), this.responses, firstBlock) = (nodePrices, responses, blocks.Start.Value);
        Dictionary<int, PointSums> byPoint = [];
        laneSums = Array.ConvertAll(partition.Blocks[blocks], lanes =>
        {
            var sums = new PointSums[Width];
            for (var l = 0; l < Width; l++)
            {
                var point = setup.Scaling.Participants[lanes[Math.Min(l, lanes.Length - 1)]].Point;
                sums[l] = byPoint.GetValueOrDefault(point)
                    ?? (byPoint[point] = new(point, Intervals, responses is null, Arena));
            }
            return sums;
        });
        common = Array.ConvertAll(laneSums, sums => Array.TrueForAll(sums, sum => sum == sums[0]) ? sums[0] : null);
        Sums = [.. byPoint.Values];
    }

    private enum Sum
    {
        Injection,
        Step,
        Diagonal,
    }

    public PointSums[] Sums { get; }

    [MethodImpl(Hot)]
    public override void Linearise(StepLengths alpha, Workspace workspace)
    {
        Residuals = default;
        foreach (var sum in Sums)
            sum.Clear();
        for (var b = 0; b < Blocks.Length; b++)
        {
            var block = Blocks[b];
            if (alpha != default)
                block.TakeStep(alpha);
            Gather(workspace.Series, prices, b);
            block.UpdateResiduals(workspace.Series, ref Residuals);
            Scatter(block.Model.Injection.X, block.Model.Size, b, Sum.Injection);
            if (responses is null)
                FactorDensely(b, workspace);
            else
                Factor(b, responses[firstBlock + b], workspace);
            ReduceRhs(b, workspace);
        }
        for (var k = 0; k < Sums.Length && responses is null; k++)
            Sums[k].CopyDiagonal();
    }

    [MethodImpl(Hot)]
    public override void SetCorrectorRhs(Corrector corrector, Workspace workspace)
    {
        StartSteps();
        for (var b = 0; b < Blocks.Length; b++)
        {
            Blocks[b].SetCorrectorRhs(corrector);
            ReduceRhs(b, workspace);
        }
    }

    /// <summary>Makes δP what it would be at the present steps in price.</summary>
    [MethodImpl(Hot)]
    public void Respond(Workspace workspace)
    {
        if (responses is null)
        {
            foreach (var sum in Sums)
                sum.AddSchurTimes(priceSteps.Numbers(sum.Point));
            return;
        }
        for (var b = 0; b < Blocks.Length; b++)
        {
            Gather(workspace.Series, priceSteps, b);
            Respond(b, workspace);
        }
    }

    [MethodImpl(Hot)]
    public override void RecoverStep(Corrector? corrector, Workspace workspace)
    {
        StartSteps();
        for (var b = 0; b < Blocks.Length; b++)
        {
            Gather(workspace.Series, priceSteps, b);
            Blocks[b].RecoverStep(workspace.Series, corrector, workspace.Scratch, ref RatioTest);
            Scatter(Blocks[b].Model.Injection.StepFor(corrector), Blocks[b].Model.Size, b, Sum.Step);
        }
    }

    [MethodImpl(Inline)]
    private static double* SeriesOf(PointSums sums, Sum which) =>
        which == Sum.Step ? sums.Step
        : which == Sum.Injection ? sums.Injection
        : sums.Diagonal;

    [MethodImpl(Hot)]
    private void FactorDensely(int b, Workspace workspace)
    {
        var states = Blocks[b].Model.States;
        var response = new Response(workspace.Generators, 1, states, states * states);
        Blocks[b].Factor(response, workspace.Scratch);
        var startsRun = b == 0 || common[b] is null || common[b - 1] != common[b];
        var endsRun = b + 1 == Blocks.Length || common[b] is null || common[b + 1] != common[b];
        new SchurRows(workspace.Triangle, laneSums[b], common[b], startsRun, endsRun).Add(
            response,
            states,
            Intervals,
            workspace.Scratch
        );
    }

    [MethodImpl(Hot)]
    private void Factor(int b, in Response response, Workspace workspace)
    {
        Blocks[b].Factor(response, workspace.Scratch);
        for (int t = 0, states = Blocks[b].Model.States; t < Intervals; t++)
        {
            var diagonal = *response.Diagonal(t);
            for (var r = 0; r < states; r++)
                diagonal = Fma(response.Read(t)[r], response.Gamma(t)[r], diagonal);
            workspace.Series[t] = diagonal;
        }
        Scatter(workspace.Series, Vec.One, b, Sum.Diagonal);
    }

    // Without a dense S, δP needs a solve of its own at the prices to come, and δP₀ is of no use.
    [MethodImpl(Hot)]
    private void ReduceRhs(int b, Workspace workspace)
    {
        Blocks[b].ReduceRhs(workspace.Scratch);
        if (responses is not null)
            return;
        Fill(workspace.Series, Vec.Zero, Intervals);
        Respond(b, workspace);
    }

    [MethodImpl(Inline)]
    private void Respond(int b, Workspace workspace)
    {
        Blocks[b].Respond(workspace.Series, workspace.Scratch);
        Scatter(workspace.Series, Blocks[b].Model.Size, b, Sum.Step);
    }

    [MethodImpl(Hot)]
    private void StartSteps()
    {
        RatioTest = default;
        foreach (var sum in Sums)
            Fill((Vec*)sum.Step, Vec.Zero, VectorsFor(Intervals));
    }

    [MethodImpl(Hot)]
    private void Gather(Vec* series, SeriesTable byPoint, int b)
    {
        var (count, sums) = (Intervals, laneSums[b]);
        var first = byPoint.Numbers(sums[0].Point);
        for (var t = 0; t < count; t++)
            series[t] = new Vec(first[t]);
        for (var l = 1; l < Width; l++)
        {
            var own = byPoint.Numbers(sums[l].Point);
            for (var t = 0; t < count && own != first; t++)
                At(series, t, l) = own[t];
        }
    }

    [MethodImpl(Hot)]
    private void Scatter(Vec* series, Vec weight, int b, Sum which)
    {
        var count = Intervals;
        if (common[b] is { } all)
        {
            var sum = SeriesOf(all, which);
            for (var t = 0; t < count; t++)
                sum[t] += Vector.Sum(weight * series[t]);
            return;
        }
        for (var l = 0; l < Blocks[b].Model.UsedLanes; l++)
        {
            var sum = SeriesOf(laneSums[b][l], which);
            var own = weight[l];
            for (var t = 0; t < count; t++)
                sum[t] += own * At(series, t, l);
        }
    }
}
