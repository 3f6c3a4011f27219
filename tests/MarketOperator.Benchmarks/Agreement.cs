using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;
using MarketOperator.Core.Tests.Support;
using MarketOperator.Engines;

namespace MarketOperator.Benchmarks;

/// <summary>The default engine against OR-Tools on seeded random markets, degenerate and infeasible ones among them.</summary>
internal static class Agreement
{
    public const string Reference = "ortools";

    private const double WelfareTolerance = 1e-6;
    private const int MarketsPerFallback = 200;

    /// <returns>Whether they agree on every market, none fails, and fewer than 1 in 200 needs the fallback.</returns>
    public static bool Run(int firstSeed, int markets)
    {
        var (cleared, infeasible, disagreements, failures, rejections, fallbacks, worst) = (0, 0, 0, 0, 0, 0, 0.0);
        foreach (var seed in Enumerable.Range(firstSeed, markets))
        {
            var market = Workload.Validate(RandomMarket.Of(seed));
            var (ours, theirs) = (Clear(market, EngineCatalog.DefaultName), Clear(market, Reference));
            var difference =
                Math.Abs(ours.Welfare - theirs.Welfare ?? 0) / Math.Max(Math.Abs(theirs.Welfare ?? 0), SizeKw(market));
            worst = Math.Max(worst, difference);
            cleared += ours.Status == ResultStatus.Cleared ? 1 : 0;
            infeasible += ours.Status == ResultStatus.Infeasible ? 1 : 0;
            Count(
                ref disagreements,
                ours.Status != theirs.Status || !(difference <= WelfareTolerance),
                $"{ours.Status} {ours.Welfare}, but on {Reference} {theirs.Status} {theirs.Welfare} {theirs.Failure}"
            );
            Count(ref failures, ours.Status == ResultStatus.Failed, $"failed: {ours.Failure}");
            Count(ref rejections, ours.Audit?.Passed == false, "the audit did not pass");
            Count(ref fallbacks, ours.Solver.FallbackFrom is not null, $"fell back: {ours.Solver.FallbackReason}");

            void Count(ref int count, bool happened, string what)
            {
                if (!happened)
                    return;
                count++;
                Console.WriteLine($"Seed {seed}: {what}");
            }
        }
        Measure.Heading(
            "Markets",
            "Cleared",
            "Infeasible",
            "Failed",
            "Audit failures",
            "Disagreements",
            "Fallbacks",
            "Largest relative difference in welfare"
        );
        Measure.Row(
            $"{markets}",
            $"{cleared}",
            $"{infeasible}",
            $"{failures}",
            $"{rejections}",
            $"{disagreements}",
            $"{fallbacks}",
            $"{worst:0.0e0}"
        );
        return disagreements + failures + rejections == 0 && (long)fallbacks * MarketsPerFallback < markets;
    }

    private static MarketResult Clear(ValidCase market, string engine) =>
        Market.Clear(market, Measure.Engine(engine), CancellationToken.None).Result;

    // The generator's scale, from watts to megawatts. A welfare near zero is compared to one unit of currency for each such kW.
    private static double SizeKw(ValidCase market) => Math.Pow(market.Case.Feeder.BaseKv / 0.4, 2);
}
