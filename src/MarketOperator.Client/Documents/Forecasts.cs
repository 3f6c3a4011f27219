namespace MarketOperator.Client;

/// <summary>A forecast on intervals of its own, which need not be the market's.</summary>
public sealed record TimedForecast(DateTimeOffset Start, double IntervalMinutes, double[] NetSupplyKw) : Document
{
    public double[]? CurtailableKw { get; init; }

    /// <summary>Needed in a portfolio.</summary>
    public string? Prosumer { get; init; }
}

/// <summary>What was understood of an upload, and what became of it.</summary>
/// <param name="DryRun">Whether nothing was stored.</param>
public sealed record ForecastReport(
    bool DryRun,
    IReadOnlyList<string> Formats,
    IReadOnlyList<Convention> Conventions,
    IReadOnlyList<string> Warnings
) : Document
{
    /// <summary>Where the part of the file that the market takes begins.</summary>
    public DateTimeOffset? From { get; init; }
    public DateTimeOffset? Until { get; init; }

    /// <summary>One for each prosumer, except in a dry run by days.</summary>
    public IReadOnlyList<ProsumerForecast>? Items { get; init; }

    /// <summary>In a dry run by days, every series of the file.</summary>
    public IReadOnlyList<MeterSeries>? Series { get; init; }

    /// <summary>In a dry run by days, its gaps, duplicates and bad values.</summary>
    public IReadOnlyList<Fault>? Faults { get; init; }
}

/// <summary>One thing that had to be known to read the file.</summary>
/// <param name="From">Who said so: file, format or parameter.</param>
public sealed record Convention(string Name, string Value, string From) : Document;

/// <summary>One prosumer's forecast on the market's intervals. Its series and kW are left out when a portfolio is stored.</summary>
/// <param name="Curtailable">Where the bid's curtailableKw came from.</param>
/// <param name="Devices">How many the bid keeps.</param>
public sealed record ProsumerForecast(string Prosumer, double NetSupplyKwh, string Curtailable, int Devices) : Document
{
    /// <summary>Of the bid that now stands. Null in a dry run.</summary>
    public int? Version { get; init; }
    public IReadOnlyList<MeterSeries>? Series { get; init; }
    public double[]? NetSupplyKw { get; init; }
    public double[]? CurtailableKw { get; init; }
}

/// <summary>A column or channel of the file.</summary>
/// <param name="Weight">What it counts for in the net supply: 1, −1 or 0.</param>
public sealed record MeterSeries(string Name, string Role, string Unit, int Weight) : Document
{
    public string? Meter { get; init; }
    public double? Kwh { get; init; }
    public IReadOnlyList<MeterDay>? Days { get; init; }
}

/// <summary>A day by the file's own clocks.</summary>
public sealed record MeterDay(DateOnly Date, double Hours) : Document
{
    /// <summary>Null if the day has a duplicate or a bad value.</summary>
    public double? Kwh { get; init; }
}
