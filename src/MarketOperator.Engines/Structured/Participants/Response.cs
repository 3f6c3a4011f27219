using System.Runtime.CompilerServices;

namespace MarketOperator.Engines.Structured.Participants;

/// <summary>
/// How injections answer prices, S = ∂p/∂π in the grid's units, in O(T) numbers. A price reaches later intervals only
/// through the states, so S is semiseparable. For t ≤ s,
/// <code>S[s, t] = Diagonal(s) [s = t] + Read(s)ᵀ Onward(s−1) … Onward(t) Gamma(t)</code>
/// The blocks of a market can lie side by side in one table, interval by interval.
/// </summary>
internal readonly unsafe struct Response
{
    private readonly Vec* diagonal;
    private readonly Vec* gamma;
    private readonly Vec* read;
    private readonly Vec* onward;
    private readonly nint stride;

    /// <param name="entries">The sum of the squares of the blocks' numbers of states.</param>
    public Response(Vec* room, int blocks, int states, int entries)
        : this(
            room,
            room + blocks,
            room + blocks + states,
            room + blocks + 2 * states,
            (nint)SizeOf(blocks, states, entries, 1)
        ) { }

    private Response(Vec* diagonal, Vec* gamma, Vec* read, Vec* onward, nint stride)
    {
        this.diagonal = diagonal;
        this.gamma = gamma;
        this.read = read;
        this.onward = onward;
        this.stride = stride;
    }

    public static long SizeOf(int blocks, int states, int entries, int intervals) =>
        (blocks + 2L * states + entries) * intervals;

    /// <summary>The part of the table after so many blocks, states and entries.</summary>
    public Response After(int blocks, int states, int entries) =>
        new(diagonal + blocks, gamma + states, read + states, onward + entries, stride);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vec* Diagonal(nint t) => diagonal + t * stride;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vec* Gamma(nint t) => gamma + t * stride;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vec* Read(nint t) => read + t * stride;

    /// <summary>A matrix for each block, by rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vec* Onward(nint t) => onward + t * stride;
}
