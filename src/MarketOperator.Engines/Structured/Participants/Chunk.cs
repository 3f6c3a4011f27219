using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Coupling;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Participants;

/// <summary>
/// A group of participants, neighbours as a rule: one thread's job in a pass. Each block goes through the whole pass
/// while it is in the cache. A chunk sums into places of its own, and the chunks depend on the market alone, so the
/// number of threads changes no rounding.
/// </summary>
internal sealed unsafe class Chunk : IDisposable
{
    public Residuals Residuals;
    public RatioTest RatioTest;

    private readonly Arena arena;
    private readonly int intervals;
    private readonly Member[] members;

    public Chunk(Scaling scaling, int[] group, DispatchProblem problem, MemoryBudget budget, Workspace workspace)
    {
        (arena, intervals) = (new Arena(budget), problem.Intervals);
        try
        {
            var points = group.Select(i => scaling.Participants[i].Point).Distinct();
            var sums = points.ToDictionary(point => point, point => new PointSums(point, intervals, arena));
            Sums = [.. sums.Values.OrderBy(sum => sum.Point)];
            var blocks = group.GroupBy(i => scaling.Participants[i].Shape).SelectMany(alike => alike.Chunk(Width));
            members = [.. blocks.Select(NewMember)];

            Member NewMember(int[] indices)
            {
                var participants = Array.ConvertAll(indices, i => scaling.Participants[i]);
                var model = new BlockModel(participants, scaling, problem, arena, workspace.Scratch);
                var laneSums = Enumerable
                    .Range(0, Width)
                    .Select(l => sums[participants[Math.Min(l, participants.Length - 1)].Point]);
                return new Member(new Block(model, arena), indices, [.. laneSums]);
            }
        }
        catch
        {
            arena.Dispose();
            throw;
        }
    }

    public PointSums[] Sums { get; }

    public void ScaleBoundDuals(double factor) =>
        Array.ForEach(members, member => member.Block.ScaleBoundDuals(factor));

    /// <summary>
    /// Takes a step, if there is one; then evaluates the new iterate, factors, and reduces the predictor's right-hand
    /// side.
    /// </summary>
    [MethodImpl(Hot)]
    public void Linearise(StepLengths alpha, SeriesTable price, SeriesTable? curvatures, Workspace workspace)
    {
        Residuals = default;
        foreach (var sum in Sums)
            sum.Clear();
        for (var b = 0; b < members.Length; b++)
        {
            var (block, _, sums) = members[b];
            if (alpha != default)
                block.TakeStep(alpha);
            Gather(workspace.Series, price, sums);
            block.UpdateResiduals(workspace.Series, ref Residuals);
            if (curvatures is { } table)
            {
                Gather(workspace.Series, table, sums);
                block.AddCurvature(workspace.Series);
            }

            Scatter(block.Model.Injection.X, members[b], injection: true);
            block.Factor(
                new SchurRows(workspace.Schur, sums, !SharesPointWithNext(b - 1), !SharesPointWithNext(b)),
                workspace.Scratch
            );
            block.ReduceRhs(workspace.Series, workspace.Scratch);
            Scatter(workspace.Series, members[b]);
        }
    }

    [MethodImpl(Hot)]
    public void RecoverAffineStep(SeriesTable priceStep, Workspace workspace)
    {
        StartSteps();
        foreach (var member in members)
        {
            Gather(workspace.Series, priceStep, member.Sums);
            member.Block.RecoverAffineStep(workspace.Series, workspace.Scratch, ref RatioTest);
            Scatter(member.Block.Model.Injection.AffineStep, member);
        }
    }

    [MethodImpl(Hot)]
    public void SetCorrectorRhs(Corrector corrector, Workspace workspace)
    {
        StartSteps();
        foreach (var member in members)
        {
            member.Block.SetCorrectorRhs(corrector);
            member.Block.ReduceRhs(workspace.Series, workspace.Scratch);
            Scatter(workspace.Series, member);
        }
    }

    [MethodImpl(Hot)]
    public void RecoverCombinedStep(SeriesTable priceStep, Corrector corrector, Workspace workspace)
    {
        StartSteps();
        foreach (var member in members)
        {
            Gather(workspace.Series, priceStep, member.Sums);
            member.Block.RecoverCombinedStep(workspace.Series, corrector, workspace.Scratch, ref RatioTest);
            Scatter(member.Block.Model.Injection.Step, member);
        }
    }

    public void Read(Schedule[] schedules, double largestPrice)
    {
        foreach (var (block, participants, _) in members)
        {
            for (var l = 0; l < participants.Length; l++)
                schedules[participants[l]] = block.Model.Read(l, largestPrice);
        }
    }

    public void Dispose() => arena.Dispose();

    private void StartSteps()
    {
        RatioTest = default;
        foreach (var sum in Sums)
            new Span<double>(sum.Step, intervals).Clear();
    }

    [MethodImpl(Hot)]
    private void Gather(Vec* series, SeriesTable byPoint, PointSums[] sums)
    {
        var count = intervals;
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
    private void Scatter(Vec* series, Member member, bool injection = false)
    {
        var (count, size) = (intervals, member.Block.Model.Size);
        if (member.IsAtOnePoint)
        {
            var sum = injection ? member.Sums[0].Injection : member.Sums[0].Step;
            for (var t = 0; t < count; t++)
                sum[t] += Vector.Sum(size * series[t]);
            return;
        }
        for (var l = 0; l < member.Participants.Length; l++)
        {
            var sum = injection ? member.Sums[l].Injection : member.Sums[l].Step;
            var own = size[l];
            for (var t = 0; t < count; t++)
                sum[t] += own * At(series, t, l);
        }
    }

    private bool SharesPointWithNext(int b) =>
        b >= 0
        && b + 1 < members.Length
        && members[b].IsAtOnePoint
        && members[b + 1].IsAtOnePoint
        && members[b].Sums[0] == members[b + 1].Sums[0];

    /// <summary>A block, the participants in its lanes, and where each lane's sums go.</summary>
    private sealed record Member(Block Block, int[] Participants, PointSums[] Sums)
    {
        public bool IsAtOnePoint { get; } = Sums[0] == Sums[^1];
    }
}
