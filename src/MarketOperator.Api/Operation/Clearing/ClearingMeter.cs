using System.Diagnostics;
using System.Diagnostics.Metrics;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Telemetry;

namespace MarketOperator.Api.Clearing;

/// <summary>The traces and metrics of stored markets' clearings.</summary>
internal sealed class ClearingMeter
{
    private static readonly ActivitySource Source = new(TelemetrySetup.Name);
    private static readonly InstrumentAdvice<double> Seconds = new()
    {
        HistogramBucketBoundaries = [0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 900],
    };

    private readonly Counter<long> clearings;
    private readonly Histogram<double> duration;
    private readonly Histogram<double> delay;

    public ClearingMeter(IMeterFactory meters)
    {
        var meter = meters.Create(TelemetrySetup.Name);
        clearings = meter.CreateCounter<long>(
            "market_operator.clearings",
            "{clearing}",
            "Clearings that were published."
        );
        duration = meter.CreateHistogram(
            "market_operator.clearing.duration",
            "s",
            "From reading the bids to publication.",
            tags: null,
            Seconds
        );
        delay = meter.CreateHistogram(
            "market_operator.clearing.delay",
            "s",
            "From the gate, or the operator's call to clear, to publication.",
            tags: null,
            Seconds
        );
    }

    public static Activity? Trace(MarketRow market) =>
        Source
            .StartActivity("clear market")
            ?.SetTag("market", market.Id)
            .SetTag("attempt", market.Attempt)
            .SetTag("bids", market.BidCount);

    public void Record(MarketRow published, TimeSpan took, DateTimeOffset now, Activity? span)
    {
        KeyValuePair<string, object?> outcome = new("outcome", MarketRow.NameOf(published.State));
        clearings.Add(1, outcome);
        duration.Record(took.TotalSeconds, outcome);
        delay.Record(Math.Max(0, (now - (published.DueAt ?? now)).TotalSeconds), outcome);
        span?.SetTag(outcome.Key, outcome.Value)
            .SetStatus(published.State == MarketState.Failed ? ActivityStatusCode.Error : ActivityStatusCode.Unset);
    }
}
