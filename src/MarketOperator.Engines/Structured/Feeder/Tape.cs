using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Machine;
using static MarketOperator.Engines.Structured.Machine.Lanes;

namespace MarketOperator.Engines.Structured.Feeder;

/// <summary>
/// The record of a factorisation. Played forwards it reduces a right side; played backwards it turns that into the solution.
/// Places are indices into one vector, where the prices at a node lie together.
/// </summary>
internal sealed unsafe class Tape(int intervals, int nodes, MemoryBudget budget) : IDisposable
{
    // A node merges into its parent, and substitutes and eliminates for that, for its own two limits, and for its line.
    private readonly Entry[] entries = new Entry[10 * nodes];
    private readonly Arena arena = new(budget);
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
        local = (double*)arena.TakeZeros(PacksFor(3 * intervals) + 1);
    }

    public void Dispose() => arena.Dispose();

    /// <summary>Two fronts' prices are the same variables.</summary>
    public void Merge(int childPrices, int parentPrices) =>
        entries[count++] = new Entry
        {
            Kind = Kind.Merge,
            Prices = parentPrices,
            First = childPrices,
        };

    [MethodImpl(Hot)]
    public void Substitute(Front front, int prices, int first, int* targets, double factor)
    {
        var pairs = (int*)arena.Take(PacksFor(front.Size - first));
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
    public void Eliminate(Front front, int prices, int first)
    {
        var (size, packs) = (front.Size, PacksFor(front.Size));
        var places = (int*)arena.Take(packs);
        for (var j = intervals; j < size; j++)
            places[j] = front.Unknowns[j];
        var rows = arena.Take((long)(size - first) * packs);
        for (var j = first; j < size; j++)
            Copy(rows + (long)(j - first) * packs, (Pack*)front.Row(j), PacksFor(j + 1));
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

    /// <summary>Replaces a right side with the solution.</summary>
    [MethodImpl(Hot)]
    public void Solve(double* x)
    {
        foreach (ref readonly var entry in entries.AsSpan(0, count))
        {
            if (entry.Kind == Kind.Merge)
                AddTo((Pack*)(x + entry.Prices), (Pack*)(x + entry.First), PacksFor(intervals));
            for (var k = 0; entry.Kind == Kind.Substitute && k < entry.Size; k++)
                x[entry.Places[2 * k + 1]] -= entry.Factor * x[entry.Places[2 * k]];
            if (entry.Kind == Kind.Eliminate)
                Reduce(entry, x);
        }
        for (var e = count - 1; e >= 0; e--)
        {
            ref readonly var entry = ref entries[e];
            if (entry.Kind == Kind.Merge)
                Copy((Pack*)(x + entry.First), (Pack*)(x + entry.Prices), PacksFor(intervals));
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
            var row = entry.Rows + (long)(j - entry.First) * PacksFor(entry.Size);
            var reduced = x[PlaceOf(entry, j)] = local[j] * ((double*)row)[j];
            AddTo((Pack*)local, new Pack(-reduced), row, PacksFor(j));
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
            var row = entry.Rows + (long)(j - entry.First) * PacksFor(entry.Size);
            var sum = Pack.Zero;
            for (var k = 0; k < PacksFor(j); k++)
                sum = Fma(row[k], ((Pack*)local)[k], sum);
            local[j] = x[PlaceOf(entry, j)] = (x[PlaceOf(entry, j)] - Vector.Sum(sum)) * ((double*)row)[j];
        }
    }

    /// <summary>So many of a front's variables side by side, and zeros for the rest.</summary>
    [MethodImpl(Inline)]
    private double* Gather(in Entry entry, double* x, int known)
    {
        Fill((Pack*)local + known / Width, Pack.Zero, PacksFor(entry.Size) - known / Width);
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
        public Pack* Rows;
    }
}
