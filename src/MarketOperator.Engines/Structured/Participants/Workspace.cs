using MarketOperator.Engines.Structured.Coupling;
using MarketOperator.Engines.Structured.Kernels;

namespace MarketOperator.Engines.Structured.Participants;

/// <summary>One thread's scratch memory.</summary>
internal sealed unsafe class Workspace(int mostStates, int intervals, Arena arena)
{
    public Vec* Series { get; } = arena.Take(intervals);

    public Vec* Schur { get; } = arena.TakeZeros(PointSums.Triangle(intervals));

    public Vec* Scratch { get; } = arena.Take(Block.ScratchFor(mostStates, intervals));
}
