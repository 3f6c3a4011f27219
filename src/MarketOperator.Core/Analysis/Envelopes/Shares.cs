using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Envelopes;

/// <summary>
/// The split of all headroom by the market's policy, held as a level θ for each constraint and, in the intervals that a
/// policy shapes, a reference export p for each prosumer: there w = max(g(p), θ).
/// Under equalKw, w is θ more than what the allowances use.
/// </summary>
internal sealed class Shares
{
    private readonly ValidCase market;

    private Shares(ValidCase market)
    {
        this.market = market;
        Shaped = new bool[market.Intervals];
        Allowances = market.HasAllowances ? Widening.Allowances(market) : null;
        var left = Allowances is null ? null : market.Slack(market.Within(Allowances, new Series[Allowances.Length]));
        Level = market.Grid.EqualShares(
            left is null ? market.Headroom : market.Grid.Table((k, t) => Math.Max(0, left[k][t]))
        );
    }

    public ConstraintTable Level { get; }

    public bool[] Shaped { get; }

    /// <summary>A series for each prosumer; only under maxExport and fairExport.</summary>
    public double[][]? ReferenceKw { get; private init; }

    /// <summary>Under equalKw.</summary>
    public Envelope[]? Allowances { get; }

    public List<string> Warnings { get; } = [];

    public static Shares Of(ValidCase market, IEngine engine, CancellationToken cancellation)
    {
        if (market.HasAllowances)
            return new Shares(market);

        var policy = market.Prosumers.Length > 0 ? market.Case.Rules.EnvelopePolicy : EnvelopePolicy.Equal;
        var shares = new Shares(market)
        {
            ReferenceKw =
                policy == EnvelopePolicy.Equal
                    ? null
                    : Array.ConvertAll(market.Prosumers, _ => new double[market.Intervals]),
        };
        var exhausted = Enumerable
            .Range(0, market.Intervals)
            .Where(t => market.Grid.Limits.Any(k => market.Headroom[k][t] <= 0))
            .ToList();
        shares.Warn(
            exhausted,
            "a limit has no headroom left for the market, so shares are equal whatever the policy, and an allocated envelope may exclude zero or be empty"
        );
        if (shares.ReferenceKw is { } referenceKw)
            shares.Shape(
                referenceKw,
                Enumerable.Range(0, market.Intervals).Except(exhausted),
                policy,
                engine,
                cancellation
            );
        return shares;
    }

    public LimitBook Book(ConstraintTable? spare) => new([.. market.Grid.Limits.Select(k => Row(k, spare))], Shaped);

    public LimitBookRow Row(Constraint k, ConstraintTable? spare) =>
        new(k.Name, Level[k], spare?[k], market.Grid.CanMove(k));

    public LimitPosition Position(int prosumer, Envelope? traded) =>
        new(
            market.Prosumers[prosumer].Node,
            market.Prosumers[prosumer].Bid.ReactiveKvar,
            ReferenceKw?[prosumer],
            traded
        )
        {
            Phases = market.Prosumers[prosumer].Phases,
            Delta = market.Prosumers[prosumer].Delta,
            Allowances = Allowances?[prosumer],
        };

    private void Shape(
        double[][] referenceKw,
        IEnumerable<int> intervals,
        EnvelopePolicy policy,
        IEngine engine,
        CancellationToken cancellation
    )
    {
        var room = market.Slack(market.At(_ => 0));
        var sameConditions = EqualityComparer<int>.Create(
            (s, t) =>
                market.Grid.Limits.All(k => market.Headroom[k][s] == market.Headroom[k][t])
                && market.Prosumers.All(p => p.Bid.ReactiveKvar?[s] == p.Bid.ReactiveKvar?[t]),
            t => market.Grid.Limits.Sum(k => room[k][t] * (k.Sign + 2)).GetHashCode()
        );
        var (unreachable, unsettled) = (new bool[market.Intervals], new bool[market.Intervals]);

        // Each set of intervals writes only its own entries.
        Parallel.ForEach(
            intervals.GroupBy(t => t, sameConditions).ToArray(),
            new ParallelOptions
            {
                CancellationToken = cancellation,
                MaxDegreeOfParallelism = Environment.ProcessorCount,
            },
            alike =>
            {
                var filling = new WaterFilling(market, alike.Key);
                var (exportKw, settled) =
                    policy == EnvelopePolicy.MaxExport
                        ? MaxExport.Find(market, filling, room, engine, cancellation)
                        : (FairExport.Find(market, filling, room), true);
                var levels = exportKw is null ? null : filling.Levels(exportKw, cancellation);
                foreach (var t in alike)
                {
                    (unsettled[t], unreachable[t]) = (!settled, settled && levels is null);
                    if (exportKw is null || levels is null)
                        continue;
                    Shaped[t] = true;
                    foreach (var (k, level) in market.Grid.Limits.Zip(levels))
                        Level[k][t] = level;
                    for (var i = 0; i < referenceKw.Length; i++)
                        referenceKw[i][t] = exportKw[filling.GroupOf[i]];
                }
            }
        );
        Warn(
            [.. intervals.Where(t => unreachable[t])],
            "reactive power breaks a limit that the policy's exports do not relieve, so shares are equal"
        );
        Warn(
            [.. intervals.Where(t => unsettled[t])],
            "the engine did not find the shares that maxExport defines; they keep the grid safe, but may allow less export or be less even"
        );
    }

    private void Warn(List<int> intervals, string what)
    {
        if (intervals.Count > 0)
            Warnings.Add($"In {Wording.Intervals(intervals)} {what}.");
    }
}
