using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MarketOperator.Core.Grid;

/// <summary>Ranges of power, summed by point.</summary>
internal sealed class PointRanges
{
    private readonly int intervals;
    private readonly bool isReactive;

    public PointRanges(int points, int intervals, PowerRange[] ranges)
    {
        this.intervals = intervals;
        (MinKw, MaxKw, Kvar) = (Table(), Table(), Table());
        foreach (var (point, minKw, maxKw, kvar) in ranges)
        {
            for (var t = 0; t < intervals; t++)
            {
                MinKw[point][t] += minKw[t];
                MaxKw[point][t] += maxKw[t];
                Kvar[point][t] += kvar[t];
                isReactive |= kvar[t] != 0;
            }
        }

        double[][] Table() => [.. Enumerable.Range(0, points).Select(_ => new double[intervals])];
    }

    public double[][] MinKw { get; }

    public double[][] MaxKw { get; }

    public double[][] Kvar { get; }

    /// <summary>y += factor × x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(double[] y, double factor, double[] x)
    {
        var sums = MemoryMarshal.Cast<double, Vector<double>>(y.AsSpan());
        var terms = MemoryMarshal.Cast<double, Vector<double>>(x.AsSpan(0, y.Length))[..sums.Length];
        for (var k = 0; k < sums.Length; k++)
            sums[k] += factor * terms[k];
        var t = sums.Length * Vector<double>.Count;
        for (; t < y.Length; t++)
            y[t] += factor * x[t];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] WorstUse(LimitRow row)
    {
        var use = new double[intervals];
        for (var j = 0; j < row.PerKw.Length; j++)
        {
            if (row.PerKw[j] != 0)
                Add(use, row.PerKw[j], (row.PerKw[j] > 0 ? MaxKw : MinKw)[row.First + j]);
            if (isReactive && row.PerKvar[j] != 0)
                Add(use, row.PerKvar[j], Kvar[row.First + j]);
        }

        return use;
    }
}
