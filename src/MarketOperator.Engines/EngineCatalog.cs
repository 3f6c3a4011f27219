using MarketOperator.Core.Solving;
using MarketOperator.Engines.OrTools;
using MarketOperator.Engines.Structured;

namespace MarketOperator.Engines;

/// <summary>The engines, by the names that requests and settings use.</summary>
public static class EngineCatalog
{
    public static IReadOnlyList<string> Names { get; } = [StructuredEngine.EngineName, OrToolsEngine.EngineName];

    public static string DefaultName => StructuredEngine.EngineName;

    /// <summary>The engine of that name, if there is one. The time limit applies to each problem it is given.</summary>
    public static IEngine? Find(string name, TimeSpan timeLimit) =>
        name switch
        {
            StructuredEngine.EngineName => new StructuredEngine(timeLimit),
            OrToolsEngine.EngineName => new OrToolsEngine(timeLimit, MemoryBudget.ForOneClearing),
            _ => null,
        };
}
