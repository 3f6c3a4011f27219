using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Radial;

/// <summary>All that the coupling constraints see of some participants at one point, in the grid's unit of power.</summary>
internal sealed unsafe class PointSums
{
    private readonly int vectors;
    private readonly int intervals;

    /// <param name="isDense">Whether to sum all of S, or only its diagonal.</param>
    public PointSums(int point, int intervals, bool isDense, Arena arena)
    {
        // The triangle is read a vector at a time, up to a vector past the end of its last row.
        var series = VectorsFor(intervals);
        (Point, vectors) = (point, 3 * series + (isDense ? VectorsFor(Triangle(intervals)) + 1 : 0));
        this.intervals = intervals;
        Injection = (double*)arena.Take(vectors);
        Step = Injection + series * Width;
        Diagonal = Step + series * Width;
        Schur = Diagonal + series * Width;
    }

    public int Point { get; }

    public double* Injection { get; }

    /// <summary>δP: the reduced right-hand side δP₀ before a solve, and δP₀ + S δπ once the step is recovered.</summary>
    public double* Step { get; }

    public double* Diagonal { get; }

    /// <summary>The Schur complement S = ∂P/∂π, as the rows of its lower triangle.</summary>
    public double* Schur { get; }

    public static int Triangle(int size) => size * (size + 1) / 2;

    public void Clear() => new Span<Vec>(Injection, vectors).Clear();

    public void CopyDiagonal()
    {
        for (var t = 0; t < intervals; t++)
            Diagonal[t] = Schur[Triangle(t + 1) - 1];
    }

    /// <summary>δP += S x.</summary>
    [MethodImpl(Hot)]
    public void AddSchurTimes(double* x)
    {
        double* row = Schur,
            y = Step;
        for (var s = 0; s < intervals; row += ++s)
        {
            var (sum, own, t) = (Vec.Zero, new Vec(x[s]), 0);
            for (; t + Width <= s; t += Width)
            {
                var entries = Vector.Load(row + t);
                sum = Fma(entries, Vector.Load(x + t), sum);
                Fma(entries, own, Vector.Load(y + t)).Store(y + t);
            }
            var rest = row[s] * x[s];
            for (; t < s; t++)
                (rest, y[t]) = (rest + row[t] * x[t], y[t] + row[t] * x[s]);
            y[s] += rest + Vector.Sum(sum);
        }
    }
}
