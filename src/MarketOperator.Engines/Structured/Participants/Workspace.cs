using MarketOperator.Engines.Structured.Kernels;

namespace MarketOperator.Engines.Structured.Participants;

/// <summary>One thread's scratch memory.</summary>
internal sealed unsafe class Workspace(int mostStates, int intervals, Arena arena)
{
    private Vec* triangle;

    public Vec* Series { get; } = arena.Take(intervals);

    public Vec* Scratch { get; } = arena.Take(Block.ScratchFor(mostStates, intervals));

    /// <summary>Room for the <see cref="Response"/> of any block.</summary>
    public Vec* Generators { get; } = arena.Take(Response.SizeOf(1, mostStates, mostStates * mostStates, intervals));

    /// <summary>The lower triangle of a T × T matrix, which each user leaves clear. Most long horizons never ask for it.</summary>
    public Vec* Triangle => triangle != null ? triangle : triangle = arena.TakeZeros(intervals * (intervals + 1L) / 2);
}
