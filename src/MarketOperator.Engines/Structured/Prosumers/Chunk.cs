using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Feeder;
using MarketOperator.Engines.Structured.Machine;
using static MarketOperator.Engines.Structured.Machine.Lanes;

namespace MarketOperator.Engines.Structured.Prosumers;

/// <summary>
/// A group of traders, neighbours as a rule: one thread's job in a pass. Each block goes through the whole pass while it is in
/// the cache. A chunk sums into places of its own, and the chunks depend on the market alone, so the number of threads
/// changes no rounding.
/// </summary>
internal sealed unsafe class Chunk : IDisposable
{
    public Residuals Residuals;
    public Reach Reach;

    private readonly Arena arena;
    private readonly int intervals;
    private readonly Member[] members;

    public Chunk(Units units, int[] group, DispatchProblem problem, MemoryBudget budget, Workbench bench)
    {
        (arena, intervals) = (new Arena(budget), problem.Intervals);
        int NodeOf(int i) => problem.Grid is null ? 0 : units.Traders[i].Participant.Node;
        try
        {
            var sums = group
                .Select(NodeOf)
                .Distinct()
                .ToDictionary(node => node, node => new NodeSums(node, intervals, arena));
            Sums = [.. sums.Values.OrderBy(sum => sum.Node)];
            members =
            [
                .. group
                    .GroupBy(i => units.Traders[i].Shape)
                    .SelectMany(alike => alike.Chunk(Width))
                    .Select(traders => new Member(
                        new Block(
                            new BlockModel(
                                Array.ConvertAll(traders, i => units.Traders[i]),
                                units,
                                problem,
                                arena,
                                bench.Scratch
                            ),
                            arena
                        ),
                        traders,
                        [
                            .. Enumerable
                                .Range(0, Width)
                                .Select(l => sums[NodeOf(traders[Math.Min(l, traders.Length - 1)])]),
                        ]
                    )),
            ];
        }
        catch
        {
            arena.Dispose();
            throw;
        }
    }

    public NodeSums[] Sums { get; }

    public void Retreat(double factor) => Array.ForEach(members, member => member.Block.Retreat(factor));

    /// <summary>Takes a step, if there is one; then evaluates the new point, factors, and offers for the predictor.</summary>
    [MethodImpl(Hot)]
    public void Linearise(Stride stride, NodeSeries price, Workbench bench)
    {
        Residuals = default;
        foreach (var sum in Sums)
            sum.Clear();
        for (var b = 0; b < members.Length; b++)
        {
            var (block, _, sums) = members[b];
            if (stride != default)
                block.Advance(stride);
            Gather(bench.Series, price, sums);
            block.Weigh(bench.Series, ref Residuals);
            Scatter(block.Model.Injection.X, members[b], injection: true);
            block.Factor(
                new ResponseRows(bench.Response, sums, !SharesNodeWithNext(b - 1), !SharesNodeWithNext(b)),
                bench.Scratch
            );
            block.Offer(bench.Series, bench.Scratch);
            Scatter(bench.Series, members[b]);
        }
    }

    [MethodImpl(Hot)]
    public void Try(NodeSeries priceStep, Workbench bench)
    {
        StartSteps();
        foreach (var member in members)
        {
            Gather(bench.Series, priceStep, member.Sums);
            member.Block.Try(bench.Series, bench.Scratch, ref Reach);
            Scatter(member.Block.Model.Injection.Trial, member);
        }
    }

    [MethodImpl(Hot)]
    public void Correct(double gap, Workbench bench)
    {
        StartSteps();
        foreach (var member in members)
        {
            member.Block.Correct(gap);
            member.Block.Offer(bench.Series, bench.Scratch);
            Scatter(bench.Series, member);
        }
    }

    [MethodImpl(Hot)]
    public void Finish(NodeSeries priceStep, double gap, Workbench bench)
    {
        StartSteps();
        foreach (var member in members)
        {
            Gather(bench.Series, priceStep, member.Sums);
            member.Block.Finish(bench.Series, gap, bench.Scratch, ref Reach);
            Scatter(member.Block.Model.Injection.Force, member);
        }
    }

    public void Read(Schedule[] schedules, double largestPrice)
    {
        foreach (var (block, traders, _) in members)
        {
            for (var l = 0; l < traders.Length; l++)
                schedules[traders[l]] = block.Model.Read(l, largestPrice);
        }
    }

    public void Dispose() => arena.Dispose();

    private void StartSteps()
    {
        Reach = default;
        foreach (var sum in Sums)
            new Span<double>(sum.Step, intervals).Clear();
    }

    [MethodImpl(Hot)]
    private void Gather(Pack* series, NodeSeries byNode, NodeSums[] sums)
    {
        var count = intervals;
        var first = byNode.Numbers(sums[0].Node);
        for (var t = 0; t < count; t++)
            series[t] = new Pack(first[t]);
        for (var l = 1; l < Width; l++)
        {
            var own = byNode.Numbers(sums[l].Node);
            for (var t = 0; t < count && own != first; t++)
                At(series, t, l) = own[t];
        }
    }

    [MethodImpl(Hot)]
    private void Scatter(Pack* series, Member member, bool injection = false)
    {
        var (count, size) = (intervals, member.Block.Model.Size);
        if (member.IsAtOneNode)
        {
            var sum = injection ? member.Sums[0].Injection : member.Sums[0].Step;
            for (var t = 0; t < count; t++)
                sum[t] += Vector.Sum(size * series[t]);
            return;
        }
        for (var l = 0; l < member.Traders.Length; l++)
        {
            var sum = injection ? member.Sums[l].Injection : member.Sums[l].Step;
            var own = size[l];
            for (var t = 0; t < count; t++)
                sum[t] += own * At(series, t, l);
        }
    }

    private bool SharesNodeWithNext(int b) =>
        b >= 0
        && b + 1 < members.Length
        && members[b].IsAtOneNode
        && members[b + 1].IsAtOneNode
        && members[b].Sums[0] == members[b + 1].Sums[0];

    /// <summary>A block, the traders in its lanes, and where each lane's sums go.</summary>
    private sealed record Member(Block Block, int[] Traders, NodeSums[] Sums)
    {
        public bool IsAtOneNode { get; } = Sums[0] == Sums[^1];
    }
}

/// <summary>One thread's scratch memory.</summary>
internal sealed unsafe class Workbench(int mostStates, int intervals, Arena arena)
{
    public Pack* Series { get; } = arena.Take(intervals);

    public Pack* Response { get; } = arena.TakeZeros(NodeSums.Triangle(intervals));

    public Pack* Scratch { get; } = arena.Take(Block.ScratchFor(mostStates, intervals));
}
