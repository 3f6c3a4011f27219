using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Clearing;

/// <summary>
/// Where nobody is at the margin, a whole range of prices supports the same schedules, often one without an upper end,
/// and an engine may land anywhere in it. This finds the prices nearest zero in that range: a linear program whose
/// variables are all the multipliers, and whose rows say that no trader wants to move in a direction open to it.
/// </summary>
internal sealed class LeastPrices
{
    // A price this many times the largest marginal utility in the market is taken as a sign of such a range.
    private const double Suspect = 10;

    // In a larger market the program would take far longer than the clearing, so it is kept for suspect prices.
    private const int MostVariables = 200_000;

    private readonly ValidCase market;
    private readonly DispatchProblem problem;
    private readonly Optimum optimum;
    private readonly double nearKw;
    private readonly SparseProgram program = new();

    // What the engine found for each variable of the program, and how far each row may miss.
    private readonly List<double> found = [];
    private double leeway;

    private LeastPrices(ValidCase market, DispatchProblem problem, Optimum optimum)
    {
        (this.market, this.problem, this.optimum) = (market, problem, optimum);
        nearKw =
            Tolerances.For(problem.Participants.Zip(optimum.Schedules, (p, s) => (p.Bid, s.InjectionKw, s.Devices))).Kw
            / 10;
    }

    /// <summary>The optimum with the least prices, if the engine's are open to doubt and others are found.</summary>
    public static Optimum? Choose(ValidCase market, Plan plan, IEngine engine, CancellationToken cancellation)
    {
        var (problem, slack) = (plan.Problem, plan.Slack);
        var choice = new LeastPrices(market, problem, plan.Optimum);
        List<(Constraint Limit, int Interval)> tight =
        [
            .. from k in problem.Grid?.Room.Constraints ?? []
            from t in Enumerable.Range(0, market.Intervals)
            where
                slack[k][t]
                <= Math.Min(
                    10 * choice.nearKw * market.Grid.UnitsPerKw(k),
                    k.IsVoltage ? Tolerances.SquaredVoltage : double.MaxValue
                )
            select (k, t),
        ];

        // A limit that the engine was not given needs no price.
        if (problem.Grid?.Taken is { } taken)
            tight = [.. tight.Intersect(taken.Select(row => (row.Limit, row.Interval)))];
        return choice.IsInDoubt(tight) ? choice.Solve(tight, engine, cancellation) : null;
    }

    private bool IsInDoubt(List<(Constraint Limit, int Interval)> tight)
    {
        if (
            problem.Variables <= MostVariables
            && (
                Enumerable
                    .Range(0, market.Intervals)
                    .Any(t => !UpstreamIsMarginal(t) && !AnyIsMarginal(Enumerable.Range(0, market.Prosumers.Length), t))
                || tight.Exists(row => !IsPinned(row.Limit, row.Interval))
            )
        )
        {
            return true;
        }
        var highest = Math.Max(
            Tolerances.Largest(optimum.EnergyPrice),
            tight.Select(row => Beta(row) * market.Grid.UnitsPerKw(row.Limit)).DefaultIfEmpty().Max()
        );
        return !MarginalUtilities().Any(utility => Suspect * utility >= highest);
    }

    private bool UpstreamIsMarginal(int t) =>
        problem.Upstream is { } upstream
        && optimum.NetImportKw[t] is var kw
        && IsInside(
            Math.Abs(kw),
            0,
            (kw > 0 ? upstream.MaxImportKw : upstream.MaxExportKw)?[t] ?? double.PositiveInfinity,
            nearKw
        );

    /// <summary>Whether someone would change its use of a limit if that had another price.</summary>
    private bool IsPinned(Constraint limit, int t) =>
        AnyIsMarginal(market.Grid.Affecting(limit).Where(i => Loads(i, limit, t)), t)
        || problem
            .Participants.Index()
            .Any(p =>
                p.Item.Reactive is { } choice
                && IsInside(optimum.Schedules[p.Index].Kvar![t], choice.MinKvar[t], choice.MaxKvar[t], nearKw)
                && limit.Sensitivity(market.Grid[p.Index]).PerKvar != 0
            );

    private bool Loads(int i, Constraint limit, int t) =>
        problem.Participants[i].Kept is not { } kept
        || (
            limit.Sensitivity(market.Grid[i]).PerKw > 0
                ? optimum.Schedules[i].InjectionKw[t] > kept.MaxKw[t]
                : optimum.Schedules[i].InjectionKw[t] < kept.MinKw[t]
        );

