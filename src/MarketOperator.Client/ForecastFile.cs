using System.Globalization;
using System.Net.Mime;
using System.Text.Json;

namespace MarketOperator.Client;

/// <summary>A forecast to upload, with what the file does not say for itself. Each property is the route's parameter of that name.</summary>
/// <param name="Bytes">NEM12, Ausgrid's layout, CSV, xlsx or JSON, alone or in a zip.</param>
public sealed record ForecastFile(byte[] Bytes)
{
    /// <summary>true stores nothing and shows what was understood; days shows each series' energy on every day of the file.</summary>
    public string? DryRun { get; init; }

    /// <summary>Such as kW or kWh.</summary>
    public string? Unit { get; init; }

    /// <summary>exportPositive or importPositive.</summary>
    public string? Sign { get; init; }

    /// <summary>Whether a time marks the start or the end of its interval: start or end.</summary>
    public string? Stamps { get; init; }

    /// <summary>An IANA name, or a fixed offset such as UTC+10.</summary>
    public string? TimeZone { get; init; }

    /// <summary>dmy, mdy or ymd.</summary>
    public string? DateOrder { get; init; }

    /// <summary>Where the clocks go back and the file has that hour once: sum or same.</summary>
    public string? RepeatedHour { get; init; }

    public double? IntervalMinutes { get; init; }

    /// <summary>The only columns or channels to read, as NAME or NAME:ROLE with commas between.</summary>
    public string? Columns { get; init; }

    /// <summary>The file's day that stands for the market's.</summary>
    public DateOnly? Day { get; init; }

    /// <summary>With <see cref="Day"/>, the zone whose times of day are kept.</summary>
    public string? Clocks { get; init; }

    /// <summary>In place of <see cref="Day"/>, the file's instant that stands for the market's start.</summary>
    public DateTimeOffset? From { get; init; }

    /// <summary>What the bid's curtailableKw becomes: keep, generation or surplus.</summary>
    public string? Curtailable { get; init; }

    /// <summary>For one prosumer, the meter to read where the file has several.</summary>
    public string? Meter { get; init; }

    /// <summary>For a portfolio, METER:PROSUMER with commas between.</summary>
    public string? Meters { get; init; }

    /// <summary>For a portfolio, what becomes of meters that belong to no prosumer: refuse or skip.</summary>
    public string? Others { get; init; }

    public static ForecastFile Of(TimedForecast forecast) =>
        new(JsonSerializer.SerializeToUtf8Bytes(forecast, Wire.Options));

    public static ForecastFile Of(IEnumerable<TimedForecast> portfolio) =>
        new(JsonSerializer.SerializeToUtf8Bytes(portfolio, Wire.Options));

    internal Request Into(Request request) =>
        request
            .WithBody(Bytes, MediaTypeNames.Application.Octet)
            .With("dryRun", DryRun)
            .With("unit", Unit)
            .With("sign", Sign)
            .With("stamps", Stamps)
            .With("timeZone", TimeZone)
            .With("dateOrder", DateOrder)
            .With("repeatedHour", RepeatedHour)
            .With("intervalMinutes", IntervalMinutes)
            .With("columns", Columns)
            .With("clocks", Clocks)
            .With("day", Day?.ToString("O", CultureInfo.InvariantCulture))
            .With("from", From?.ToString("yyyy-MM-dd'T'HH:mm:sszzz", CultureInfo.InvariantCulture))
            .With("curtailable", Curtailable)
            .With("meter", Meter)
            .With("meters", Meters)
            .With("others", Others);
}
