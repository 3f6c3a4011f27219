using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Diagnosis;

/// <summary>Why bids that are each sound cannot be met together: the least by which the balance or the grid's limits must give.</summary>
internal sealed class JointShortfall(
    ValidCase market,
    DispatchProblem problem,
    IEngine engine,
    CancellationToken cancellation
)
{
    public const string Balance = "balance";
    public const string ReactiveBalance = "reactiveBalance";
    private const int MostConstraintsNamed = 10;

    // Power that exists but cannot get through is the grid's fault, so a limit gives before the balance does.
    private const double BalanceCost = 100;

    private readonly Participant[] indifferent = Array.ConvertAll(problem.Participants, Elastic.WithoutUtility);

    // The optimum of the last probe that found a breach. Its schedules are the participants' own.
    private Optimum? nearest;

    /// <summary>Whether some schedule meets everything; false too when the engine cannot tell.</summary>
    public bool CanBeMet() => Probe(market.Intervals, new Series(1).ToArray(market.Intervals)) is [];

    public IEnumerable<Cause> Explain()
    {
        if (
            FirstShortfall.Find<Requirement>(market.Intervals, (length, costs) => Probe(length, costs) ?? [])
                is not var (interval, breaches)
            || nearest is null
        )
            yield break;

        // Missing power is made up at the source, so the limits broken in carrying it say nothing about the bids.
        if (breaches.Exists(b => b.Requirement.Limit is null))
            breaches.RemoveAll(b => b.Requirement.Limit is not null);
        var worstFirst = breaches
            .GroupBy(b => b.Requirement)
            .OrderByDescending(g => g.Max(b => b.Amount) / UnitsPerKw(g.Key))
            .Take(MostConstraintsNamed)
            .ToList();
        foreach (var group in worstFirst)
        {
            var ((limit, sign, isReactive), t, amount) = group.MaxBy(b => b.Amount);
            var unit = limit?.Unit ?? (isReactive ? "kvar" : "kW");
            var what =
                limit is { } k ? $"{k.Name} is passed by {Wording.Amount(amount)} {unit}"
                : isReactive
                    ? $"{Wording.Amount(amount)} kvar more reactive power is {(sign < 0 ? "absorbed" : "injected")} than anyone offers to balance"
                : sign < 0 ? $"demand is {Wording.Amount(amount)} kW more than can be supplied"
                : $"supply is {Wording.Amount(amount)} kW more than can be used, exported or curtailed";
            yield return new Cause
            {
                Message =
                    $"No schedule meets every bid up to interval {interval}. In the nearest, {what} in interval {t}"
                    + (
                        group.Count() > 1 ? $" (in all: {Wording.Intervals([.. group.Select(b => b.Interval)])})." : "."
                    ),
                Constraint = NameOf(group.Key),
                Interval = interval,
                Shortfall = amount,
                Unit = unit,
            };
        }
        foreach (var cause in WhoWeighs(nearest, worstFirst[0].MaxBy(b => b.Amount), interval))
            yield return cause;
    }

    // With only breaches to pay for, a node's price says how much each kW drawn there adds to them. That also finds a
    // load which forces somebody else's export through a limit.
    private IEnumerable<Cause> WhoWeighs(Optimum optimum, Breach<Requirement> breach, int interval)
    {
        var (requirement, t, _) = breach;
        (Constraint Limit, double Beta)[] priced = optimum.LimitPrices is { } prices
            ? [.. prices.Constraints.Select(k => (k, prices[k][t])).Where(k => k.Item2 > Tolerances.Relative)]
            : [];
        var blame = market.Prosumers.Select(
            (prosumer, i) =>
            {
                var (schedule, range) = (optimum.Schedules[i], indifferent[i].Use(optimum.Schedules[i]));
                var (kw, kvar) = (schedule.InjectionKw[t], schedule.KvarOr(prosumer.Kvar)[t]);
                var uses = Array.ConvertAll(priced, k => (k.Beta, Use: k.Limit.Sensitivity(market.Grid[i])));
                var perKw = uses.Sum(k => k.Beta * k.Use.PerKw) - optimum.EnergyPrice[t];
                var perKvar = uses.Sum(k => k.Beta * k.Use.PerKvar) - (optimum.ReactivePrice?[t] ?? 0);
                var byKept = uses.Sum(k =>
                    k.Beta * k.Use.PerKw * ((k.Use.PerKw > 0 ? range.MaxKw : range.MinKw)[t] - kw)
                );
                return new Blame(prosumer.Id, kw, kw * perKw + byKept, kvar, kvar * perKvar)
                {
                    IsByKeeping = byKept > Math.Abs(kw * perKw),
                };
            }
        );
        var background = priced.Sum(k => k.Beta * market.Grid.Background.Use(k.Limit, t));
        return Blame
            .Heaviest(blame, background, NameOf(requirement), t)
            .Select(cause => cause with { Interval = interval });
    }

    private List<Breach<Requirement>>? Probe(int length, double[] costs)
    {
        var value = Array.ConvertAll(costs, cost => -BalanceCost * cost);
        DeviceInput[] inputs =
        [
            new()
            {
                Min = 0,
                Max = double.PositiveInfinity,
                Value = value,
            },
            new()
            {
                Min = 0,
                Max = double.PositiveInfinity,
                Value = value,
                KwPerUnit = -1,
            },
        ];
        var lastResort = new Participant(
            0,
            new Bid
            {
                NetSupplyKw = 0,
                CurtailableKw = 0,
                Devices = [new LinearDevice { Id = Balance, Inputs = inputs }],
            },
            double.NegativeInfinity,
            double.PositiveInfinity
        );
        Participant[] resorts = problem.BalancedKvar is null
            ? [lastResort]
            : [lastResort, ReactiveResort(1, value), ReactiveResort(-1, value)];
        var elastic = problem with
        {
            Intervals = length,
            AnyOptimumWillDo = true,
            Participants = [.. resorts, .. indifferent],
            Upstream = problem.Upstream is { } upstream ? upstream with { ImportPrice = 0, ExportPrice = 0 } : null,
            Grid = problem.Grid is { } limits ? limits with { BreachCost = costs } : null,
        };
        if (engine.SolveFeasible(elastic, cancellation).Optimum is not { } optimum)
            return null;
        var (relief, schedules) = (optimum.Schedules[0], optimum.Schedules[resorts.Length..]);

        var largestKw = Tolerances
            .For(indifferent.Zip(schedules, (p, s) => (p.Bid, s.InjectionKw, s.Devices)))
            .LargestKw;
        var noiseKw =
            Tolerances.NegligibleKw + Math.Min(Tolerances.Relative / 10 * largestKw, 1e-3) + 1e-13 * largestKw;
        List<Breach<Requirement>> breaches =
        [
            .. relief
                .InjectionKw.Select((kw, t) => new Breach<Requirement>(new(null, kw > 0 ? -1 : 1), t, Math.Abs(kw)))
                .Where(b => b.Amount > noiseKw),
        ];
        breaches.AddRange(
            from resort in optimum.Schedules[1..resorts.Length]
            from each in resort.Kvar!.Index()
            where Math.Abs(each.Item) > noiseKw
            select new Breach<Requirement>(
                new(null, each.Item > 0 ? -1 : 1, IsReactive: true),
                each.Index,
                Math.Abs(each.Item)
            )
        );
        if (problem.Grid is { } grid)
        {
            var flow = grid.Grid.WorstUse(length, [.. indifferent.Zip(schedules, (p, schedule) => p.Use(schedule))]);
            breaches.AddRange(
                from k in grid.Room.Constraints
                from t in Enumerable.Range(0, length)
                let amount = flow.Use(k, t) - grid.Room[k][t]
                where amount > noiseKw * grid.Grid.UnitsPerKw(k)
                select new Breach<Requirement>(new(k, k.Sign), t, amount)
            );
        }
        if (breaches.Count > 0)
            nearest = optimum with { Schedules = schedules };
        return breaches;
    }

    private static Participant ReactiveResort(int way, double[] value)
    {
        var (minKvar, maxKvar) = way > 0 ? (0, double.PositiveInfinity) : (double.NegativeInfinity, 0.0);
        var choice = new ReactiveChoice(
            minKvar,
            maxKvar,
            Array.ConvertAll(value, each => -way * each),
            0,
            Array.ConvertAll(value, _ => Array.Empty<Side>())
        );
        return new Participant(0, Bid.None, 0, 0) { Reactive = choice };
    }

    private double UnitsPerKw(Requirement requirement) => requirement.Limit is { } k ? market.Grid.UnitsPerKw(k) : 1;

    private static string NameOf(Requirement requirement) =>
        requirement.Limit?.Name ?? (requirement.IsReactive ? ReactiveBalance : Balance);

    /// <summary>A grid limit, or without one the balance; exports weigh on it if the sign is +1.</summary>
    private readonly record struct Requirement(Constraint? Limit, int Sign, bool IsReactive = false);
}