    private bool AnyIsMarginal(IEnumerable<int> prosumers, int t) =>
        prosumers.Any(i =>
        {
            var (participant, schedule) = (problem.Participants[i], optimum.Schedules[i]);
            var isAtKink =
                participant.Kept is { } kept
                && Math.Min(
                    Math.Abs(schedule.InjectionKw[t] - kept.MinKw[t]),
                    Math.Abs(schedule.InjectionKw[t] - kept.MaxKw[t])
                ) <= nearKw;
            return !isAtKink
                && IsInside(schedule.InjectionKw[t], participant.MinKw[t], participant.MaxKw[t], nearKw)
                && (
                    IsInside(CurtailedKw(i, t), 0, participant.Bid.MostCurtailedKw[t], nearKw)
                    || Inputs(i)
                        .Any(u =>
                            u.Input.KwPerUnit != 0
                            && IsInside(u.Values[t], u.Input.Min[t], u.Input.Max[t], u.Input.InOwnUnits(nearKw))
                        )
                );
        });

    /// <summary>In currency per kWh, lazily: usually one of the first is large enough to settle the doubt.</summary>
    private IEnumerable<double> MarginalUtilities()
    {
        for (var t = 0; t < market.Intervals && problem.Upstream is { } upstream; t++)
            yield return Math.Max(Math.Abs(upstream.ImportPrice[t]), Math.Abs(upstream.ExportPrice[t]));
        foreach (
            var (device, schedule) in problem
                .Participants.Zip(optimum.Schedules)
                .SelectMany(p => p.First.Bid.LinearDevices.Zip(p.Second.Devices))
        )
        {
            foreach (var (j, input) in device.Inputs.Index().Where(u => u.Item.KwPerUnit != 0))
            {
                var own = schedule.Inputs[j].Select((u, t) => Math.Abs(input.Slope(u, t))).Max();
                var later = device
                    .States.Select(
                        (state, r) =>
                            Math.Abs(device.Gain(r, j))
                            * schedule.States[r].Select((x, t) => Math.Abs(state.Slope(x, t))).Sum()
                    )
                    .Sum();
                yield return (own + later) / Math.Abs(input.KwPerUnit) / market.Hours;
            }
        }
        yield return Tolerances.LeastPrice;
    }

    private Optimum? Solve(List<(Constraint Limit, int Interval)> tight, IEngine engine, CancellationToken cancellation)
    {
        var hours = market.Hours;
        leeway =
            Tolerances.Relative
            / 10
            * Math.Min(MarginalUtilities().Max(), Math.Max(1, Tolerances.Typical(optimum.EnergyPrice)))
            * hours;
        var energy = Array.ConvertAll(optimum.EnergyPrice, Free);
        var limits = tight.ToLookup(
            row => row.Interval,
            row => (row.Limit, Variable: Add(0, Beta(row), market.Grid.UnitsPerKw(row.Limit)))
        );
        foreach (var (t, price) in energy.Index())
        {
            NearZero(price);
            if (problem.Upstream is not { } upstream)
                continue;
            Rests(
                Math.Max(0, optimum.NetImportKw[t]),
                0,
                upstream.MaxImportKw?[t] ?? double.PositiveInfinity,
                nearKw,
                -hours * upstream.ImportPrice[t],
                [(hours, price)]
            );
            Rests(
                Math.Max(0, -optimum.NetImportKw[t]),
                0,
                upstream.MaxExportKw?[t] ?? double.PositiveInfinity,
                nearKw,
                hours * upstream.ExportPrice[t],
                [(-hours, price)]
            );
        }

        var reactive = optimum.ReactivePrice?.Select(Free).ToArray();
        Array.ForEach(reactive ?? [], NearZero);

        var multipliers = new (int[] Worth, int[][][] States)[market.Prosumers.Length];
        int[] nodePrice = energy;
        foreach (var (i, participant) in problem.Participants.Index())
        {
            if (i == 0 || participant.Point != problem.Participants[i - 1].Point)
                nodePrice =
                [
                    .. energy.Select(
                        (price, t) =>
                            NodePrice(
                                price,
                                [.. limits[t].Select(k => (k.Limit.Sensitivity(market.Grid[i]).PerKw, k.Variable))]
                            )
                    ),
                ];
            var (schedule, worth) = (optimum.Schedules[i], Array.ConvertAll(optimum.Schedules[i].MarginalValue, Free));
            for (var t = 0; t < worth.Length; t++)
            {
                var price = participant is { Kept: null, Reactive: null }
                    ? nodePrice[t]
                    : OwnPrice(i, t, energy[t], reactive?[t], limits[t]);
                Rests(
                    schedule.InjectionKw[t],
                    participant.MinKw[t],
                    participant.MaxKw[t],
                    nearKw,
                    0,
                    [(hours, price), (-hours, worth[t])]
                );
                Rests(CurtailedKw(i, t), 0, participant.Bid.MostCurtailedKw[t], nearKw, 0, [(-hours, worth[t])]);
            }

            // In the order of their ids, so that the order in the bid changes nothing.
            multipliers[i] = (worth, new int[schedule.Devices.Count][][]);
            foreach (
                var (d, device) in participant.Bid.LinearDevices.Index().OrderBy(d => d.Item.Id, StringComparer.Ordinal)
            )
                multipliers[i].States[d] = DeviceRests(device, schedule.Devices[d], worth);
        }

        if (engine.Solve(program, cancellation) is not { Status: SolveStatus.Optimal, Values: var values })
            return null;
        var limitPrices = ConstraintTable.Of(
            market.Grid.Model,
            tight.Select(row => row.Limit).Distinct(),
            market.Intervals,
            (_, _) => 0
        );
        foreach (var (t, (k, variable)) in limits.SelectMany(rows => rows.Select(row => (rows.Key, row))))
            limitPrices[k][t] = values[variable];
        return optimum with
        {
            EnergyPrice = Read(energy),
            ReactivePrice = reactive is null ? null : Read(reactive),
            LimitPrices = limitPrices,
            Schedules =
            [
                .. optimum.Schedules.Zip(multipliers, (schedule, own) =>
                    new Schedule(
                        schedule.InjectionKw,
                        Read(own.Worth),
                        [
                            .. schedule.Devices.Zip(own.States, (device, states) =>
                                device with
                                {
                                    StateValues = Array.ConvertAll(states, Read),
                                }
                            ),
                        ]
                    )
                    {
                        Kvar = schedule.Kvar,
                    }
                ),
            ],
        };

        double[] Read(int[] variables) => Array.ConvertAll(variables, v => values[v]);
    }

