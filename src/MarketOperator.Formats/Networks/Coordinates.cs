using MarketOperator.Core.Cases;

namespace MarketOperator.Formats.Networks;

/// <summary>Where a file draws its buses. They change no result, so whatever is wrong with them is only a warning.</summary>
internal static class Coordinates
{
    public const string Unreadable = "Coordinates that cannot be read are left out";

    /// <returns>Null unless both are numbers that a feeder may have.</returns>
    public static (double X, double Y)? Of(double? x, double? y) =>
        x is >= -Fields.Largest and <= Fields.Largest && y is >= -Fields.Largest and <= Fields.Largest
            ? (x.Value, y.Value)
            : null;

    /// <summary>Those of a feeder's buses, with no more digits than a drawing can show, since every market stores its feeder.</summary>
    public static Dictionary<string, (double X, double Y)> For(IEnumerable<ParsedBus> buses, ParsedNetwork network)
    {
        var points = buses
            .Where(bus => network.Coordinates.ContainsKey(bus.Id))
            .ToDictionary(bus => bus.Id, bus => network.Coordinates[bus.Id]);
        var placed = points.Values.Where(point => point != (0, 0)).ToList();
        if (placed.Count == 0)
            return [];
        double[] xs = [.. placed.Select(point => point.X).Order()],
            ys = [.. placed.Select(point => point.Y).Order()];

        // Exports from a GIS write 0, 0 for a bus that they cannot place.
        if (Math.Max(xs[^1] - xs[0], ys[^1] - ys[0]) is > 0 and var extent && double.Hypot(xs[0], ys[0]) > 10 * extent)
        {
            foreach (var bus in points.Keys.Where(bus => points[bus] == (0, 0)).ToList())
            {
                points.Remove(bus);
                network.Warnings.Add("Coordinates of 0, 0 lie far from all others, and are left out", bus);
            }
        }

        // The middle half's spread, so that one stray bus does not coarsen the rest.
        var spread = Math.Max(
            xs[^(1 + (xs.Length / 4))] - xs[xs.Length / 4],
            ys[^(1 + (ys.Length / 4))] - ys[ys.Length / 4]
        );
        var digits = (int)Math.Clamp(3 - Math.Floor(Math.Log10(spread)), 0, 12);
        return points.ToDictionary(
            point => point.Key,
            point => (Math.Round(point.Value.X, digits) + 0.0, Math.Round(point.Value.Y, digits) + 0.0)
        );
    }
}
