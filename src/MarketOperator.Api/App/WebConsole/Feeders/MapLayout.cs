using System.Numerics;
using MarketOperator.Core.Grid;

namespace MarketOperator.Api.WebConsole.Feeders;

/// <summary>Places nodes by their coordinates, as x + iy in a square of side 1, and finds places for those without.</summary>
internal static class MapLayout
{
    private const double Beside = 0.03;
    private const double GoldenAngle = 2.399963;
    private const double WidestDegrees = 2;

    /// <param name="nodes">Each after its parent.</param>
    /// <returns>Null if too few have coordinates.</returns>
    public static Complex[]? Of(Feeder feeder, IReadOnlyList<TreeNode> nodes)
    {
        var given = (feeder.Nodes ?? [])
            .Where(node => node.X is not null)
            .ToDictionary(node => node.Id, node => new Complex(node.X!.Value, node.Y!.Value));
        if (given.Values.Distinct().Count() < 3)
            return null;
        var flatten = Projection(given.Values);

        // The nearest node with coordinates at or below each, and the lines to the furthest end.
        var (nearest, height) = (new (Complex Place, int Lines)?[nodes.Count], new int[nodes.Count]);
        for (var n = nodes.Count - 1; n >= 0; n--)
        {
            if (given.TryGetValue(nodes[n].Id, out var own))
                nearest[n] = (flatten(own), 0);
            if (n == 0)
                break;
            var parent = nodes[n].Parent;
            height[parent] = Math.Max(height[parent], height[n] + 1);
            if (nearest[n] is { } below && below.Lines + 1 < (nearest[parent]?.Lines ?? int.MaxValue))
                nearest[parent] = (below.Place, below.Lines + 1);
        }
        if (3 * nearest.Count(below => below is not null) < nodes.Count)
            return null;

        var (places, heading) = (new Complex[nodes.Count], new double[nodes.Count]);
        places[0] = nearest[0]!.Value.Place + (nearest[0]!.Value.Lines == 0 ? 0 : new Complex(0, Beside));
        for (var n = 1; n < nodes.Count; n++)
        {
            var parent = nodes[n].Parent;
            heading[n] = nearest[parent] is null && parent == n - 1 ? heading[parent] : n * GoldenAngle;
            places[n] =
                places[parent]
                + (
                    nearest[n] is { } below
                        ? (below.Place - places[parent]) / (below.Lines + 1)
                        : Complex.FromPolarCoordinates(Beside / (height[n] + 2), heading[n])
                );
        }
        return places;
    }

    /// <summary>Files do not say their unit. Only degrees span so little within these bounds, and latitude comes first if y cannot be one.</summary>
    private static Func<Complex, Complex> Projection(IReadOnlyCollection<Complex> points)
    {
        var corner = new Complex(points.Min(point => point.Real), points.Min(point => point.Imaginary));
        var span = new Complex(points.Max(point => point.Real), points.Max(point => point.Imaginary)) - corner;
        var (x, y) = (Math.Abs(corner.Real + (span.Real / 2)), Math.Abs(corner.Imaginary + (span.Imaginary / 2)));
        var areDegrees =
            Math.Max(span.Real, span.Imaginary) <= WidestDegrees && Math.Max(x, y) <= 180 && Math.Min(x, y) < 85;
        Complex Flat(Complex offset) =>
            !areDegrees ? offset
            : y < 85 ? new(offset.Real * double.CosPi(y / 180), offset.Imaginary)
            : new(offset.Imaginary * double.CosPi(x / 180), offset.Real);
        var side = Math.Max(Math.Max(Flat(span).Real, Flat(span).Imaginary), double.Epsilon);
        return point => Flat(point - corner) / side;
    }
}
