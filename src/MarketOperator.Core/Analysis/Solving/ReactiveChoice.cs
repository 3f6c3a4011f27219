using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Solving;

/// <summary>Reactive power as a variable, which costs cost·(q − fixed) + weight·q² an interval.</summary>
/// <param name="Sides">For each interval, what else bounds it together with real power. A firm participant keeps them at both ends of its range.</param>
internal sealed record ReactiveChoice(Series MinKvar, Series MaxKvar, Series Cost, Series Weight, Side[][] Sides)
{
    public Series FixedKvar { get; init; }

    public double CostOf(double[] kvar) =>
        kvar.Select((q, t) => Cost[t] * (q - FixedKvar[t]) + Weight[t] * q * q).Sum();

    /// <summary>With its range cut to twice what the sides allow at any real power, so that a mistyped end sets no scale.</summary>
    public ReactiveChoice Presolved(Series minKw, Series maxKw)
    {
        var times = Enumerable.Range(0, Sides.Length);
        return this with
        {
            MinKvar = times.Select(t => Math.Clamp(-Reach(-1, t), MinKvar[t], MaxKvar[t])).ToArray(),
            MaxKvar = times.Select(t => Math.Clamp(Reach(1, t), MinKvar[t], MaxKvar[t])).ToArray(),
        };

        double Reach(int way, int t) =>
            Sides[t]
                .Where(side => way * side.PerKvar > 0)
                .Select(side => (Math.Abs(side.Most) + Relief(side, t)) / Math.Abs(side.PerKvar))
                .Select(kvar => 2 * kvar + 1)
                .DefaultIfEmpty(double.PositiveInfinity)
                .Min();

        double Relief(Side side, int t) =>
            side.PerKw == 0 ? 0 : Math.Max(0, -side.PerKw * (side.PerKw > 0 ? minKw[t] : maxKw[t]));
    }
}

/// <summary>PerKw·p + PerKvar·q ≤ Most, for one participant.</summary>
/// <param name="Limit">The limit whose share it is, if any.</param>
internal readonly record struct Side(double PerKw, double PerKvar, double Most, Constraint? Limit = null)
{
    private const double NegligibleKw = 1e-9;

    public static IEnumerable<Side> OfInverter(double maxKva) =>
        Enumerable
            .Range(0, Polygon.Sides)
            .Select(Polygon.Normal)
            .Select(normal => new Side(normal.Real, normal.Imaginary, Polygon.Apothem * maxKva));

    /// <summary>Those that cut anything off a box, each scaled to measure kVA.</summary>
    public static Side[] Cutting(IReadOnlyList<Side> sides, double minKw, double maxKw, double minKvar, double maxKvar)
    {
        List<Side> cutting = [];
        AddOutline(cutting, sides, 1, maxKw, minKvar, maxKvar);
        AddOutline(cutting, sides, -1, -minKw, minKvar, maxKvar);
        foreach (var (way, endKvar) in new[] { (1, maxKvar), (-1, minKvar) })
        {
            var level = sides.Where(side =>
                side.PerKw == 0 && way * side.PerKvar > 0 && side.PerKvar * endKvar > side.Most
            );
            cutting.AddRange(level.OrderBy(side => side.Most / Math.Abs(side.PerKvar)).Take(1));
        }

        return [.. cutting.Select(side => side.Over(Math.Sqrt(side.PerKw * side.PerKw + side.PerKvar * side.PerKvar)))];
    }

    // Each side puts a line over p, or under it. This follows the lowest of them from the least q to the most.
    private static void AddOutline(
        List<Side> cutting,
        IReadOnlyList<Side> sides,
        int way,
        double endKw,
        double minKvar,
        double maxKvar
    )
    {
        var box = new Side(way, 0, endKw);
        List<Side> lines = [box];
        foreach (var side in sides)
        {
            if (
                way * side.PerKw > 0
                && side.Over(way * side.PerKw) is var line
                && Math.Min(line.At(minKvar), line.At(maxKvar)) < endKw - NegligibleKw
            )
                lines.Add(line);
        }

        for (Side? lowest = lines.MinBy(line => line.At(minKvar)); lowest is { } now; )
        {
            if (now != box)
                cutting.Add(now);
            lines.RemoveAll(line =>
                line.PerKvar <= now.PerKvar || !(line.At(maxKvar) < now.At(maxKvar) - NegligibleKw)
            );
            lowest =
                lines.Count == 0 ? null : lines.MinBy(line => (line.Most - now.Most) / (line.PerKvar - now.PerKvar));
        }
    }

    private Side Over(double size) => new(PerKw / size, PerKvar / size, Most / size, Limit);

    private double At(double kvar) => Most - PerKvar * kvar;
}
