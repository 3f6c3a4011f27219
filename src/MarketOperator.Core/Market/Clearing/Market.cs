using System.Diagnostics;
using MarketOperator.Core.Ac;
using MarketOperator.Core.Audit;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Diagnosis;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Clearing;

/// <summary>The one way from a valid case to a result: shares, optimum, prices and payments, audit.</summary>
public sealed class Market
{
    private readonly ValidCase source;
    private readonly IEngine engine;
    private readonly CancellationToken cancellation;
    private readonly Lazy<Allotment> allotment;

    // Limit trading and locational pricing have one optimum, so a comparison solves once for both.
    private readonly Dictionary<(bool InEnvelopes, IEngine By), Attempt> attempts = [];

    private Market(ValidCase source, IEngine engine, CancellationToken cancellation)
    {
        (this.source, this.engine, this.cancellation) = (source, engine, cancellation);
        allotment = new(() => Allotment.Of(source, engine, cancellation));
    }

    public static Outcome Clear(ValidCase market, IEngine engine, CancellationToken cancellation)
    {
        var outcome = ClearWithAc(market, engine, cancellation);
        return outcome with { Result = OwnTerms.Restate(market, outcome.Result) };
    }

    public static Comparison Compare(ValidCase market, IEngine engine, CancellationToken cancellation)
    {
        var run = new Market(market, engine, cancellation);
        var bids = market.Prosumers.ToDictionary(p => p.Id, p => p.Bid);
        return new Comparison([
            .. Enum.GetValues<Mechanism>()
                .Select(mechanism =>
                {
                    var result = market.Case.Rules.AcSafe
                        ? ClearSafely(market.Under(mechanism), engine, cancellation).Result
                        : run.Clear(market.Under(mechanism), engine).Result;
                    return new MechanismSummary
                    {
                        Mechanism = mechanism,
                        Status = result.Status,
                        Welfare = result.Welfare,
                        OperatorSurplus = result.Status == ResultStatus.Cleared ? result.Audit?.OperatorSurplus : null,
                        Prosumers = result.Prosumers?.Select(Income).ToArray(),
                        Diagnosis = OwnTerms.Restate(market, result.Diagnosis),
                        Failure = result.Failure,
                    };
                }),
        ]);

        ProsumerIncome Income(ProsumerResult p) =>
            new(p.Id, p.EnergyIncome + p.LimitIncome, p.EnergyIncome + p.LimitIncome + bids[p.Id].Utility(p.Devices));
    }

    private static Outcome ClearWithAc(ValidCase market, IEngine engine, CancellationToken cancellation)
    {
        if (!market.Case.Rules.AcSafe)
        {
            var plain = ClearLinear(market, engine, cancellation);
            return plain.Result.Prosumers is { } prosumers
                ? plain with
                {
                    Result = plain.Result with
                    {
                        Ac = AcReports.Of(OperatingPoint.Of(market, market.InOrder(prosumers))),
                    },
                }
                : plain;
        }
        var outcome = ClearSafely(market, engine, cancellation);
        if (outcome.Result.Status == ResultStatus.Cleared)
            return outcome;

        // The allocated envelopes are all that the grid gets, so they need margins of their own.
        var safe = SafeAllotment.Of(market, engine, cancellation);
        var fallback = Conclude(safe.Market, safe.Allotment, outcome.Result, null);
        return fallback with { UnsafeIntervals = [.. fallback.UnsafeIntervals.Union(safe.UnsafeIntervals).Order()] };
    }

    private static Outcome ClearSafely(ValidCase market, IEngine engine, CancellationToken cancellation) =>
        SafeClearing.Clear(market, tightened => ClearLinear(tightened, engine, cancellation), cancellation);

    private static Outcome ClearLinear(ValidCase market, IEngine engine, CancellationToken cancellation)
    {
        var run = new Market(market, engine, cancellation);
        var (result, publication) = run.Clear(market, engine);
        return Conclude(
            market,
            run.allotment.Value,
            result,
            market.Case.Rules.Mechanism == Mechanism.LimitTrading ? publication : null
        );
    }

    private static Outcome Conclude(ValidCase market, Allotment allotment, MarketResult result, Publication? traded) =>
        new(
            result,
            [
                .. market
                    .Prosumers.Select(
                        (p, i) =>
                            new Allocation(
                                p.Id,
                                allotment.Envelopes[i],
                                allotment.Shares.Position(i, traded?.Envelopes[i])
                            )
                    )
                    .OrderBy(a => a.Prosumer, StringComparer.Ordinal),
            ],
            [
                .. allotment
                    .EmptyIntervals()
                    .Union(MarketDiagnosis.BeyondAnyone(market).Select(breach => breach.Interval))
                    .Order(),
            ],
            market.Case.Rules.Mechanism == Mechanism.Locational ? null : allotment.Shares.Book(traded?.Spare)
        );

