using System.Diagnostics.Metrics;
using MarketOperator.Api.Telemetry;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.Hosting;

/// <summary>Tells the operator when one engine had to take over from another.</summary>
internal sealed partial class FallbackMeter(IMeterFactory meters, ILogger<FallbackMeter> logger)
{
    private readonly Counter<long> fallbacks = meters
        .Create(TelemetrySetup.Name)
        .CreateCounter<long>(
            "market_operator.engine.fallbacks",
            "{clearing}",
            "Clearings in which another engine had to take over."
        );

    /// <param name="market">The id of a stored market; null for a study.</param>
    public void Record(SolverReport solver, string? market = null)
    {
        // Adding zero makes the series exist before the first fallback, so that an alert sees it rise.
        fallbacks.Add(
            solver.FallbackFrom is null ? 0 : 1,
            new("engine", solver.FallbackFrom ?? solver.Engine),
            new("kind", market is null ? "study" : "market")
        );
        if (solver.FallbackFrom is { } first)
            LogFallback(
                market is null ? "a study" : $"the market {market}",
                solver.Engine,
                first,
                solver.FallbackReason
            );
    }

    [LoggerMessage(LogLevel.Warning, "In {Clearing}, {Engine} took over from {First}: {Reason}")]
    private partial void LogFallback(string clearing, string engine, string first, string? reason);
}
