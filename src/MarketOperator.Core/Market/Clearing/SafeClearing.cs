using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Clearing;

/// <summary>Clears again and again with <see cref="Margins"/>, until the schedule and all envelopes keep within limits under AC.</summary>
internal sealed class SafeClearing(ValidCase market, IEngine engine, CancellationToken cancellation)
{
    private const int MostRounds = 20;
    private const int EasingRounds = 3;

    // Each costs a diagnosis, which takes far longer than a clearing.
    private const int MostRetreats = 3;

    // How often the cap on reactive power may be lowered, and what is left of it when margins have failed.
    private const int MostCaps = 6;
    private const double CapPart = 0.3;

    private readonly Margins margins = Margins.For(market, EasingRounds);
    private int rounds;
    private double seconds;
    private double plainWelfare;

    private int Caps { get; init; }

    /// <summary>Of an outcome that did not clear, only the result means anything.</summary>
    public static Outcome Clear(ValidCase market, IEngine engine, CancellationToken cancellation)
    {
        var first = new SafeClearing(ReactiveCap.First(market), engine, cancellation).Run(out var wasSafe);
        if (
            first.Result.Status == ResultStatus.Cleared
            || !wasSafe
            || first.Result.Solver.FallbackFrom is not null
            || engine.Fallback is not { } next
        )
            return first;

        // Another engine may break ties otherwise, so it needs margins of its own.
        var second = Clear(market, next, cancellation);
        return second with { Result = LinearClearing.AfterFailure(first.Result, second.Result) };
    }

    private Outcome Run(out bool wasSafe)
    {
        var (feasible, retreats) = (new ConstraintTable(market.Grid.Model), 0);
        Trial? safe = null,
            last = null;
        MarketResult? infeasible = null;
        MarketResult unpriced;
        do
        {
            var (used, tightened) = (margins.Present, market.Tightened(margins.Present));
            var clearing = new LinearClearing(tightened, engine, cancellation, last?.Plan.LikelyLimits);
            (unpriced, var plan) = clearing.Draft();
            (rounds, seconds) = (rounds + 1, seconds + unpriced.Solver.Seconds);
            if (plan is null)
            {
                infeasible = unpriced.Status == ResultStatus.Infeasible ? unpriced : infeasible;
                if (
                    rounds == 1
                    || safe is not null
                    || unpriced.Status == ResultStatus.Failed
                    || ++retreats > MostRetreats
                )
                    break;
                margins.Retreat(feasible);
                continue;
            }

            (feasible, plainWelfare) = (used, rounds == 1 ? plan.Welfare : plainWelfare);
            last = Try(tightened, clearing, plan, unpriced);
            safe = last.Trouble is null ? last : safe;
            if (safe is null && Caps < MostCaps - 1 && CapOf(plan).LoweredToFit() is { } fitted)
                return StartAgain(fitted, out wasSafe);
            if (!margins.Revise(last.Round with { HasAnswer = safe is not null }))
                break;
        } while (rounds < MostRounds);

        wasSafe = safe is not null;
        return safe is not null ? Publish(safe)
            : last is null ? new Outcome(unpriced, [], [], null)
            : WithLessKvar(last) is { } capped ? StartAgain(capped, out wasSafe)
            : new Outcome(Refusal(infeasible ?? unpriced, Explain(last.Trouble!)), [], [], null);
    }

    // Margins that were learnt beside more reactive power say nothing of the market with less.
    private Outcome StartAgain(ValidCase capped, out bool wasSafe) =>
        new SafeClearing(capped, engine, cancellation) { Caps = Caps + 1, seconds = seconds }.Run(out wasSafe);

    private ReactiveCap CapOf(Plan plan) => new(market, plan.Kvar, margins.Background);

    private ValidCase? WithLessKvar(Trial last) =>
        Caps == MostCaps
            ? null
            : CapOf(last.Plan)
                .LoweredTo(
                    Caps == MostCaps - 1 ? 0 : CapPart,
                    margins.UnsafeIntervals([.. last.Round.Points, .. last.Round.Secondary])
                );

