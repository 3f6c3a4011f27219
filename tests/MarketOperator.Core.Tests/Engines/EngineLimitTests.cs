using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;
using MarketOperator.Core.Synthetic;
using MarketOperator.Engines;
using MarketOperator.Engines.OrTools;
using MarketOperator.Engines.Structured;

namespace MarketOperator.Core.Tests.Engines;

/// <summary>A solve that did not converge, or whose answer is wrong, never becomes a price.</summary>
public class EngineLimitTests
{
    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void At_the_time_limit_there_are_envelopes_but_no_prices(string engine)
    {
        var outcome = Market.Clear(
            PaperDay.Create(24).Valid(),
            EngineCatalog.Find(engine, TimeSpan.FromMicroseconds(1))!,
            Cancellation
        );

        Assert.True(
            outcome.Result is { Status: ResultStatus.Failed, EnergyPrice: null, LimitPrices: null, Prosumers: null }
        );
        Assert.Contains("time limit", outcome.Result.Failure, StringComparison.Ordinal);
        Assert.Equal(24, outcome.Allocations.Count);
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void A_cancelled_clearing_throws(string engine)
    {
        using var source = new CancellationTokenSource();
        var cancelling = new Tampering(Engine(engine), source.Cancel, optimum => optimum);

        Assert.ThrowsAny<OperationCanceledException>(() =>
            Market.Clear(MillAndBarn().Valid(), cancelling, source.Token)
        );
    }

    [Fact]
    public void An_answer_that_the_audit_rejects_is_not_published()
    {
        var wrong = new Tampering(Engine(), () => { }, optimum => optimum with { EnergyPrice = [0.34] });

        var result = Market.Clear(MillAndBarn().Valid(), wrong, Cancellation).Result;

        Assert.True(result is { Status: ResultStatus.Failed, EnergyPrice: null, Prosumers: null, Audit.Passed: false });
        Assert.Contains("nobodyGainsByDeviating", result.Failure, StringComparison.Ordinal);
    }

    [Fact]
    public void When_the_audit_rejects_an_engine_its_fallback_takes_over_and_the_result_says_so()
    {
        var wrong = new Tampering(Engine(), () => { }, optimum => optimum with { EnergyPrice = [0.34] })
        {
            Fallback = Engine("ortools"),
        };

        var result = new Cleared(Market.Clear(MillAndBarn().Valid(), wrong, Cancellation).Result);

        AssertNear([0.326], result.EnergyPrice);
        Assert.True(result.Result.Solver is { Engine: "ortools", FallbackFrom: "structured" });
        Assert.Contains("audit", result.Result.Solver.FallbackReason, StringComparison.Ordinal);
    }

    [Fact]
    public void A_market_beyond_the_structured_engines_memory_goes_to_or_tools()
    {
        var result = new Cleared(
            Market
                .Clear(MillAndBarn().Valid(), new StructuredEngine(TimeSpan.FromMinutes(1), 1, 1000), Cancellation)
                .Result
        );

        AssertNear([0.326], result.EnergyPrice);
        Assert.Contains("would need more than", result.Result.Solver.FallbackReason, StringComparison.Ordinal);
    }

    [Fact]
    public void Where_neither_engine_has_the_memory_the_market_fails_for_that_and_keeps_its_envelopes()
    {
        var outcome = Market.Clear(
            MillAndBarn().Valid(),
            new OrToolsEngine(TimeSpan.FromMinutes(1), 1000),
            Cancellation
        );

        Assert.True(outcome is { Result.Status: ResultStatus.Failed, Allocations.Count: 2 });
        Assert.Contains("MB of memory", outcome.Result.Failure, StringComparison.Ordinal);
    }

    [Fact]
    public void Memory_that_runs_out_during_a_solve_fails_the_market_and_keeps_its_envelopes()
    {
        var starved = new Tampering(Engine(), () => throw new InsufficientMemoryException(), optimum => optimum);
        var outcome = Market.Clear(MillAndBarn().Valid(), starved, Cancellation);

        Assert.True(outcome is { Result.Status: ResultStatus.Failed, Allocations.Count: 2 });
        Assert.Contains("ran out of memory", outcome.Result.Failure, StringComparison.Ordinal);
    }

    [Fact]
    public void A_small_quadratic_program_keeps_to_the_time_limit()
    {
        var program = new SparseProgram();
        program.Plus(1, program.Add(0, 5, -1, 1));
        program.IsWithin(0, 4);

        Assert.Equal(0.5, Engine().Solve(program, Cancellation).Values[0], 1e-6);
        Assert.Equal(
            SolveStatus.OutOfResources,
            EngineCatalog.Find("ortools", TimeSpan.Zero)!.Solve(program, Cancellation).Status
        );
    }

    private sealed class Tampering(IEngine inner, Action before, Func<Optimum, Optimum> change) : IEngine
    {
        public string Name => inner.Name;

        public IEngine? Fallback { get; init; }

        public Dispatch Solve(DispatchProblem problem, CancellationToken cancellation)
        {
            before();
            var dispatch = inner.Solve(problem, cancellation);
            return dispatch with { Optimum = change(dispatch.Optimum!) };
        }

        public ProgramSolution Solve(SparseProgram program, CancellationToken cancellation) =>
            inner.Solve(program, cancellation);
    }
}
