namespace MarketOperator.Client;

/// <summary>What was measured of a prosumer's devices at one instant.</summary>
public sealed record StateReport(DateTimeOffset At, IReadOnlyList<DeviceReport> Devices) : Document
{
    /// <summary>Needed in a batch.</summary>
    public string? Prosumer { get; init; }
}

/// <summary>What was measured of one device. Give one quantity.</summary>
public sealed record DeviceReport(string Id) : Document
{
    /// <summary>Of a battery, or of a vehicle whose sessions have an arrival charge.</summary>
    public double? StoredKwh { get; init; }

    public double? TemperatureC { get; init; }

    /// <summary>Since a vehicle arrived, or a flexible load's window opened.</summary>
    public double? DeliveredKwh { get; init; }

    /// <summary>Of a linear device.</summary>
    public double[]? States { get; init; }
}

/// <summary>That forecasts or states were stored.</summary>
/// <param name="Warnings">Why some of them will have no effect.</param>
public sealed record Receipt(int Prosumers, IReadOnlyList<string> Warnings) : Document;

/// <summary>The forecast and the last reports that go into a prosumer's standing bid.</summary>
public sealed record StoredOutlook(
    string Prosumer,
    IReadOnlyList<ForecastSpan> Forecast,
    IReadOnlyList<Measurement> States
) : Document;

/// <summary>The part of a forecast that no later one has replaced.</summary>
/// <param name="Start">When its first interval begins, which may be before it holds.</param>
public sealed record ForecastSpan(
    DateTimeOffset From,
    DateTimeOffset Until,
    DateTimeOffset Start,
    double IntervalMinutes,
    double[] NetSupplyKw
) : Document
{
    public double[]? CurtailableKw { get; init; }
}

public sealed record Measurement(DateTimeOffset At, DeviceReport Device) : Document;

/// <summary>What a prosumer may inject from one instant until just before another.</summary>
/// <param name="Status">One of <see cref="EnvelopeStatuses"/>.</param>
public sealed record EnvelopeSpan(string Prosumer, DateTimeOffset Start, DateTimeOffset End, string Status) : Document
{
    /// <summary>Null where it has no bound, as is the next.</summary>
    public double? MinKw { get; init; }

    public double? MaxKw { get; init; }

    /// <summary>Null for the default.</summary>
    public string? Market { get; init; }

    /// <summary>Where the market chose or cut its reactive power. The envelope holds only with it.</summary>
    public double? ReactiveKvar { get; init; }

    /// <summary>True where keeping the envelopes does not keep the grid within its limits.</summary>
    public bool? Unsafe { get; init; }
}

public static class EnvelopeStatuses
{
    public const string Binding = "binding";

    /// <summary>A later market may replace it.</summary>
    public const string Provisional = "provisional";

    /// <summary>No market has an envelope for that time.</summary>
    public const string Default = "default";
}
