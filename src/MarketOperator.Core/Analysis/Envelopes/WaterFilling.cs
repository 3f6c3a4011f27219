using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Envelopes;

/// <summary>
/// One interval's shares for given exports: of each constraint everyone gets what its export uses, and what is left
/// raises the smallest shares to a common level. Prosumers that the grid cannot tell apart form one group.
/// </summary>
internal sealed class WaterFilling
{
    private readonly ValidCase market;
    private readonly double[] perKwAt;
    private readonly double[] perKvarAt;
    private readonly bool isReactive;

    public WaterFilling(ValidCase market, int interval)
    {
        this.market = market;
        Interval = interval;
        (perKwAt, perKvarAt) = (new double[market.Grid.Points.Length], new double[market.Grid.Points.Length]);
        var alike = Enumerable
            .Range(0, market.Prosumers.Length)
            .GroupBy(i =>
                (
                    Point: market.Grid.PointOf[i],
                    MostKw: market.Prosumers[i].RangeAt(market.Prosumers[i].Kvar[interval]).MaxKw[0],
                    Kvar: market.Prosumers[i].Kvar[interval]
                )
            )
            .ToArray();
        Groups = Array.ConvertAll(alike, g => new Group(g.Key.Point, g.Key.MostKw, g.Key.Kvar, g.Count()));
        isReactive = Array.Exists(Groups, g => g.Kvar != 0);
        (GroupOf, PerKw, Use) = (
            new int[market.Prosumers.Length],
            new double[Groups.Length],
            new double[Groups.Length]
        );
        foreach (var (c, members) in alike.Index())
        {
            foreach (var i in members)
                GroupOf[i] = c;
        }
    }

    public int Interval { get; }

    public Group[] Groups { get; }

    public int[] GroupOf { get; }

    /// <summary>∂g/∂p for a member of each group, in the constraint last filled.</summary>
    public double[] PerKw { get; }

    /// <summary>g for a member of each group, in the constraint last filled.</summary>
    public double[] Use { get; }

    /// <summary>Whether anyone can use a constraint at all. Exports only relieve those on imports, whose shares then stay equal.</summary>
    public bool IsUsed(Constraint constraint) => constraint.Sign >= 0 || (constraint.IsVoltage && isReactive);

    /// <summary>The most that exports could use of a constraint.</summary>
    public double MostUse(Constraint constraint)
    {
        market.Grid.Coefficients(constraint, perKwAt, perKvarAt);
        return Groups.Sum(g => g.Size * Math.Max(0, perKwAt[g.Point]) * g.MaxExportKw);
    }

    /// <summary>The level of every constraint; null if the exports break one.</summary>
    public double[]? Levels(double[] exportKw, CancellationToken cancellation)
    {
        var levels = new double[market.Grid.Limits.Length];
        foreach (var (row, k) in market.Grid.Limits.Index())
        {
            cancellation.ThrowIfCancellationRequested();
            if (!IsUsed(k))
            {
                levels[row] = market.Headroom[k][Interval] / GroupOf.Length;
                continue;
            }
            levels[row] = Fill(k, exportKw);
            var total = 0.0;
            for (var c = 0; c < Groups.Length; c++)
                total += Groups[c].Size * Use[c];
            if (total > market.Headroom[k][Interval] * (1 + 1e-7))
                return null;
        }
        return levels;
    }

    /// <summary>The θ for which Σ max(g, θ) = ν.</summary>
    public double Fill(Constraint constraint, double[] exportKw)
    {
        var (groups, use, least) = (Groups, Use, double.PositiveInfinity);
        market.Grid.Coefficients(constraint, perKwAt, perKvarAt);
        for (var c = 0; c < groups.Length; c++)
        {
            var point = groups[c].Point;
            PerKw[c] = perKwAt[point];
            use[c] = perKwAt[point] * exportKw[c] + perKvarAt[point] * groups[c].Kvar;
            if (use[c] < least)
                least = use[c];
        }

        // Newton's method from the equal share: the level only falls, and stops when no more groups rise above it.
        var headroom = market.Headroom[constraint][Interval];
        var level = Math.Max(least, headroom / GroupOf.Length);
        while (true)
        {
            var (left, among) = (headroom, 0);
            for (var c = 0; c < groups.Length; c++)
            {
                if (use[c] > level)
                    left -= groups[c].Size * use[c];
                else
                    among += groups[c].Size;
            }
            var next = Math.Max(least, left / among);
            if (next >= level)
                return level;
            level = next;
        }
    }

    public readonly record struct Group(int Point, double MaxExportKw, double Kvar, int Size);
}
