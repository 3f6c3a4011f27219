using System.Numerics;
using System.Runtime.InteropServices;

namespace MarketOperator.Core.Grid;

/// <summary>a and b of one limit, from the first point that affects it to the last. A line's current is affected by one run of points.</summary>
internal sealed class LimitRow
{
    public LimitRow(CircuitLimit limit, PointResponse[] responses)
    {
        var uses = Array.ConvertAll(responses, response => response.Of(limit));
        (Limit, First) = (limit, Math.Max(0, Array.FindIndex(uses, use => use != (0, 0))));
        uses = uses[First..(Array.FindLastIndex(uses, use => use != (0, 0)) + 1)];
        (PerKw, PerKvar) = (Array.ConvertAll(uses, use => use.PerKw), Array.ConvertAll(uses, use => use.PerKvar));
        Sizes = Array.ConvertAll(uses, use => Math.Sqrt(use.PerKw * use.PerKw + use.PerKvar * use.PerKvar));
        UnitsPerKw = Tolerances.Largest(Sizes);
        Loads = new double[2 * uses.Length];
        foreach (var (j, perKw) in PerKw.Index())
            Loads[2 * j + (perKw > 0 ? 0 : 1)] = Math.Abs(perKw);
    }

    public CircuitLimit Limit { get; }

    public int First { get; }

    public double[] PerKw { get; }

    public double[] PerKvar { get; }

    /// <summary>|a + jb|.</summary>
    public double[] Sizes { get; }

    public double UnitsPerKw { get; }

    /// <summary>For each point in turn, what a kW more of export uses, and what a kW more of import does.</summary>
    public double[] Loads { get; }

    /// <summary>What moves up and down use together. They are in the order of <see cref="Loads"/>, but for all points.</summary>
    public double UseOf(double[] movesKw)
    {
        var moves = movesKw.AsSpan(2 * First, Loads.Length);
        var loads = MemoryMarshal.Cast<double, Vector<double>>(Loads.AsSpan());
        var moved = MemoryMarshal.Cast<double, Vector<double>>(moves)[..loads.Length];
        var sum = Vector<double>.Zero;
        for (var k = 0; k < loads.Length; k++)
            sum += loads[k] * moved[k];
        var (use, j) = (Vector.Sum(sum), loads.Length * Vector<double>.Count);
        for (; j < moves.Length; j++)
            use += Loads[j] * moves[j];
        return use;
    }
}
