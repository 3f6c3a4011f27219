using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Kernels;
using MarketOperator.Engines.Structured.Participants;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Coupling;

/// <summary>
/// The <see cref="Response"/> of all blocks, and arithmetic on all their states. A state vector has a <see cref="Vec"/> for
/// each state of each block, and a transition has a matrix for each block.
/// </summary>
internal sealed unsafe class ResponseTable
{
    // Added to products that shrink with every interval, to keep them clear of the slow subnormal range.
    private const double Floor = 1e-60;

    private readonly Response[] byBlock;
    private readonly int[] blockOf;

    // The numbers of states of the blocks that have any.
    private readonly int[] sizes;

    public ResponseTable(int[] statesByBlock, int intervals, Arena arena)
    {
        sizes = Array.FindAll(statesByBlock, n => n > 0);
        (Blocks, States, Entries) = (statesByBlock.Length, sizes.Sum(), sizes.Sum(n => n * n));
        All = new Response(arena.Take(Response.SizeOf(Blocks, States, Entries, intervals)), Blocks, States, Entries);
        (byBlock, blockOf) = (new Response[Blocks], new int[States]);
        for (int b = 0, states = 0, entries = 0; b < Blocks; b++)
        {
            var n = statesByBlock[b];
            byBlock[b] = All.After(b, states, entries);
            blockOf.AsSpan(states, n).Fill(b);
            (states, entries) = (states + n, entries + n * n);
        }
    }

    public int Blocks { get; }

    /// <summary>The vectors in a state vector.</summary>
    public int States { get; }

    /// <summary>The vectors in a transition.</summary>
    public int Entries { get; }

    public Response All { get; }

    public ref readonly Response this[int block] => ref byBlock[block];

    /// <summary>Each participant's states times its coefficient.</summary>
    [MethodImpl(Inline)]
    public void Weigh(Vec* to, Vec* coefficients, Vec* states)
    {
        for (var k = 0; k < blockOf.Length; k++)
            to[k] = coefficients[blockOf[k]] * states[k];
    }

    /// <summary>to = M x, or Mᵀ x.</summary>
    [MethodImpl(Hot)]
    public void Carry(Vec* to, Vec* m, Vec* x, bool transposed = false)
    {
        var floor = new Vec(Floor);
        foreach (nint n in sizes)
        {
            var (down, across) = transposed ? (1, n) : (n, (nint)1);
            for (nint r = 0; r < n; r++)
            {
                var sum = floor;
                for (nint c = 0; c < n; c++)
                    sum = Fma(m[r * down + c * across], x[c], sum);
                *to++ = sum;
            }
            m += n * n;
            x += n;
        }
    }

    /// <summary>to = M x, for four state vectors that lie one after another.</summary>
    [MethodImpl(Hot)]
    public void CarryFour(Vec* to, Vec* m, Vec* x)
    {
        var (floor, next) = (new Vec(Floor), (nint)States);
        foreach (nint n in sizes)
        {
            for (nint r = 0; r < n; r++, to++)
            {
                Vec a = floor,
                    b = floor,
                    c = floor,
                    d = floor;
                for (var from = x; from < x + n; from++, m++)
                {
                    a = Fma(*m, *from, a);
                    b = Fma(*m, from[next], b);
                    c = Fma(*m, from[2 * next], c);
                    d = Fma(*m, from[3 * next], d);
                }
                (*to, to[next], to[2 * next], to[3 * next]) = (a, b, c, d);
            }
            x += n;
        }
    }

    public void SetIdentity(Vec* m)
    {
        foreach (var n in sizes)
        {
            for (var k = 0; k < n * n; k++)
                *m++ = k % (n + 1) == 0 ? Vec.One : Vec.Zero;
        }
    }

    /// <summary>to = later × earlier.</summary>
    [MethodImpl(Hot)]
    public void Compose(Vec* to, Vec* later, Vec* earlier)
    {
        var floor = new Vec(Floor);
        foreach (nint n in sizes)
        {
            for (nint r = 0; r < n; r++, later += n)
            {
                for (nint c = 0; c < n; c++)
                {
                    var sum = floor;
                    for (nint k = 0; k < n; k++)
                        sum = Fma(later[k], earlier[k * n + c], sum);
                    *to++ = sum;
                }
            }
            earlier += n * n;
        }
    }

    /// <summary>Replaces a matrix G, which has a row and a column for each state of each lane, with M G Mᵀ.</summary>
    /// <param name="scratch">Room for as many state vectors as a block has states, and one more.</param>
    [MethodImpl(Hot)]
    public void CarryBothSides(DenseCholesky g, Vec* m, Vec* scratch)
    {
        var (first, length) = (0, States);
        var own = m;
        foreach (var n in sizes)
        {
            for (var l = 0; l < Width; l++)
            {
                for (var c = 0; c < n; c++)
                    Carry(scratch + c * length, m, (Vec*)g.Row((first + c) * Width + l));
                for (var r = 0; r < n; r++)
                {
                    var row = (Vec*)g.Row((first + r) * Width + l);
                    Fill(row, Vec.Zero, first + n);
                    for (var c = 0; c < n; c++)
                        AddTo(row, new Vec(At(own, r * n + c, l)), scratch + c * length, first + n);
                }
            }
            own += n * n;
            first += n;
        }
    }
}
