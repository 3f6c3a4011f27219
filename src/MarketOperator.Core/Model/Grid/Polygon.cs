using System.Numerics;

namespace MarketOperator.Core.Grid;

/// <summary>The twelve-sided polygon that stands, from inside, for a circle of current or of apparent power.</summary>
internal static class Polygon
{
    public const int Sides = 12;
    public const int SideDegrees = 360 / Sides;

    /// <summary>The distance of each side from the centre, for a circle of radius 1.</summary>
    public static readonly double Apothem = Math.Cos(Math.PI / Sides);

    /// <summary>The direction that a side faces. Side 0 faces export.</summary>
    public static Complex Normal(int side) => new(double.CosPi(2.0 * side / Sides), double.SinPi(2.0 * side / Sides));

    /// <summary>The most real power either way beside this reactive power, which must itself fit.</summary>
    public static double MostKw(double maxKva, double kvar)
    {
        var mostKw = double.PositiveInfinity;
        for (var side = 0; side < Sides / 4; side++)
            mostKw = Math.Min(mostKw, (Apothem * maxKva - Normal(side).Imaginary * Math.Abs(kvar)) / Normal(side).Real);
        return mostKw;
    }
}