    private Trial Try(ValidCase tightened, LinearClearing clearing, Plan plan, MarketResult unpriced)
    {
        var (check, mechanism) = (plan.UnderAc(), market.Case.Rules.Mechanism);

        // Under tight margins, allocated envelopes need hold only when they are the ones to obey.
        var round = new Round(rounds, check.Points(), false)
        {
            Secondary =
                mechanism == Mechanism.LimitTrading && !market.HasTightMargins
                    ? new AcCheck(market, plan.Allotment.Envelopes, plan.Allotment.Kvar).Points()
                    : [],
            Binds = mechanism == Mechanism.Envelopes ? null : plan.Binds,
        };
        var trouble = round
            .Points.Concat(round.Secondary)
            .FirstOrDefault(point => margins.UnsafeIntervals([point]).Any());
        return new Trial(tightened, clearing, plan, unpriced, check, round, trouble);
    }

    private Outcome Publish(Trial safe)
    {
        var cost = plainWelfare - safe.Plan.Welfare;
        var unpriced = safe.Unpriced with
        {
            Solver = safe.Unpriced.Solver with { Seconds = seconds },
            Ac = safe.Check.Report(),
            AcSafety = new AcSafety(rounds, market.HasTightMargins ? cost : Math.Max(0, cost), safe.Tightened.HeldBack)
            {
                MostKvar = market.MostKvar,
            },
            Warnings = [.. safe.Unpriced.Warnings, .. Unreached(safe.Round), .. Capped(safe.Plan)],
        };
        return safe.Clearing.Publish(safe.Plan, unpriced, market);
    }

    private IEnumerable<string> Capped(Plan plan)
    {
        if (CapOf(plan).Reached is [_, ..] intervals)
            yield return $"In {Wording.Intervals(intervals)} reactive power is capped, since more would break a limit under AC. acSafety.mostKvar gives the cap.";
    }

    private IEnumerable<string> Unreached(Round round)
    {
        if (!market.HasTightMargins || round.Binds is not { } binds)
            yield break;
        int[] intervals =
        [
            .. Enumerable
                .Range(0, market.Intervals)
                .Where(t => Array.Exists(market.Grid.Limits, k => binds(k, t) && !(round.AcSlack(k, t) <= k.AcReach))),
        ];
        if (intervals.Length > 0)
            yield return $"In {Wording.Intervals(intervals)} a limit that the market uses up is not reached under AC. The result is safe, but holds back more than it need.";
    }

    private MarketResult Refusal(MarketResult last, Cause trouble)
    {
        var solver = last.Solver with { Seconds = seconds };
        return last.Status == ResultStatus.Infeasible
            ? last with
            {
                Solver = solver,
                Diagnosis =
                [
                    trouble with
                    {
                        Message =
                            $"{trouble.Message} With the margins that would prevent this, the bids cannot be met.",
                    },
                    .. last.Diagnosis!,
                ],
            }
            : last with
            {
                Solver = solver,
                Failure = $"{trouble.Message} {last.Failure ?? "No margins were found that prevent this."}",
            };
    }

    private Cause Explain(OperatingPoint point)
    {
        var where = point.Place switch
        {
            Place.Schedule => "at the schedule",
            Place.WorstCorner => "at the worst corner of the envelopes",
            _ => $"with everyone at the {(point.Place == Place.Top ? "top" : "bottom")} of their envelopes",
        };
        const string Opening = "The linear model clears this market, but it cannot be made safe under AC power flow:";
        var state = point.Worst();
        int[] unsolved = [.. point.Intervals.Where(t => !point.Exact.IsSolved(t))];
        if (unsolved.Length == 0 && (state.WorstVoltage ?? state.WorstFlow) is { } worst)
        {
            var message =
                $"{Opening} {where}, {worst.Constraint} is passed by {Wording.Amount(worst.Excess)} {worst.Unit} in interval {worst.Interval}.";
            return new Cause
            {
                Message = message,
                Constraint = worst.Constraint,
                Interval = worst.Interval,
                Shortfall = worst.Excess,
                Unit = worst.Unit,
            };
        }

        var hint =
            !margins.Background.Exact.IsSolved(unsolved[0])
                ? " The load outside the market is by itself more than the lines can carry."
            : point.Place == Place.Schedule ? ""
            : " An envelope is unbounded where only reactance leads to a connection without limits.";
        return new Cause
        {
            Message = $"{Opening} {where}, the power flow has no solution in {Wording.Intervals(unsolved)}.{hint}",
            Interval = unsolved[0],
        };
    }

    /// <param name="Trouble">The first point that is not safe.</param>
    private sealed record Trial(
        ValidCase Tightened,
        LinearClearing Clearing,
        Plan Plan,
        MarketResult Unpriced,
        AcCheck Check,
        Round Round,
        OperatingPoint? Trouble
    );
}
