using System.Numerics;
using System.Runtime.CompilerServices;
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

    // By group, and zeros up to a whole vector.
    private readonly double[] sizes;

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
        sizes = [.. Groups.Select(g => (double)g.Size), .. new double[Vector<double>.Count]];
        (GroupOf, PerKw, Use) = (new int[market.Prosumers.Length], new double[sizes.Length], new double[sizes.Length]);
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

    /// <summary>Whether any export could take somebody past an equal share. If not, the shares stay equal.</summary>
    public bool CanBend(Constraint constraint)
    {
        market.Grid.Coefficients(constraint, perKwAt, perKvarAt);
        var equal = market.Headroom[constraint][Interval] / GroupOf.Length;
        return Array.Exists(Groups, g =>
            (perKwAt[g.Point] > 0 ? perKwAt[g.Point] * g.MaxExportKw : 0) + perKvarAt[g.Point] * g.Kvar > equal
        );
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
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Fill(Constraint constraint, double[] exportKw)
    {
        var (groups, use, perKw, least) = (Groups, Use, PerKw, double.PositiveInfinity);
        market.Grid.Coefficients(constraint, perKwAt, perKvarAt);
        for (var c = 0; c < groups.Length; c++)
        {
            var point = groups[c].Point;
            var own = use[c] = (perKw[c] = perKwAt[point]) * exportKw[c] + perKvarAt[point] * groups[c].Kvar;
            if (own < least)
                least = own;
        }

        // Newton's method from the equal share: the level only falls, and stops when no more groups rise above it.
        var headroom = market.Headroom[constraint][Interval];
        var level = Math.Max(least, headroom / GroupOf.Length);
        while (true)
        {
            var (taken, takers) = (Vector<double>.Zero, Vector<double>.Zero);
            for (var c = 0; c < groups.Length; c += Vector<double>.Count)
            {
                var own = new Vector<double>(use, c);
                var above = Vector.GreaterThan<double>(own, new(level)) & new Vector<double>(sizes, c);
                (taken, takers) = (taken + above * own, takers + above);
            }
            var next = Math.Max(least, (headroom - Vector.Sum(taken)) / (GroupOf.Length - Vector.Sum(takers)));
            if (next >= level)
                return level;
            level = next;
        }
    }

    /// <summary>Adds, for each group, factor × its size × how far it is above a level × ∂g/∂p.</summary>
    /// <param name="sums">As long as <see cref="Use"/>.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddExcess(double[] sums, double level, double factor)
    {
        for (var c = 0; c < Groups.Length; c += Vector<double>.Count)
        {
            var excess = Vector.MaxNative(Vector<double>.Zero, new Vector<double>(Use, c) - new Vector<double>(level));
            (
                new Vector<double>(sums, c)
                + factor * new Vector<double>(sizes, c) * excess * new Vector<double>(PerKw, c)
            ).CopyTo(sums, c);
        }
    }

    public readonly record struct Group(int Point, double MaxExportKw, double Kvar, int Size);
}
