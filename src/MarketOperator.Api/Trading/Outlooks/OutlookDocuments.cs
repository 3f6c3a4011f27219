using MarketOperator.Core.Rolling;

namespace MarketOperator.Api.Outlooks;

/// <summary>What was measured of a prosumer's devices at one instant.</summary>
/// <param name="At">With its offset from UTC.</param>
/// <param name="Prosumer">Needed in a batch.</param>
internal sealed record StateReport(DateTimeOffset At, IReadOnlyList<DeviceReport> Devices, string? Prosumer = null);

/// <summary>That forecasts or states were stored.</summary>
/// <param name="Prosumers">For how many.</param>
/// <param name="Warnings">Why some of them will have no effect.</param>
internal sealed record Receipt(int Prosumers, IReadOnlyList<string> Warnings);

/// <summary>What is stored for a prosumer's standing bid.</summary>
/// <param name="Forecast">The stretches that are not yet over, in the order of time.</param>
/// <param name="States">The last few reports of each device, in the order of their arrival.</param>
internal sealed record StoredOutlook(
    string Prosumer,
    IEnumerable<ForecastSpan> Forecast,
    IEnumerable<Measurement> States
);
