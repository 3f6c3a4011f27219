using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>A result that has every part its case calls for, each of the right length, lined up with the case.</summary>
internal sealed class Claim
{
    private readonly Dictionary<int, double[]> margins;
    private readonly double[] mostMargin;

    /// <summary>From parts that <see cref="Completeness"/> has found whole.</summary>
    public Claim(
        MarketCase market,
        GridEquations grid,
        MarketResult result,
        IReadOnlyList<LimitMargin> margins,
        NodeResult[] nodes,
        ProsumerResult[] prosumers
    )
    {
        (Market, Grid, Nodes, Allowance) = (market, grid, nodes, new Allowance(market));
        (Welfare, EnergyPrice, ReactivePrice) = (result.Welfare!.Value, result.EnergyPrice!, result.ReactivePrice);
        (Upstream, Warnings) = (result.Upstream ?? new UpstreamResult(new double[Intervals], 0), result.Warnings);
        this.margins = margins.ToDictionary(k => grid.Find(k.Constraint)!.Value, k => k.Margin);
        mostMargin = new double[grid.Limits.Length];
        foreach (var (k, margin) in this.margins)
            mostMargin[k] = Math.Max(0, margin.Max());

        LimitPrices =
        [
            .. from priced in result.LimitPrices
            let k = grid.Find(priced.Constraint)!.Value
            select new PricedLimit(k, priced.Constraint, priced.Price, grid.ByPoint(k), Headroom(k)),
        ];
        Parties =
        [
            .. prosumers.Select(
                (p, i) =>
                    new Party(
                        market,
                        market.Prosumers[i],
                        p,
                        grid.PointOf(i),
                        market.Feeder.IsUnbalanced() ? p.Price! : nodes[grid.PointOf(i)].Price,
                        result.AcSafety?.MostKvar ?? new Series(double.PositiveInfinity)
                    )
            ),
        ];
        (Schedules, Envelopes, Allocations) = (
            Corners.OfSchedules(this),
            Corners.OfEnvelopes(this),
            Corners.OfAllocations(this)
        );
        TypicalPrice = nodes.SelectMany(SitesOf).Max(site => Allowance.Typical(site.Price));
    }

    public MarketCase Market { get; }

    public GridEquations Grid { get; }

    public Allowance Allowance { get; }

    public double Welfare { get; }

    public double[] EnergyPrice { get; }

    /// <summary>Only where reactive power must balance.</summary>
    public double[]? ReactivePrice { get; }

    public PricedLimit[] LimitPrices { get; }

    public NodeResult[] Nodes { get; }

    public UpstreamResult Upstream { get; }

    public Party[] Parties { get; }

    public IReadOnlyList<string> Warnings { get; }

    /// <summary>The size of an ordinary price, at the dearest site.</summary>
    public double TypicalPrice { get; }

    public Corners Schedules { get; }

    public Corners Envelopes { get; }

    public Corners? Allocations { get; }

    public Mechanism Mechanism => Market.Rules.Mechanism;

    public bool IsEqualKw => Market.Rules.EnvelopePolicy == EnvelopePolicy.EqualKw;

    public bool HasTightMargins => Completeness.HasTightMargins(Market);

    public int Intervals => Market.Horizon.Intervals;

    public int BindingIntervals => Market.Horizon.BindingIntervals ?? Intervals;

    public double Hours => Market.Horizon.IntervalMinutes / 60;

    public string LimitUnit => $"pu² or {Grid.FlowUnit.Linear}";

    /// <summary>ν of a limit, less any margin that was announced. Under equalKw it is never negative.</summary>
    public double[] Headroom(int limit)
    {
        var (whole, margin) = (Grid.Headroom(limit), margins.GetValueOrDefault(limit));
        if (margin is null && !IsEqualKw)
            return whole;

        var (left, least) = (new double[whole.Length], IsEqualKw ? 0 : double.NegativeInfinity);
        for (var t = 0; t < left.Length; t++)
            left[t] = Math.Max(least, whole[t] - (margin?[t] ?? 0));
        return left;
    }

    public double Margin(int limit, int t) => margins.GetValueOrDefault(limit)?[t] ?? 0;

    /// <summary>The most that is held back from a limit in any interval.</summary>
    public double MostMargin(int limit) => mostMargin[limit];

    /// <summary>How far the use of a limit may be off, in its own unit.</summary>
    public double AllowanceOf(int limit) => Allowance.Of(Grid.Limits[limit]);

    /// <summary>How far a price may be off, in currency per kWh.</summary>
    public double AllowanceOf(double price) => Allowance.Price(Math.Max(Math.Abs(price), TypicalPrice));

    /// <summary>Checks a figure of every site, and of a node with phases that it is their mean.</summary>
    /// <param name="tolerance">By the right value and the interval.</param>
    public void Compare(Func<Site, double[]> figure, double[][] right, Check check, Func<double, int, double> tolerance)
    {
        var (next, mean) = (0, new double[Intervals]);
        foreach (var node in Nodes)
        {
            Array.Clear(mean);
            foreach (var site in SitesOf(node))
            {
                Equal(site, right[next]);
                for (var t = 0; t < mean.Length && node.Phases is not null; t++)
                    mean[t] += right[next][t] / node.Phases.Count;
                next++;
            }

            if (node.Phases is { Count: > 0 })
                Equal(new Site(node.Id, node.VoltagePu, node.Price), mean);
        }

        void Equal(Site site, double[] wanted)
        {
            var found = figure(site);
            for (var t = 0; t < found.Length; t++)
                check.Equal(found[t], wanted[t], tolerance(wanted[t], t), site.Name, t);
        }
    }

    private static IEnumerable<Site> SitesOf(NodeResult node) =>
        node.Phases?.Select(phase => new Site($"{node.Id}.{phase.Phase}", phase.VoltagePu, phase.Price))
        ?? [new Site(node.Id, node.VoltagePu, node.Price)];
}

/// <summary>A node of a balanced feeder, or one phase of a node.</summary>
internal sealed record Site(string Name, double[] VoltagePu, double[] Price);

/// <param name="Use">At each point.</param>
internal sealed record PricedLimit(int Limit, string Name, double[] Price, Sensitivity[] Use, double[] Headroom)
{
    /// <summary>Those in which the price is not zero.</summary>
    public int[] Intervals { get; } = [.. Enumerable.Range(0, Price.Length).Where(t => Price[t] != 0)];
}
