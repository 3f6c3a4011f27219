using MarketOperator.Engines.Structured.Machine;

namespace MarketOperator.Engines.Structured.Feeder;

/// <summary>All that the feeder sees of some traders at one node, in its own units.</summary>
internal sealed unsafe class NodeSums
{
    private readonly int packs;

    public NodeSums(int node, int intervals, Arena arena)
    {
        // The triangle is read a pack at a time, up to a pack past the end of its last row.
        var series = Lanes.PacksFor(intervals);
        (Node, packs) = (node, 2 * series + Lanes.PacksFor(Triangle(intervals)) + 1);
        Injection = (double*)arena.Take(packs);
        Step = Injection + series * Lanes.Width;
        Response = Step + series * Lanes.Width;
    }

    public int Node { get; }

    public double* Injection { get; }

    /// <summary>The change in injection: what is offered at unchanged prices, or what follows from the new ones.</summary>
    public double* Step { get; }

    /// <summary>S = ∂injection/∂price, as the rows of its lower triangle.</summary>
    public double* Response { get; }

    public static int Triangle(int size) => size * (size + 1) / 2;

    public void Clear() => new Span<Pack>(Injection, packs).Clear();
}

/// <summary>A series for each of some nodes, each padded to whole packs.</summary>
internal readonly unsafe struct NodeSeries(Pack* first, int packs)
{
    public Pack* this[int node] => first + (long)node * packs;

    public static NodeSeries Zeros(int nodes, int packs, Arena arena) =>
        new(arena.TakeZeros((long)nodes * packs), packs);

    public double* Numbers(int node) => (double*)this[node];
}
