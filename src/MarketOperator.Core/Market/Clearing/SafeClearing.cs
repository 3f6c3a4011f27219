using MarketOperator.Core.Ac;
using MarketOperator.Core.Audit;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Clearing;

/// <summary>Clears again and again with <see cref="Margins"/>, until the schedule and all envelopes keep within limits under AC.</summary>
internal static class SafeClearing
{
    private const int MostRounds = 20;
    private const int EasingRounds = 3;

    // Each costs a diagnosis, which takes far longer than a clearing.
    private const int MostRetreats = 3;

    /// <param name="clear">Clears by the linear model.</param>
    public static Outcome Clear(ValidCase market, Func<ValidCase, Outcome> clear, CancellationToken cancellation)
    {
        var (margins, feasible) = (new Margins(market), new ConstraintTable(market.Grid.Model));
        var (rounds, retreats, seconds, plainWelfare) = (0, 0, 0.0, 0.0);
        (Outcome Outcome, ConstraintTable Margins, OperatingPoint[] Points)? safe = null;
        Outcome last;
        Outcome? infeasible = null;
        OperatingPoint[] points = [];
        do
        {
            var used = margins.Present;
            last = clear(market.Tightened(used));
            seconds += last.Result.Solver.Seconds;
            if (++rounds == 1)
                plainWelfare = last.Result.Welfare ?? 0;
            if (last.Result.Status != ResultStatus.Cleared)
            {
                if (rounds == 1)
                    return last;
                infeasible = last.Result.Status == ResultStatus.Infeasible ? last : infeasible;
                if (safe is not null || last.Result.Status == ResultStatus.Failed || ++retreats > MostRetreats)
                    break;
                margins.Retreat(feasible);
                continue;
            }

            feasible = used;
            var prosumers = market.InOrder(last.Result.Prosumers!);
            var allocated =
                market.Case.Rules.Mechanism == Mechanism.LimitTrading
                    ? OperatingPoint.Ends(market, Array.ConvertAll(prosumers, p => p.AllocatedEnvelope!))
                    : [];
            var main = OperatingPoint.Of(market, prosumers);
            points = [.. main, .. allocated];
            if (Array.TrueForAll(points, point => point.Intervals.All(point.IsSafe)))
                safe = (last, used, main);
            if (
                (safe is not null && (rounds == 1 || rounds > EasingRounds))
                || !margins.Revise(main, allocated, mayEase: rounds <= EasingRounds || retreats > 0)
            )
                break;
        } while (rounds < MostRounds);

        var solver = (safe?.Outcome ?? last).Result.Solver with { Seconds = seconds };
        if (safe is not var (outcome, table, at))
            return last with { Result = Refusal(infeasible?.Result ?? last.Result, Trouble(points), solver) };

        var result = outcome.Result with
        {
            Solver = solver,
            Ac = AcReports.Of(at),
            AcSafety = new AcSafety(
                rounds,
                Math.Max(0, plainWelfare - outcome.Result.Welfare!.Value),
                Margins.Report(table)
            ),
        };
        var audit = Auditor.Run(market, result, cancellation);
        return outcome with
        {
            Result = audit.Passed
                ? result with
                {
                    Audit = audit,
                }
                : new MarketResult
                {
                    Status = ResultStatus.Failed,
                    Solver = solver,
                    Audit = audit,
                    Failure = audit.Rejection(),
                },
        };
    }

    private static MarketResult Refusal(MarketResult last, Cause trouble, SolverReport solver) =>
        last.Status == ResultStatus.Infeasible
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
            : new MarketResult
            {
                Status = ResultStatus.Failed,
                Solver = solver,
                Warnings = last.Warnings,
                Failure = $"{trouble.Message} {last.Failure ?? "No margins were found that prevent this."}",
            };

    /// <summary>What was wrong with the last clearing.</summary>
    private static Cause Trouble(OperatingPoint[] points)
    {
        var point = points.First(point => !point.Intervals.All(point.IsSafe));
        var where =
            point.Side == 0
                ? "at the schedule"
                : $"with everyone at the {(point.Side > 0 ? "top" : "bottom")} of their envelopes";
        const string Opening = "The linear model clears this market, but it cannot be made safe under AC power flow:";
        var state = point.Report();
        if ((state.WorstVoltage ?? state.WorstFlow) is { } worst)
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
        int[] unsolved = [.. point.Intervals.Where(t => !point.Exact.IsSolved(t))];
        var hint =
            point.Side == 0
                ? ""
                : " An envelope is unbounded where only reactance leads to a connection without limits.";
        return new Cause
        {
            Message = $"{Opening} {where}, the power flow has no solution in {Wording.Intervals(unsolved)}.{hint}",
            Interval = unsolved[0],
        };
    }
}
