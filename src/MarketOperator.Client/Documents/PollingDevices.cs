namespace MarketOperator.Client;

/// <summary>A prosumer's device, as the CSIP-AUS server knows it.</summary>
/// <param name="Silent">Whether it has not read its controls for five polls, or ever.</param>
/// <param name="Warnings">What its controls cannot enforce.</param>
public sealed record DeviceView(
    string Prosumer,
    string Lfdi,
    bool Silent,
    IReadOnlyList<Acknowledgement> Responses,
    IReadOnlyList<DeviceReading> Readings,
    IReadOnlyList<string> Warnings
) : Document
{
    public string? Name { get; init; }

    public DateTimeOffset? PolledAt { get; init; }

    public DeviceStatus? Status { get; init; }
}

/// <summary>A device's latest response to one control.</summary>
public sealed record Acknowledgement(
    string Control,
    string Status,
    DateTimeOffset At,
    DateTimeOffset Start,
    DateTimeOffset End
) : Document
{
    public long? ExportW { get; init; }

    public long? ImportW { get; init; }
}

public sealed record DeviceStatus(DateTimeOffset At) : Document
{
    public bool? Connected { get; init; }

    /// <summary>From 0 to 1.</summary>
    public double? StateOfCharge { get; init; }
}

/// <summary>The site's average power as the device reported it. No money follows from it.</summary>
public sealed record DeviceReading(DateTimeOffset Start, DateTimeOffset End, double InjectionKw) : Document
{
    /// <summary>How far above its envelope it was, or if negative below.</summary>
    public double? OutsideKw { get; init; }
}
