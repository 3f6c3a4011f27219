using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using MarketOperator.Engines;

namespace MarketOperator.Core.Tests.Support;

/// <summary>Runs a property on seeded random markets.</summary>
internal static class Seeds
{
    public static TheoryData<string> Engines => [.. EngineCatalog.Names];

    /// <summary>Checks the property on the first so many markets that clear, and names the seed of one that breaks it.</summary>
    public static void ForCleared(
        int count,
        string? engine,
        Func<MarketCase, MarketCase> shape,
        Action<MarketCase, Cleared> property,
        Func<int, MarketCase>? generate = null
    )
    {
        for (var seed = 0; count > 0; seed++)
        {
            var market = shape((generate ?? RandomMarket.Of)(seed));
            var result = market.Run(engine).Result;
            if (result.Status == ResultStatus.Infeasible)
                continue;
            count--;
            if (Record.Exception(() => property(market, new Cleared(result))) is { } failure)
                Assert.Fail($"Seed {seed}: {failure}");
        }
    }

    /// <summary>The size of a market's powers in kW, to scale tolerances by.</summary>
    public static double SizeKw(this MarketCase market) => Math.Pow(market.Feeder.BaseKv / 0.4, 2);
}
