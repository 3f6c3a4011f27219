using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Radial;

/// <summary>
/// A factorisation in product form: forward substitution applies its entries in order, and back substitution in
/// reverse. Places are indices into one vector, where the prices at a node lie together.
/// </summary>
internal sealed unsafe class StoredFactors(int intervals, int nodes, Arena arena)
{
    // A node merges into its parent, and substitutes and eliminates for that, for its own two limits, and for its line.
    private const int MostEntriesPerNode = 10;

    private readonly Entry[] entries = new Entry[MostEntriesPerNode * nodes];
    private double* local;
    private int count;

    private enum Kind
    {
        Merge,
        Substitute,
        Eliminate,
    }

    public void Reset()
    {
        arena.Reset();
        count = 0;
        local = (double*)arena.TakeZeros(VectorsFor(3 * intervals) + 1);
    }

    /// <summary>Two fronts' prices are the same variables.</summary>
    public void Merge(int childPrices, int parentPrices) =>
        entries[count++] = new Entry
        {
            Kind = Kind.Merge,
            Prices = parentPrices,
            First = childPrices,
        };

    [MethodImpl(Hot)]
    public void Substitute(FrontalMatrix front, int prices, int first, int* targets, double factor)
    {
        var pairs = (int*)arena.Take(VectorsFor(front.Size - first));
        for (var j = first; j < front.Size; j++)
            (pairs[2 * (j - first)], pairs[2 * (j - first) + 1]) = (
                targets[j] < intervals ? prices + targets[j] : front.Unknowns[targets[j]],
                front.Unknowns[j]
            );
        entries[count++] = new Entry
        {
            Kind = Kind.Substitute,
            Size = front.Size - first,
            Places = pairs,
            Factor = factor,
        };
    }

    [MethodImpl(Hot)]
    public void Eliminate(FrontalMatrix front, int prices, int first)
    {
        var (size, vectors) = (front.Size, VectorsFor(front.Size));
        var places = (int*)arena.Take(vectors);
        for (var j = intervals; j < size; j++)
            places[j] = front.Unknowns[j];
        var rows = arena.Take((long)(size - first) * vectors);
        for (var j = first; j < size; j++)
            Copy(rows + (long)(j - first) * vectors, (Vec*)front.Row(j), VectorsFor(j + 1));
        entries[count++] = new Entry
        {
            Kind = Kind.Eliminate,
            Prices = prices,
            First = first,
            Size = size,
            Places = places,
            Rows = rows,
        };
    }

    /// <summary>Replaces a right-hand side with the solution.</summary>
    [MethodImpl(Hot)]
    public void Solve(double* x)
    {
        foreach (ref readonly var entry in entries.AsSpan(0, count))
        {
            if (entry.Kind == Kind.Merge)
                AddTo((Vec*)(x + entry.Prices), (Vec*)(x + entry.First), VectorsFor(intervals));
            for (var k = 0; entry.Kind == Kind.Substitute && k < entry.Size; k++)
                x[entry.Places[2 * k + 1]] -= entry.Factor * x[entry.Places[2 * k]];
            if (entry.Kind == Kind.Eliminate)
                Reduce(entry, x);
        }
        for (var e = count - 1; e >= 0; e--)
        {
            ref readonly var entry = ref entries[e];
            if (entry.Kind == Kind.Merge)
                Copy((Vec*)(x + entry.First), (Vec*)(x + entry.Prices), VectorsFor(intervals));
            for (var k = 0; entry.Kind == Kind.Substitute && k < entry.Size; k++)
                x[entry.Places[2 * k]] -= entry.Factor * x[entry.Places[2 * k + 1]];
            if (entry.Kind == Kind.Eliminate)
                Recover(entry, x);
        }
    }

    [MethodImpl(Hot)]
    private void Reduce(in Entry entry, double* x)
    {
        var local = Gather(entry, x, entry.Size);
        for (var j = entry.Size - 1; j >= entry.First; j--)
        {
            var row = entry.Rows + (long)(j - entry.First) * VectorsFor(entry.Size);
            x[PlaceOf(entry, j)] = DenseCholesky.ForwardSubstitute(row, j, local);
        }
        for (var j = 0; j < entry.First; j++)
            x[PlaceOf(entry, j)] = local[j];
    }

    [MethodImpl(Hot)]
    private void Recover(in Entry entry, double* x)
    {
        var local = Gather(entry, x, entry.First);
        for (var j = entry.First; j < entry.Size; j++)
        {
            var row = entry.Rows + (long)(j - entry.First) * VectorsFor(entry.Size);
            ref var unknown = ref x[PlaceOf(entry, j)];
            local[j] = unknown = DenseCholesky.BackSubstitute(row, j, local, unknown);
        }
    }

    /// <summary>So many of a front's variables side by side, and zeros for the rest.</summary>
    [MethodImpl(Inline)]
    private double* Gather(in Entry entry, double* x, int known)
    {
        Fill((Vec*)local + known / Width, Vec.Zero, VectorsFor(entry.Size) - known / Width);
        for (var j = 0; j < known; j++)
            local[j] = x[PlaceOf(entry, j)];
        return local;
    }

    [MethodImpl(Inline)]
    private int PlaceOf(in Entry entry, int row) => row < intervals ? entry.Prices + row : entry.Places[row];

    private struct Entry
    {
        public Kind Kind;
        public int Prices;
        public int First;
        public int Size;
        public double Factor;
        public int* Places;
        public Vec* Rows;
    }
}