    private void NearZero(int price)
    {
        program.Plus(1, price);
        program.Plus(-1, Add(0, Math.Max(0, found[price]), 1));
        program.Plus(1, Add(0, Math.Max(0, -found[price]), 1));
        program.Is(0);
    }

    /// <summary>What a kWh earns a participant that is firm or has a choice of reactive power, at which neither its ends nor that power would move.</summary>
    private int OwnPrice(
        int i,
        int t,
        int energyPrice,
        int? reactivePrice,
        IEnumerable<(Constraint Limit, int Variable)> limits
    )
    {
        var (participant, schedule, hours) = (problem.Participants[i], optimum.Schedules[i], market.Hours);
        var (kw, kvar, price) = (schedule.InjectionKw[t], schedule.KvarOr(0)[t], Free(schedule.MarginalValue[t]));
        var (bottomKw, topKw) = (
            Math.Min(kw, participant.Kept?.MinKw[t] ?? kw),
            Math.Max(kw, participant.Kept?.MaxKw[t] ?? kw)
        );
        var full = (participant.Reactive?.Sides[t] ?? []).Where(side =>
            side.PerKw * (side.PerKw > 0 ? topKw : bottomKw) + side.PerKvar * kvar >= side.Most - 10 * nearKw
        );
        ((double PerKw, double PerKvar) Use, int Variable)[] paid =
        [
            .. limits.Select(k => (k.Limit.Sensitivity(market.Grid[i]), k.Variable)),
            .. full.Select(side => ((side.PerKw, side.PerKvar), Add(0, 0, 0))),
        ];

        if (participant.Kept is { } kept)
        {
            Moves(topKw, kept.MaxKw[t], double.PositiveInfinity, perKw => perKw > 0);
            Moves(bottomKw, double.NegativeInfinity, kept.MinKw[t], perKw => perKw < 0);
            Moves(Math.Clamp(kw, kept.MinKw[t], kept.MaxKw[t]), kept.MinKw[t], kept.MaxKw[t], _ => false);
        }
        else
        {
            Moves(kw, double.NegativeInfinity, double.PositiveInfinity, _ => true);
        }

        if (participant.Reactive is { } choice)
        {
            (double, int)[] earned = reactivePrice is { } each ? [(hours, each)] : [];
            Rests(
                kvar,
                choice.MinKvar[t],
                choice.MaxKvar[t],
                nearKw,
                -choice.Cost[t] - 2 * choice.Weight[t] * kvar,
                [.. earned, .. paid.Select(k => (-hours * k.Use.PerKvar, k.Variable))],
                isKnown: false
            );
        }

        return price;

        void Moves(double valueKw, double leastKw, double mostKw, Func<double, bool> pays) =>
            Rests(
                valueKw,
                leastKw,
                mostKw,
                nearKw,
                0,
                [
                    (hours, energyPrice),
                    (-hours, price),
                    .. paid.Where(k => pays(k.Use.PerKw)).Select(k => (-hours * k.Use.PerKw, k.Variable)),
                ],
                isKnown: false
            );
    }

