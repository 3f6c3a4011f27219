using System.Numerics;
using System.Runtime.CompilerServices;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Kernels;

/// <summary>
/// A dense positive definite matrix and its blocked Cholesky factorisation in place, A = Lᵀ L, from the last row
/// upwards. Stopping early leaves a Schur complement. Only the lower triangle means anything; loops run on to the end
/// of a vector.
/// </summary>
internal unsafe class DenseCholesky
{
    // The vectors held in registers, the rows held in the cache, and the rows that a job takes at a time.
    private const int Tile = 4;
    private const int Panel = 32;
    private const int Run = 4;

    // Twice the multiplications in a panel's update.
    private const int WorthSharing = 400_000;
    private const int SharedJobs = 8;

    // A pivot that has lost this much of itself to cancellation is rounding error.
    private const double Rounding = 1e-14;

    private readonly double* entries;
    private readonly nint stride;

    // Each row's diagonal before anything was taken from it.
    private readonly double* original;
    private readonly WorkerPool workers;
    private readonly Regularisation regularisation;
    private readonly Action<int, int> subtractPanel;
    private (int Start, int End, int Jobs) panel;

    public DenseCholesky(int capacity, Regularisation regularisation, WorkerPool workers, Arena arena)
    {
        this.regularisation = regularisation;
        (this.workers, subtractPanel) = (workers, SubtractPanel);
        stride = (VectorsFor(capacity) + Tile | 1) * Width;
        entries = (double*)arena.TakeZeros(stride / Width * (capacity + 1L));
        original = (double*)arena.Take(VectorsFor(capacity));
    }

    public int Size { get; set; }

    public nint RowStride => stride;

    public double* Row(int row) => entries + row * stride;

    /// <summary>Makes so many of the first rows zero.</summary>
    [MethodImpl(Hot)]
    public void Clear(int rows)
    {
        for (var s = 0; s < rows; s++)
            Fill((Vec*)Row(s), Vec.Zero, VectorsFor(s + 1));
    }

    /// <summary>Fills in the upper triangle of so many of the first rows.</summary>
    [MethodImpl(Hot)]
    public void Mirror(int rows)
    {
        for (var s = 0; s < rows; s++)
        {
            double* row = Row(s),
                down = Row(s + 1) + s;
            for (var t = s + 1; t < rows; t++, down += stride)
                row[t] = *down;
        }
    }

    /// <summary>
    /// Row j of the solve with Lᵀ, the last row first. Gives y[j], and overwrites the right-hand side from j on.
    /// </summary>
    [MethodImpl(Inline)]
    public static double ForwardSubstitute(Vec* row, int j, double* rhs)
    {
        var y = rhs[j] * ((double*)row)[j];
        AddTo((Vec*)rhs, new Vec(-y), row, VectorsFor(j));
        return y;
    }

    /// <summary>Row j of the solve with L. Gives x[j], where x is known before j and zero from there on.</summary>
    [MethodImpl(Inline)]
    public static double BackSubstitute(Vec* row, int j, double* x, double y)
    {
        var sum = Vec.Zero;
        for (var k = 0; k < VectorsFor(j); k++)
            sum = Fma(row[k], ((Vec*)x)[k], sum);
        return (y - Vector.Sum(sum)) * ((double*)row)[j];
    }

    /// <summary>
    /// Eliminates the rows from the first on, the last first. Each is left divided by the root of its pivot, with the
    /// inverse of that root on its diagonal.
    /// </summary>
    [MethodImpl(Hot)]
    public void Eliminate(int first)
    {
        for (var i = first; i < Size; i++)
            original[i] = Row(i)[i];

        // A panel of rows stays in the cache while it is taken from all the rows above it.
        for (var end = Size; end > first; end -= Panel)
        {
            var start = Math.Max(first, end - Panel);
            for (var i = end - 1; i >= start; i -= 2)
            {
                // Two rows at a time share each load of the rows already eliminated.
                var other = Math.Max(i - 1, start);
                Subtract(i, other, i + 1, end);
                Normalise(i);
                if (other < i)
                {
                    AddTo((Vec*)Row(other), new Vec(-Row(i)[other]), (Vec*)Row(i), VectorsFor(i));
                    Normalise(other);
                }
            }
            panel = (start, end, (long)start * start * (end - start) >= WorthSharing ? SharedJobs : 1);
            if (panel.Jobs > 1)
                workers.Run(panel.Jobs, subtractPanel);
            else
                SubtractPanel(0, 0);
        }
    }

    // The jobs take turns at runs of rows, since the rows differ in length. A row's sums do not depend on who does
    // them.
    [MethodImpl(Hot)]
    private void SubtractPanel(int job, int thread)
    {
        var (start, end, jobs) = panel;
        for (var run = job * Run; run < start; run += jobs * Run)
        {
            for (var i = run; i < Math.Min(run + Run, start); i += 2)
                Subtract(Math.Min(i + 1, start - 1), i, start, end);
        }
    }

    [MethodImpl(Inline)]
    private void Normalise(int i)
    {
        var row = Row(i);
        var inverse = 1 / Math.Sqrt(Math.Max(row[i], Math.Max(Rounding * Math.Abs(original[i]), regularisation.Dual)));
        for (var k = 0; k < VectorsFor(i); k++)
            ((Vec*)row)[k] *= inverse;
        row[i] = inverse;

        // What lies beyond the diagonal would otherwise grow without bound as it is passed from row to row.
        for (var c = i + 1; c < (VectorsFor(i + 1) + Tile - 1) * Width; c++)
            row[c] = 0;
    }

    // Row i −= Σ L[k][i] L[k], and the same for the other, over the eliminated rows k.
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    private void Subtract(int i, int other, int from, int end)
    {
        var (count, step) = (end - from, stride);
        if (count <= 0)
            return;
        var weights = stackalloc double[2 * Panel];
        var top = Row(from);
        for (var k = 0; k < count; k++)
            (weights[2 * k], weights[2 * k + 1]) = (-top[k * step + i], -top[k * step + other]);
        Vec* a = (Vec*)Row(i),
            b = (Vec*)Row(other);
        for (var c = 0; c <= i; c += Tile * Width, a += Tile, b += Tile)
        {
            Vec a0 = a[0],
                a1 = a[1],
                a2 = a[2],
                a3 = a[3],
                b0 = b[0],
                b1 = b[1],
                b2 = b[2],
                b3 = b[3];
            var source = top + c;
            for (double* weight = weights, last = weights + 2 * count; weight < last; weight += 2, source += step)
            {
                Vec wa = new(weight[0]),
                    wb = new(weight[1]),
                    l0 = ((Vec*)source)[0],
                    l1 = ((Vec*)source)[1],
                    l2 = ((Vec*)source)[2],
                    l3 = ((Vec*)source)[3];
                (a0, a1, a2, a3) = (Fma(wa, l0, a0), Fma(wa, l1, a1), Fma(wa, l2, a2), Fma(wa, l3, a3));
                (b0, b1, b2, b3) = (Fma(wb, l0, b0), Fma(wb, l1, b1), Fma(wb, l2, b2), Fma(wb, l3, b3));
            }
            (a[0], a[1], a[2], a[3]) = (a0, a1, a2, a3);
            (b[0], b[1], b[2], b[3]) = (b0, b1, b2, b3);
        }
    }
}
