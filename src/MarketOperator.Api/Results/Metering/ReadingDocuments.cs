using MarketOperator.Api.Forecasts;

namespace MarketOperator.Api.Metering;

/// <summary>Meter readings in their plainest form. Meter files are taken too.</summary>
/// <param name="Start">When the first number begins, with its offset from UTC.</param>
/// <param name="InjectionKw">The average power in each interval, positive into the grid.</param>
/// <param name="Prosumer">Give this or nmi.</param>
/// <param name="Quality">One letter for all, or one for each interval: A actual, F final substitute, S substitute or E estimate. Default A.</param>
internal sealed record MeterReadings(
    DateTimeOffset Start,
    double IntervalMinutes,
    double[] InjectionKw,
    string? Prosumer = null,
    string? Nmi = null,
    string? Quality = null
);

/// <summary>One version of up to a day of readings.</summary>
/// <param name="Id">A later version has a higher one.</param>
/// <param name="Quality">A letter for each interval. Absent if all are A.</param>
internal sealed record StoredReadings(
    long Id,
    string Prosumer,
    DateTimeOffset Start,
    double IntervalMinutes,
    double[] InjectionKw,
    DateTimeOffset ReceivedAt,
    string? Quality = null
);

/// <summary>What was understood of an upload of readings, and what became of it.</summary>
/// <param name="DryRun">Whether nothing was stored.</param>
/// <param name="Conventions">How a file's numbers and times were read.</param>
internal sealed record ReadingsReport(
    bool DryRun,
    IEnumerable<string> Formats,
    IEnumerable<Convention> Conventions,
    IReadOnlyList<string> Warnings,
    IReadOnlyList<ProsumerReadings> Items
);

/// <summary>One prosumer's part of an upload.</summary>
/// <param name="Readings">How many it holds.</param>
/// <param name="New">How many of those are for a time that had none.</param>
/// <param name="Revised">How many replace one that differs.</param>
internal sealed record ProsumerReadings(
    string Prosumer,
    DateTimeOffset From,
    DateTimeOffset Until,
    int Readings,
    int New,
    int Revised,
    double ImportKwh,
    double ExportKwh
);
