using System.Diagnostics;
using MarketOperator.Core.Audit;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Diagnosis;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Clearing;

/// <summary>Clears by the linear model. If an engine gives no answer, or one that the audit rejects, the next takes over.</summary>
/// <param name="likelyLimits">Those to begin with, where the engine does not take all.</param>
internal sealed class LinearClearing(
    ValidCase market,
    IEngine engine,
    CancellationToken cancellation,
    IReadOnlyList<LimitAt>? likelyLimits = null
)
{
    private Dictionary<IEngine, Attempt> Attempts { get; init; } = [];

    private Lazy<Allotment> LazyAllotment { get; init; } = new(() => Allotment.Of(market, engine, cancellation));

    private Allotment Allotment => LazyAllotment.Value;

    private bool InEnvelopes => market.Case.Rules.Mechanism == Mechanism.Envelopes;

    public static Outcome Conclude(ValidCase market, Allotment allotment, MarketResult result, Plan? plan)
    {
        var traded = market.Case.Rules.Mechanism == Mechanism.LimitTrading ? plan : null;
        var allocations = market.Prosumers.Select(
            (p, i) =>
                new Allocation(p.Id, allotment.Envelopes[i], traded?.Position(i) ?? allotment.Shares.Position(i, null))
        );
        return new Outcome(
            result,
            [.. allocations.OrderBy(a => a.Prosumer, StringComparer.Ordinal)],
            [.. MarketDiagnosis.UnsafeIntervals(market, allotment)],
            market.Case.Rules.Mechanism == Mechanism.Locational ? null : allotment.Shares.Book(traded?.Spare)
        );
    }

    /// <summary>The same case under another mechanism, with what has been worked out already where that still holds.</summary>
    public LinearClearing Under(ValidCase other) =>
        other.Case.Rules.Mechanism == Mechanism.Envelopes
            ? new(other, engine, cancellation)
            : new(other, engine, cancellation) { Attempts = Attempts, LazyAllotment = LazyAllotment };

    /// <param name="withAc">Whether to report what an AC power flow makes of the result.</param>
    public Outcome Clear(bool withAc)
    {
        var (result, plan) = FirstAnswer(engine, (attempt, unpriced) => Publish(attempt, unpriced, null));
        return Conclude(
            market,
            Allotment,
            withAc && plan is not null ? result with { Ac = plan.UnderAc().Report() } : result,
            plan
        );
    }

    /// <summary>The schedules and envelopes alone, which is all that a round of margins needs. Without them the result says why.</summary>
    public (MarketResult Unpriced, Plan? Plan) Draft() =>
        FirstAnswer(engine, (attempt, unpriced) => (unpriced, attempt.Plan));

    /// <summary>Prices a draft, and audits it as a result of the case before margins.</summary>
    public Outcome Publish(Plan draft, MarketResult unpriced, ValidCase whole)
    {
        var (result, plan) = WithinMemory(engine, () =>
            Publish(Attempts.Values.Single(attempt => attempt.Plan == draft), unpriced, whole)
        );
        return Conclude(market, Allotment, result, plan);
    }

    private (MarketResult Result, Plan? Plan) FirstAnswer(
        IEngine by,
        Func<Attempt, MarketResult, (MarketResult, Plan?)> finish
    )
    {
        var (first, plan) = WithinMemory(by, () => Try(by, finish));
        if (plan is not null || first.Status != ResultStatus.Failed || by.Fallback is not { } next)
            return (first, plan);
        (var second, plan) = FirstAnswer(next, finish);
        return (AfterFailure(first, second), plan);
    }

    /// <summary>A second engine's result, with what became of the first's.</summary>
    public static MarketResult AfterFailure(MarketResult first, MarketResult second) =>
        second with
        {
            Solver = second.Solver with
            {
                Seconds = first.Solver.Seconds + second.Solver.Seconds,
                FallbackFrom = first.Solver.Engine,
                FallbackReason = first.Failure,
            },
            Failure = second.Failure is null ? null : $"{first.Failure} {second.Failure}",
        };

    // What ran out is free again once the exception has left it, and the allocated envelopes can still be published.
    private (MarketResult, Plan?) WithinMemory(IEngine by, Func<(MarketResult, Plan?)> work)
    {
        var unpriced = Unpriced(new(by.Name, 0, 0));
        try
        {
            return work();
        }
        catch (Exception error) when (error.GetBaseException() is OutOfMemoryException)
        {
            Attempts.Clear();
            return (unpriced with { Failure = $"The clearing ran out of memory with the engine {by.Name}." }, null);
        }
    }

    private MarketResult Unpriced(SolverReport solver) =>
        new()
        {
            Status = ResultStatus.Failed,
            Solver = solver,
            Warnings = [.. Allotment.Shares.Warnings, .. MarketDiagnosis.Overdrawn(market)],
        };

    private (MarketResult, Plan?) Try(IEngine by, Func<Attempt, MarketResult, (MarketResult, Plan?)> finish)
    {
        if (!Attempts.TryGetValue(by, out var attempt))
            Attempts[by] = attempt = Solve(by);
        var unpriced = Unpriced(attempt.Solver);
        const string AtTheEdge =
            "The market is at the very edge of feasibility: the engine found no schedule, and no requirement is measurably out of reach.";
        return attempt.Plan is not null ? finish(attempt, unpriced)
            : attempt.Causes.Count > 0
                ? (unpriced with { Status = ResultStatus.Infeasible, Diagnosis = attempt.Causes }, null)
            : (unpriced with { Failure = attempt.Reason ?? AtTheEdge }, null);
    }

    private (MarketResult, Plan?) Publish(Attempt attempt, MarketResult unpriced, ValidCase? whole)
    {
        var plan = attempt.Plan!;
        var alone = Gains.BestAlone(market, Allotment, engine, cancellation);

        // The least prices are a choice among right ones. Where rounding spoils them, the engine's own may still stand.
        return attempt.LeastPrices.Value is { } least && Audited(least) is (_, not null) chosen
            ? chosen
            : Audited(plan.Optimum);

        (MarketResult, Plan?) Audited(Optimum optimum)
        {
            var result = new Publication(market, Allotment, plan, optimum).Fill(unpriced, alone);
            var audit = Auditor.Run(
                (whole ?? market).Case with
                {
                    Prosumers = market.Prosumers,
                },
                result,
                market.HeldBack,
                cancellation
            );
            return audit.Passed
                ? (result with { Audit = audit }, plan)
                : (unpriced with { Ac = null, AcSafety = null, Audit = audit, Failure = audit.Rejection() }, null);
        }
    }

    private Attempt Solve(IEngine by)
    {
        var allotment = Allotment;
        var started = Stopwatch.GetTimestamp();
        var problem = InEnvelopes
            ? Problems.InEnvelopes(market, allotment)
            : Problems.OnGrid(market, allotment).From(likelyLimits);
        var dispatch =
            MarketDiagnosis.BeyondAnyone(market).Any() || (InEnvelopes && allotment.EmptyIntervals().Any())
                ? new Dispatch(SolveStatus.Infeasible, 0)
                : by.SolveRefined(problem, cancellation);
        problem = problem.From(dispatch.Taken);
        var optimum = dispatch.Optimum is { } tied
            ? IdleVars.Withdrawn(problem, Overlaps.BreakTies(problem, tied, by, cancellation))
            : null;
        var solver = new SolverReport(by.Name, Stopwatch.GetElapsedTime(started).TotalSeconds, dispatch.Iterations);
        var plan = optimum is null ? null : new Plan(market, allotment, problem, optimum);

        // An engine that runs out of iterations has often met an infeasible market without proving it so.
        var causes = dispatch.Status is SolveStatus.Infeasible or SolveStatus.GaveUp
            ? MarketDiagnosis.Explain(market, allotment, InEnvelopes, by, cancellation)
            : [];
        return new Attempt(
            plan,
            new(() => LeastPrices.Choose(market, plan!, by, cancellation)),
            solver,
            dispatch.Reason,
            causes
        );
    }

    private sealed record Attempt(
        Plan? Plan,
        Lazy<Optimum?> LeastPrices,
        SolverReport Solver,
        string? Reason,
        IReadOnlyList<Cause> Causes
    );
}
