using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Machine;
using static MarketOperator.Engines.Structured.Machine.Lanes;

namespace MarketOperator.Engines.Structured.Feeder;

/// <summary>
/// What is left of a subtree: a positive definite matrix over the T prices at its root and at most one multiplier for
/// each interval, with room for as many again while they are being eliminated. Only the lower triangle means anything;
/// loops run on to the end of a pack.
/// </summary>
internal sealed unsafe class Front
{
    private const int Tile = 4;
    private const int Panel = 32;
    private const int Run = 4;

    // Twice the multiplications in a panel's update.
    private const int WorthSharing = 400_000;

    // A pivot that has lost this much of itself to cancellation is rounding error.
    private const double Rounding = 1e-14;

    private readonly int intervals;
    private readonly double* entries;
    private readonly nint stride;

    // Each row's diagonal before anything was taken from it.
    private readonly double* original;
    private readonly Crew crew;
    private readonly Regularisation regularisation;
    private readonly Action<int, int> subtractPanel;
    private (int Start, int End, int Jobs) panel;

    public Front(int intervals, int capacity, Regularisation regularisation, Crew crew, Arena arena)
    {
        this.regularisation = regularisation;
        (this.intervals, this.crew, subtractPanel) = (intervals, crew, SubtractPanel);
        stride = (PacksFor(capacity) + Tile | 1) * Width;
        entries = (double*)arena.TakeZeros(stride / Width * (capacity + 1L));
        original = (double*)arena.Take(PacksFor(capacity));
        (Unknowns, Interval, KeptAt) = (new int[capacity], new int[capacity], new int[intervals]);
    }

    public int Size { get; set; }

    /// <summary>For each multiplier's row, its place in the solution and its interval.</summary>
    public int[] Unknowns { get; }

    public int[] Interval { get; }

    /// <summary>For each interval, the row of the voltage multiplier that is carried upwards; 0 if there is none.</summary>
    public int[] KeptAt { get; }

    public double* Row(int row) => entries + row * stride;

    [MethodImpl(Hot)]
    public void Start()
    {
        Size = intervals;
        Array.Clear(KeptAt);
        for (var s = 0; s < intervals; s++)
            Fill((Pack*)Row(s), Pack.Zero, PacksFor(s + 1));
    }

    /// <summary>Adds to the prices' block from rows that begin a stride apart or, with no stride, from a packed triangle.</summary>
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

    public void AddPrices(Front other) => AddPrices(other.entries, other.stride);

    /// <summary>A new row of zeros.</summary>
    [MethodImpl(Inline)]
    public double* Append(int unknown, int interval)
    {
        (Unknowns[Size], Interval[Size]) = (unknown, interval);
        Fill((Pack*)Row(Size), Pack.Zero, PacksFor(Size + 1));
        return Row(Size++);
    }

    /// <summary>Changes variables: for each row j from the first on, the one at targets[j] becomes itself less factor × j's.</summary>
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
            for (var scale = new Pack(-factor); c + Width <= target + 1; c += Width)
                Fma(scale, Vector.Load(along + c), Vector.Load(row + c)).Store(row + c);
            for (; c <= target; c++)
                row[c] -= factor * along[c];
            for (; c < first; c++, down += stride)
                row[c] -= factor * *down;
            down = Row(first) + target;
            for (var l = first; l <= j; l++, down += stride)
                row[l] -= factor * *down;
        }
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
                    AddTo((Pack*)Row(other), new Pack(-Row(i)[other]), (Pack*)Row(i), PacksFor(i));
                    Normalise(other);
                }
            }
            panel = (start, end, (long)start * start * (end - start) >= WorthSharing ? 8 : 1);
            if (panel.Jobs > 1)
                crew.Run(panel.Jobs, subtractPanel);
            else
                SubtractPanel(0, 0);
        }
    }

    // The jobs take turns at runs of rows, since the rows differ in length. A row's sums do not depend on who does them.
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
        for (var k = 0; k < PacksFor(i); k++)
            ((Pack*)row)[k] *= inverse;
        row[i] = inverse;

        // What lies beyond the diagonal would otherwise grow without bound as it is passed from row to row.
        for (var c = i + 1; c < (PacksFor(i + 1) + Tile - 1) * Width; c++)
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
        Pack* a = (Pack*)Row(i),
            b = (Pack*)Row(other);
        for (var c = 0; c <= i; c += Tile * Width, a += Tile, b += Tile)
        {
            Pack a0 = a[0],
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
                Pack wa = new(weight[0]),
                    wb = new(weight[1]),
                    l0 = ((Pack*)source)[0],
                    l1 = ((Pack*)source)[1],
                    l2 = ((Pack*)source)[2],
                    l3 = ((Pack*)source)[3];
                (a0, a1, a2, a3) = (Fma(wa, l0, a0), Fma(wa, l1, a1), Fma(wa, l2, a2), Fma(wa, l3, a3));
                (b0, b1, b2, b3) = (Fma(wb, l0, b0), Fma(wb, l1, b1), Fma(wb, l2, b2), Fma(wb, l3, b3));
            }
            (a[0], a[1], a[2], a[3]) = (a0, a1, a2, a3);
            (b[0], b[1], b[2], b[3]) = (b0, b1, b2, b3);
        }
    }
}
