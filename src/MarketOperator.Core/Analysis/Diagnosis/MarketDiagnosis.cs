using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Diagnosis;

/// <summary>Why a market is infeasible. It looks at each bid alone, then each in its envelope, then all together.</summary>
internal static class MarketDiagnosis
{
    /// <summary>The causes, earliest first; none when the market can be met after all. </summary>
    public static IReadOnlyList<Cause> Explain(
        ValidCase market,
        Allotment allotment,
        bool inEnvelopes,
        IEngine engine,
        CancellationToken cancellation
    )
    {
        var causes = ForEach(
            market,
            i =>
                allotment.Shortfalls[i] is not null
                    ? []
                    : BidCheck.Explain(market.Prosumers[i], market.Case.Horizon, engine, cancellation),
            cancellation
        );
        causes.AddRange(
            BeyondAnyone(market)
                .DistinctBy(b => b.Requirement)
                .OrderByDescending(b => b.Amount)
                .Select(b => new Cause
                {
                    Message =
                        $"{b.Requirement.Name} is passed by {Wording.Amount(b.Amount)} {b.Requirement.Unit} in interval {b.Interval}, and no prosumer's real power affects it.",
                    Constraint = b.Requirement.Name,
                    Interval = b.Interval,
                    Shortfall = b.Amount,
                    Unit = b.Requirement.Unit,
                })
        );
        if (BeyondAnyone(market).OrderBy(b => b.Interval).ThenByDescending(b => b.Amount).ToList() is [var first, ..])
            causes.AddRange(ByReactivePower(market, first.Requirement, first.Interval));
        if (causes.Count > 0)
            return [.. causes.OrderBy(c => c.Interval)];

        var onGrid = new JointShortfall(market, Problems.OnGrid(market, allotment), engine, cancellation);
        if (!inEnvelopes)
            return [.. onGrid.Explain()];

        var problem = Problems.InEnvelopes(market, allotment);
        causes = ForEach(
            market,
            i =>
                OutsideEnvelope(
                    market,
                    allotment.Shares,
                    i,
                    allotment.InEnvelope(problem.Participants[i], i),
                    engine,
                    cancellation
                ),
            cancellation
        );
        causes =
            causes.Count > 0
                ? [.. causes.OrderBy(c => c.Interval).ThenByDescending(c => c.Shortfall)]
                : [.. new JointShortfall(market, problem, engine, cancellation).Explain()];
        if (causes.Count > 0 && onGrid.CanBeMet())
            causes.Add(
                new Cause
                {
                    Message =
                        "The grid can carry these bids, only not within the allocated envelopes: limit trading would clear this market.",
                    WouldClearWith = Mechanism.LimitTrading,
                }
            );
        return causes;
    }

    /// <summary>Where allocated envelopes do not keep the grid within limits by the linear model.</summary>
    public static IEnumerable<int> UnsafeIntervals(ValidCase market, Allotment allotment) =>
        allotment
            .EmptyIntervals()
            .Union(BeyondAnyone(market).Concat(ByBackground(market)).Select(breach => breach.Interval))
            .Order();

    /// <summary>Under equalKw, a warning of the limits that the background alone breaks.</summary>
    public static IEnumerable<string> Overdrawn(ValidCase market)
    {
        if (ByBackground(market).ToList() is not [_, ..] breaches)
            yield break;
        var worst = breaches.MaxBy(breach => breach.Amount / breach.Requirement.AcReach).Requirement;
        yield return $"In {Wording.Intervals([.. breaches.Select(breach => breach.Interval).Distinct()])} the load outside the market breaks {worst.Name} by itself. "
            + "Nobody is allowed to add to that, but the envelopes do not make the grid safe there.";
    }

    /// <summary>Limits that the source voltage, background load or reactive power break where no prosumer can help.</summary>
    public static IEnumerable<Breach<Constraint>> BeyondAnyone(ValidCase market)
    {
        LinearFlow? reactive = null;
        foreach (var k in market.Grid.Limits.Where(k => !market.CanMove(k)))
        {
            reactive ??= market.WorstUse(market.At(_ => 0));
            for (var t = 0; t < market.Intervals; t++)
            {
                if (reactive.Use(k, t) - market.Headroom[k][t] is var amount and > Tolerances.NegligibleKw)
                    yield return new(k, t, amount);
            }
        }
    }

    private static IEnumerable<Breach<Constraint>> ByBackground(ValidCase market) =>
        from k in market.HasAllowances ? market.Grid.Limits : []
        where Array.Exists(market.Left[k], left => left < 0)
        from t in Enumerable.Range(0, market.Intervals)
        where market.Left[k][t] < 0
        select new Breach<Constraint>(k, t, -market.Left[k][t]);

    private static IEnumerable<Cause> ByReactivePower(ValidCase market, Constraint limit, int t)
    {
        var blame = market
            .Prosumers.Select(
                (p, i) => new Blame(p.Id, 0, 0, p.Kvar[t], p.Kvar[t] * limit.Sensitivity(market.Grid[i]).PerKvar)
            )
            .ToList();
        return blame.Exists(each => each.ByKvar > 0)
            ? Blame.Heaviest(blame, market.Grid.Background.Use(limit, t), limit.Name, t)
            : [];
    }

    private static IEnumerable<Cause> OutsideEnvelope(
        ValidCase market,
        Shares shares,
        int i,
        Participant participant,
        IEngine engine,
        CancellationToken cancellation
    )
    {
        if (
            BidCheck.Injection(market.Prosumers[i].Id, participant, market.Intervals, "envelope", engine, cancellation)
            is not
            ({ Interval: { } t } cause, var side)
        )
            return [];
        var (book, position, kvar) = (
            new LimitBook([], shares.Shaped),
            shares.Position(i, null),
            market.Prosumers[i].Kvar[t]
        );
        var (tightest, leastKw) = (default(Constraint), double.PositiveInfinity);
        foreach (var k in market.Grid.Limits.Where(market.Grid.CanMove))
        {
            var use = k.Sensitivity(market.Grid[i]);
            var holding = new Holding(book, shares.Row(k, null), position, use);
            var reachKw = (holding.Share(t) - holding.Use(0, t)) / Math.Abs(use.PerKw);
            if (reachKw < leastKw && (use.PerKw == 0 ? k.Sign != -side : use.PerKw * side > 0))
                (tightest, leastKw) = (k, reachKw);
        }

        if (tightest is null)
            return [cause];

        var isUsedByKvar = tightest.Sensitivity(market.Grid[i]).PerKvar * kvar > 0;
        var reactive = isUsedByKvar ? $", which its reactive power of {Wording.Amount(kvar)} kvar uses too" : "";
        return
        [
            cause with
            {
                Constraint = tightest.Name,
                Message = $"{cause.Message} Its tightest share is of {tightest.Name}{reactive}.",
            },
        ];
    }

    private static List<Cause> ForEach(
        ValidCase market,
        Func<int, IEnumerable<Cause>> explain,
        CancellationToken cancellation
    )
    {
        var causes = new IEnumerable<Cause>[market.Prosumers.Length];
        Parallel.For(
            0,
            causes.Length,
            new ParallelOptions
            {
                CancellationToken = cancellation,
                MaxDegreeOfParallelism = Environment.ProcessorCount,
            },
            i => causes[i] = explain(i)
        );
        return [.. causes.SelectMany(found => found)];
    }
}
