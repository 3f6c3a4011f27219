using System.Diagnostics;
using System.Text.Json;
using MarketOperator.Core.Audit;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;
using MarketOperator.Formats.Json;

namespace MarketOperator.Benchmarks;

/// <summary>The steps of <see cref="Market.Clear(ValidCase, IEngine, CancellationToken)"/> one by one on the default engine, between reading and writing.</summary>
internal static class Phases
{
    public static bool Run(string[] cases, int runs)
    {
        Measure.Heading(
            "Case, in ms",
            "Read",
            "Validate",
            "Shares",
            "Solve",
            "Envelopes",
            "Least prices",
            "Publish",
            "Audit",
            "AC",
            "Write",
            "All",
            "Priced voltage limits",
            "Priced flow limits"
        );
        foreach (var workload in cases.Select(Workload.Of))
        {
            var laps = Measure.Warm(runs, () => Once(workload, Measure.Engine()));
            Measure.Row([
                workload.Name,
                .. laps[0].Milliseconds.Select((_, phase) => $"{laps.Median(lap => lap.Milliseconds[phase]):F1}"),
                $"{laps.Median(lap => lap.Milliseconds.Sum()):F1}",
                $"{laps[0].Voltages}",
                $"{laps[0].Flows}",
            ]);
        }
        return true;
    }

    private static (List<double> Milliseconds, int Voltages, int Flows) Once(Workload workload, IEngine engine)
    {
        var (milliseconds, none) = (new List<double>(), CancellationToken.None);
        var document = Timed(workload.Read);
        var market = Timed(() => Workload.Validate(document));
        var allotment = Timed(() => Allotment.Of(market, engine, none));
        var (problem, dispatch) = Timed(() =>
        {
            var stated =
                market.Case.Rules.Mechanism == Mechanism.Envelopes
                    ? Problems.InEnvelopes(market, allotment)
                    : Problems.OnGrid(market, allotment);
            return (stated, engine.SolveRefined(stated, none));
        });
        var found = dispatch.Optimum
            ?? throw new BenchmarkException($"{workload.Name}: {dispatch.Status}. {dispatch.Reason}");
        var plan = Timed(() => new Plan(market, allotment, problem.From(dispatch.Taken), found));
        var optimum = Timed(() => LeastPrices.Choose(market, plan, engine, none) ?? found);
        var result = Timed(() =>
            new Publication(market, allotment, plan, optimum).Fill(
                new MarketResult { Status = ResultStatus.Failed, Solver = new SolverReport(engine.Name, 0, 0) },
                Gains.BestAlone(market, allotment, engine, none)
            )
        );
        var audit = Timed(() => Auditor.Run(market, result, none));
        if (!audit.Passed)
            throw new BenchmarkException(
                $"{workload.Name}: the audit failed {string.Join(", ", audit.Checks.Where(check => !check.Passed))}."
            );
        var ac = Timed(() => plan.UnderAc().Report());
        Timed(() =>
            JsonSerializer.SerializeToUtf8Bytes(
                (result with { Audit = audit, Ac = ac }).PricesOnly(),
                MarketJson.Options
            )
        );
        var voltages = result.LimitPrices!.Count(limit =>
            limit.Constraint.StartsWith("voltage", StringComparison.Ordinal)
        );
        return (milliseconds, voltages, result.LimitPrices!.Count - voltages);

        T Timed<T>(Func<T> phase)
        {
            var started = Stopwatch.GetTimestamp();
            var answer = phase();
            milliseconds.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
            return answer;
        }
    }
}