    private (MarketResult Result, Publication? Publication) Clear(ValidCase market, IEngine by)
    {
        var (first, publication) = TryWithinMemory(market, by);
        if (first.Status != ResultStatus.Failed || by.Fallback is not { } next)
            return (first, publication);
        (var second, publication) = Clear(market, next);
        var solver = second.Solver with
        {
            Seconds = first.Solver.Seconds + second.Solver.Seconds,
            FallbackFrom = by.Name,
            FallbackReason = first.Failure,
        };
        return (
            second with
            {
                Solver = solver,
                Failure = second.Failure is null ? null : $"{first.Failure} {second.Failure}",
            },
            publication
        );
    }

    // What ran out is free again once the exception has left it, and the allocated envelopes can still be published.
    private (MarketResult, Publication?) TryWithinMemory(ValidCase market, IEngine by)
    {
        var warnings = allotment.Value.Shares.Warnings;
        try
        {
            return Try(market, by);
        }
        catch (Exception error) when (error.GetBaseException() is OutOfMemoryException)
        {
            attempts.Clear();
            var failure = $"The clearing ran out of memory with the engine {by.Name}.";
            return (
                new MarketResult
                {
                    Status = ResultStatus.Failed,
                    Solver = new(by.Name, 0, 0),
                    Warnings = warnings,
                    Failure = failure,
                },
                null
            );
        }
    }

    private (MarketResult, Publication?) Try(ValidCase market, IEngine by)
    {
        var inEnvelopes = market.Case.Rules.Mechanism == Mechanism.Envelopes;
        if (!attempts.TryGetValue((inEnvelopes, by), out var attempt))
            attempts[(inEnvelopes, by)] = attempt = Solve(inEnvelopes, by);

        var unpriced = new MarketResult
        {
            Status = ResultStatus.Failed,
            Solver = attempt.Solver,
            Warnings = allotment.Value.Shares.Warnings,
        };
        if (attempt.Dispatch.Optimum is not { } optimum)
        {
            return attempt.Causes.Count > 0
                ? (unpriced with { Status = ResultStatus.Infeasible, Diagnosis = attempt.Causes }, null)
                : (
                    unpriced with
                    {
                        Failure = attempt.Dispatch.Reason
                            ?? "The market is at the very edge of feasibility: the engine found no schedule, and no requirement is measurably out of reach.",
                    },
                    null
                );
        }

        // The least prices are a choice among right ones. Where rounding spoils them, the engine's own may still stand.
        return attempt.WithLeastPrices is { } least && Publish(market, least, unpriced) is (_, not null) chosen
            ? chosen
            : Publish(market, optimum, unpriced);
    }

    private (MarketResult, Publication?) Publish(ValidCase market, Optimum optimum, MarketResult unpriced)
    {
        var publication = new Publication(market, allotment.Value, optimum);
        var result = publication.Fill(unpriced);
        var audit = Auditor.Run(
            market.Case with
            {
                Prosumers = market.Prosumers,
            },
            result,
            market.HeldBack,
            cancellation
        );
        return audit.Passed
            ? (result with { Audit = audit }, publication)
            : (unpriced with { Audit = audit, Failure = audit.Rejection() }, null);
    }

    private Attempt Solve(bool inEnvelopes, IEngine by)
    {
        var started = Stopwatch.GetTimestamp();
        var problem = inEnvelopes ? Problems.InEnvelopes(source, allotment.Value.Envelopes) : Problems.OnGrid(source);
        var dispatch =
            MarketDiagnosis.BeyondAnyone(source).Any() || (inEnvelopes && allotment.Value.EmptyIntervals().Any())
                ? new Dispatch(SolveStatus.Infeasible, 0)
                : by.SolveRefined(problem, cancellation);
        if (dispatch.Optimum is { } tied)
            dispatch = dispatch with { Optimum = Overlaps.BreakTies(problem, tied, by, cancellation) };
        var solver = new SolverReport(by.Name, Stopwatch.GetElapsedTime(started).TotalSeconds, dispatch.Iterations);
        var least = dispatch.Optimum is { } optimum
            ? LeastPrices.Choose(source, problem, optimum, by, cancellation)
            : null;

        // An engine that runs out of iterations has often met an infeasible market without proving it so.
        return new Attempt(
            dispatch,
            least,
            solver,
            dispatch.Status is SolveStatus.Infeasible or SolveStatus.GaveUp
                ? MarketDiagnosis.Explain(source, inEnvelopes ? allotment.Value : null, by, cancellation)
                : []
        );
    }

    private sealed record Attempt(
        Dispatch Dispatch,
        Optimum? WithLeastPrices,
        SolverReport Solver,
        IReadOnlyList<Cause> Causes
    );
}
