using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Radial;

/// <summary>
/// The Schur complement of a subtree: a positive definite matrix over the T prices at its root and at most one
/// multiplier for each interval, with room for as many again while they are being eliminated.
/// </summary>
internal sealed unsafe class FrontalMatrix : DenseCholesky
{
    private readonly int intervals;

    public FrontalMatrix(int intervals, int capacity, Regularisation regularisation, WorkerPool workers, Arena arena)
        : base(capacity, regularisation, workers, arena)
    {
        this.intervals = intervals;
        (Unknowns, Interval, KeptAt) = (new int[capacity], new int[capacity], new int[intervals]);
    }

    /// <summary>For each multiplier's row, its place in the solution and its interval.</summary>
    public int[] Unknowns { get; }

    public int[] Interval { get; }

    /// <summary>
    /// For each interval, the row of the voltage multiplier that is carried upwards; 0 if there is none.
    /// </summary>
    public int[] KeptAt { get; }

    [MethodImpl(Hot)]
    public void Start()
    {
        Size = intervals;
        Array.Clear(KeptAt);
        Clear(intervals);
    }

    /// <summary>
    /// Adds to the prices' block from rows that begin a stride apart or, with no stride, from a packed triangle.
    /// </summary>
    [MethodImpl(Hot)]
    public void AddPrices(double* from, nint fromStride)
    {
        for (var s = 0; s < intervals; from += fromStride > 0 ? fromStride : s + 1, s++)
        {
            var row = Row(s);
            for (var t = 0; t <= s; t += Width)
                (Vector.Load(row + t) + Vector.Load(from + t)).Store(row + t);
        }
    }

    public void AddPrices(FrontalMatrix other) => AddPrices(other.Row(0), other.RowStride);

    /// <summary>A new row of zeros.</summary>
    [MethodImpl(Inline)]
    public double* Append(int unknown, int interval)
    {
        (Unknowns[Size], Interval[Size]) = (unknown, interval);
        Fill((Vec*)Row(Size), Vec.Zero, VectorsFor(Size + 1));
        return Row(Size++);
    }

    /// <summary>
    /// Changes variables: for each row j from the first on, the one at targets[j] becomes itself less factor × j's.
    /// </summary>
    [MethodImpl(Hot)]
    public void Substitute(int first, int* targets, double factor)
    {
        for (var j = first; j < Size; j++)
        {
            var row = Row(j);
            for (var l = first; l <= j; l++)
                row[l] -= factor * row[targets[l]];
            var target = targets[j];
            double* along = Row(target),
                down = Row(target + 1) + target;
            var c = 0;
            for (var scale = new Vec(-factor); c + Width <= target + 1; c += Width)
                Fma(scale, Vector.Load(along + c), Vector.Load(row + c)).Store(row + c);
            for (; c <= target; c++)
                row[c] -= factor * along[c];
            for (; c < first; c++, down += RowStride)
                row[c] -= factor * *down;
            down = Row(first) + target;
            for (var l = first; l <= j; l++, down += RowStride)
                row[l] -= factor * *down;
        }
    }
}
