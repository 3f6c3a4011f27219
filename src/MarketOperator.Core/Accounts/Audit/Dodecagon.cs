using System.Numerics;

namespace MarketOperator.Core.Audit;

/// <summary>The twelve sides that stand for a circle of current or of apparent power.</summary>
internal static class Dodecagon
{
    public const int Sides = 12;

    /// <summary>cos 15°: how far each side is from the centre of a circle of radius 1.</summary>
    public static readonly double Inradius = (Math.Sqrt(6) + Math.Sqrt(2)) / 4;

    /// <summary>The direction that each side faces, from export through reactive export.</summary>
    public static readonly Complex[] Facing =
    [
        .. Enumerable.Range(0, Sides).Select(side => new Complex(double.CosPi(side / 6.0), double.SinPi(side / 6.0))),
    ];

    /// <summary>The most real power either way beside a reactive power.</summary>
    public static double MostKw(double kvar, double maxKva) =>
        Facing.Take(Sides / 4).Min(side => (Inradius * maxKva - side.Imaginary * Math.Abs(kvar)) / side.Real);

    /// <summary>By how much a power is beyond the furthest side.</summary>
    public static double Excess(double kw, double kvar, double maxKva)
    {
        var reach = 0.0;
        foreach (var facing in Facing.AsSpan(0, Sides / 4 + 1))
            reach = Math.Max(reach, facing.Real * Math.Abs(kw) + facing.Imaginary * Math.Abs(kvar));
        return reach - Inradius * maxKva;
    }
}
