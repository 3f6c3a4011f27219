using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;
using MarketOperator.Core.Tests.Support;
using MarketOperator.Engines;

namespace MarketOperator.Benchmarks;

/// <summary>What becomes of random markets with numbers far out of proportion in them.</summary>
internal static class MistypedMarkets
{
    private static readonly string[] Kinds = ["Refused", "Cleared", "Infeasible", "Failed", "Fell back", "Wrong"];

    /// <returns>Whether none is wrong.</returns>
    public static bool Run(int firstSeed, int markets)
    {
        var engine = EngineCatalog.Find(EngineCatalog.DefaultName, TimeSpan.FromSeconds(1))!;
        var counts = new Dictionary<(bool IsSingle, string Kind), int>();
        foreach (var seed in Enumerable.Range(firstSeed, markets))
        {
            var (market, changes) = Mistyping.Of(seed);
            if (ValidCase.From(market, new CaseLimits(), new Faults()) is not { } valid)
            {
                Count("Refused");
                continue;
            }

            var result = Market.Clear(valid, engine, CancellationToken.None).Result;
            Count(result.Status.ToString());
            if (result.Solver.FallbackFrom is not null)
                Count("Fell back");
            if (result.Status == ResultStatus.Cleared && SecondOpinion.On(market, result, engine) is { } fault)
            {
                Count("Wrong");
                Console.WriteLine($"Seed {seed} ({changes}): {fault}");
            }

            void Count(string kind) =>
                counts[(seed % 2 == 0, kind)] = counts.GetValueOrDefault((seed % 2 == 0, kind)) + 1;
        }

        Measure.Heading(["Mistyped numbers", .. Kinds]);
        foreach (var isSingle in new[] { true, false })
            Measure.Row([
                isSingle ? "1" : "2 to 8",
                .. Kinds.Select(kind => $"{counts.GetValueOrDefault((isSingle, kind))}"),
            ]);
        return !counts.Keys.Any(key => key.Kind == "Wrong");
    }
}