    private int NodePrice(int energyPrice, (double PerKw, int Variable)[] limits)
    {
        var price = Free(found[energyPrice] - limits.Sum(k => k.PerKw * found[k.Variable]));
        foreach (var (coefficient, variable) in limits.Append((1, price)).Append((-1, energyPrice)))
            program.Plus(coefficient, variable);
        program.Is(0);
        return price;
    }

    private int[][] DeviceRests(LinearDevice device, DeviceSchedule schedule, int[] worth)
    {
        var mu = Array.ConvertAll(schedule.StateValues, series => Array.ConvertAll(series, Free));
        foreach (var (j, input) in device.Inputs.Index())
        {
            foreach (var (t, u) in schedule.Inputs[j].Index())
                Rests(
                    u,
                    input.Min[t],
                    input.Max[t],
                    input.InOwnUnits(nearKw),
                    input.Slope(u, t),
                    [(-market.Hours * input.KwPerUnit, worth[t]), .. mu.Select((m, r) => (device.Gain(r, j), m[t]))]
                );
        }
        foreach (var (r, state) in device.States.Index())
        {
            var near = Math.Max(
                device.InUnitsOfState(r, nearKw),
                new Tolerances(Tolerances.Largest(schedule.States[r])).Kw / 10
            );
            foreach (var (t, x) in schedule.States[r].Index())
                Rests(
                    x,
                    state.Least[t],
                    state.Most[t],
                    near,
                    state.Slope(x, t),
                    [
                        (-1, mu[r][t]),
                        .. t + 1 < worth.Length ? mu.Select((m, next) => (device.Carry(next, r), m[t + 1])) : [],
                    ]
                );
        }
        return mu;
    }

    // The gain from raising a quantity, slope + Σ terms, may be positive only at its upper bound and negative only at its
    // lower. Each row may miss by as much as it did with the engine's multipliers, within the leeway; by a little either way where those are not known.
    private void Rests(
        double value,
        double least,
        double most,
        double near,
        double slope,
        (double Coefficient, int Variable)[] terms,
        bool isKnown = true
    )
    {
        var (atLeast, atMost) = (value <= least + near, value >= most - near);
        if ((atLeast && atMost) || Array.TrueForAll(terms, term => term.Coefficient == 0))
            return;
        var missed = Math.Clamp(
            slope + terms.Sum(term => term.Coefficient * found[term.Variable]),
            -leeway * nearKw / near,
            leeway * nearKw / near
        );
        foreach (var (coefficient, variable) in terms)
            program.Plus(coefficient, variable);
        program.IsWithin(
            atLeast ? double.NegativeInfinity : (isKnown ? Math.Min(0, missed) : -leeway / 10) - slope,
            atMost ? double.PositiveInfinity : (isKnown ? Math.Max(0, missed) : leeway / 10) - slope
        );
    }

    private int Free(double engineValue) => Add(double.NegativeInfinity, engineValue, 0);

    private int Add(double least, double engineValue, double cost)
    {
        found.Add(engineValue);
        return program.Add(least, double.PositiveInfinity, cost);
    }

    private double Beta((Constraint Limit, int Interval) row) =>
        optimum.LimitPrices?.At(row.Limit, row.Interval, 0) ?? 0;

    private double CurtailedKw(int i, int t) => problem.Participants[i].CurtailedKw(optimum.Schedules[i], t);

    private IEnumerable<(DeviceInput Input, double[] Values)> Inputs(int i) =>
        problem
            .Participants[i]
            .Bid.LinearDevices.Zip(optimum.Schedules[i].Devices)
            .SelectMany(d => d.First.Inputs.Zip(d.Second.Inputs));

    private static bool IsInside(double value, double least, double most, double near) =>
        least + near < value && value < most - near;
}
