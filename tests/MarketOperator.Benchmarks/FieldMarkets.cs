using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;
using MarketOperator.Core.Tests.Support;
using MarketOperator.Engines;

namespace MarketOperator.Benchmarks;

/// <summary>The preset's three promises, on random streets with absent, greedy, hoarding and mistyped bids.</summary>
internal static class FieldMarkets
{
    private static readonly string[] Kinds =
    [
        "Markets",
        "Collapses under its background",
        "Cleared",
        "Did not clear",
        "Fell back",
        "Reactive power capped",
        "Broke another promise",
    ];

    /// <returns>Whether every promise was kept.</returns>
    public static bool Run(int firstSeed, int markets)
    {
        var engine = EngineCatalog.Find(EngineCatalog.DefaultName, TimeSpan.FromSeconds(5))!;
        var counts = new Dictionary<(bool IsUnbalanced, string Kind), int>();
        var allKept = true;
        foreach (var seed in Enumerable.Range(firstSeed, markets))
        {
            var market = FieldPromises.Promised(RandomStreet.Field(seed), engine);
            Count("Markets");
            if (FieldPromises.Collapses(market))
            {
                Count("Collapses under its background");
                continue;
            }

            var outcome = Market.Clear(Workload.Validate(market), engine, CancellationToken.None);
            var cleared = outcome.Result.Status == ResultStatus.Cleared;
            Count(cleared ? "Cleared" : "Did not clear");
            Count("Fell back", cleared && outcome.Result.Solver.FallbackFrom is not null);
            Count("Reactive power capped", outcome.Result.AcSafety?.MostKvar is not null);
            if (FieldPromises.Broken(market, outcome, engine) is { } fault)
            {
                allKept = false;
                Count("Broke another promise", cleared);
                Console.WriteLine($"Seed {seed}: {fault}");
            }

            void Count(string kind, bool applies = true)
            {
                var key = (market.Feeder.IsUnbalanced(), kind);
                counts[key] = counts.GetValueOrDefault(key) + (applies ? 1 : 0);
            }
        }

        Measure.Heading(["Feeder", .. Kinds]);
        foreach (var isUnbalanced in new[] { false, true })
            Measure.Row([
                isUnbalanced ? "Unbalanced" : "Balanced",
                .. Kinds.Select(kind => $"{counts.GetValueOrDefault((isUnbalanced, kind))}"),
            ]);
        return allKept;
    }
}
