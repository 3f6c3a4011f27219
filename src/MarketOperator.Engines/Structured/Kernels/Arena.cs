using System.Buffers;
using System.Numerics;

namespace MarketOperator.Engines.Structured.Kernels;

/// <summary>
/// Aligned memory for one thread at a time, cut from pooled slabs, so that a second solve touches no new pages.
/// </summary>
internal sealed unsafe class Arena(MemoryBudget budget) : IDisposable
{
    private const int FirstSlab = 1 << 15;
    private const int LargestUsualSlab = 1 << 22;
    private const int Alignment = 64;

    private readonly List<(double[] Numbers, MemoryHandle Pin)> slabs = [];
    private readonly List<Arena> branches = [];
    private int used;
    private Vec* next;
    private Vec* end;

    /// <summary>Room for so many vectors, not cleared.</summary>
    public Vec* Take(long vectors)
    {
        while (end - next < vectors)
            NextSlab(vectors);
        next += vectors;
        return next - vectors;
    }

    public Vec* TakeZeros(long vectors)
    {
        var taken = Take(vectors);
        new Span<Vec>(taken, (int)vectors).Clear();
        return taken;
    }

    /// <summary>Another, on the same budget, that ends with this one. Any thread may ask.</summary>
    public Arena Branch()
    {
        var branch = new Arena(budget);
        lock (branches)
            branches.Add(branch);
        return branch;
    }

    /// <summary>Makes all that was taken free to be taken again.</summary>
    public void Reset()
    {
        used = 0;
        next = end = null;
    }

    public void Dispose()
    {
        foreach (var (numbers, pin) in slabs)
        {
            pin.Dispose();
            if (numbers.Length <= LargestUsualSlab)
                ArrayPool<double>.Shared.Return(numbers);
        }
        slabs.Clear();
        branches.ForEach(branch => branch.Dispose());
        Reset();
    }

    private void NextSlab(long vectors)
    {
        if (used == slabs.Count)
        {
            var size = Math.Max(
                vectors * Simd.Width + Alignment,
                Math.Min((long)FirstSlab << Math.Min(used, 16), LargestUsualSlab)
            );
            // The pool rounds up to a power of two, and keeps what it is given: too much of both for a large slab.
            var isPooled = size <= LargestUsualSlab;
            size = isPooled ? (long)BitOperations.RoundUpToPowerOf2((ulong)size) : size;
            budget.Spend(size * sizeof(double));
            var numbers = isPooled
                ? ArrayPool<double>.Shared.Rent((int)size)
                : GC.AllocateUninitializedArray<double>(checked((int)size));
            slabs.Add((numbers, numbers.AsMemory().Pin()));
        }
        var (slab, pin) = slabs[used++];
        next = (Vec*)(((nint)pin.Pointer + Alignment - 1) & ~(nint)(Alignment - 1));
        end = (Vec*)((double*)pin.Pointer + slab.Length) - Alignment / sizeof(Vec);
    }
}
