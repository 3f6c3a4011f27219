namespace MarketOperator.Api.Sep2;

/// <summary>What a device says of a control. The values are those of IEEE 2030.5.</summary>
internal enum ResponseStatus
{
    /// <summary>Any other, such as that it opted out or could not comply.</summary>
    Declined = 0,
    Received = 1,
    Started = 2,
    Completed = 3,
    Cancelled = 6,
    Superseded = 7,
}

/// <summary>A device's latest response to one control.</summary>
/// <param name="Control">Its mRID.</param>
/// <param name="At">When the response came.</param>
/// <param name="ExportW">The control's limit. Absent for none, as is the next.</param>
internal sealed record Acknowledgement(
    string Control,
    ResponseStatus Status,
    DateTimeOffset At,
    DateTimeOffset Start,
    DateTimeOffset End,
    long? ExportW = null,
    long? ImportW = null
);

/// <summary>From its last DERStatus.</summary>
/// <param name="StateOfCharge">From 0 to 1.</param>
internal sealed record DeviceStatus(DateTimeOffset At, bool? Connected = null, double? StateOfCharge = null);

/// <summary>The site's average power as the device reported it. No money follows from it.</summary>
/// <param name="OutsideKw">How far above its envelope's average it was, or if negative below. Absent for a reading over a day old.</param>
internal sealed record DeviceReading(
    DateTimeOffset Start,
    DateTimeOffset End,
    double InjectionKw,
    double? OutsideKw = null
);

/// <summary>A prosumer's device, as the CSIP-AUS server knows it.</summary>
/// <param name="Silent">Whether it has not read its controls for five polls, or ever.</param>
/// <param name="Responses">To its last six controls.</param>
/// <param name="Readings">Its last twelve, oldest first.</param>
/// <param name="Warnings">What its controls cannot enforce.</param>
/// <param name="PolledAt">When it last read its controls.</param>
internal sealed record DeviceView(
    string Prosumer,
    string Lfdi,
    bool Silent,
    IReadOnlyList<Acknowledgement> Responses,
    IReadOnlyList<DeviceReading> Readings,
    IReadOnlyList<string> Warnings,
    string? Name = null,
    DateTimeOffset? PolledAt = null,
    DeviceStatus? Status = null
);
