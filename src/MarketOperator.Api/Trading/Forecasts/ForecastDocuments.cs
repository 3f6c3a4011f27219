using MarketOperator.Core.Cases;
using MarketOperator.Formats.Meters;

namespace MarketOperator.Api.Forecasts;

/// <summary>A forecast in its plainest form. Lists of timestamped points, and files, are taken too.</summary>
/// <param name="Start">When the first number begins, with its offset from UTC. It need not be the market's start.</param>
/// <param name="IntervalMinutes">How long each number lasts. It need not be the market's interval.</param>
/// <param name="NetSupplyKw">Generation less inflexible load, positive into the grid.</param>
/// <param name="CurtailableKw">The most that may be thrown away.</param>
/// <param name="Prosumer">Needed in a portfolio.</param>
internal sealed record TimedForecast(
    DateTimeOffset Start,
    double IntervalMinutes,
    double[] NetSupplyKw,
    double[]? CurtailableKw = null,
    string? Prosumer = null
);

/// <summary>What was understood of an upload, and what became of it.</summary>
/// <param name="DryRun">Whether nothing was stored.</param>
/// <param name="Formats">Of nem12, ausgrid, csv, xlsx and json.</param>
/// <param name="Conventions">How its numbers and times were read.</param>
internal sealed record ForecastReport(
    bool DryRun,
    IEnumerable<string> Formats,
    IEnumerable<Convention> Conventions,
    IReadOnlyList<string> Warnings
)
{
    /// <summary>Where the part of the file that the market takes begins.</summary>
    public DateTimeOffset? From { get; init; }

    /// <summary>Where it ends.</summary>
    public DateTimeOffset? Until { get; init; }

    /// <summary>One for each prosumer. Absent with dryRun=days.</summary>
    public IEnumerable<ProsumerForecast>? Items { get; init; }

    /// <summary>With dryRun=days, every series of the file.</summary>
    public IEnumerable<MeterSeries>? Series { get; init; }

    /// <summary>With dryRun=days, the first 100 gaps, duplicates and bad values anywhere in the file.</summary>
    public IReadOnlyList<Fault>? Faults { get; init; }
}

/// <summary>One thing that had to be known to read the file.</summary>
/// <param name="Name">That of the parameter.</param>
/// <param name="From">Who said so: the file, the specification of its format, or a parameter.</param>
internal sealed record Convention(string Name, string Value, Origin From);

/// <summary>Where a bid's curtailableKw comes from.</summary>
internal enum Curtailment
{
    Keep,
    Generation,
    Surplus,
    File,
}

/// <summary>One prosumer's forecast on the market's intervals. Its series and kW are left out when a portfolio is stored.</summary>
/// <param name="Version">Of the bid that now stands. Absent in a dry run.</param>
/// <param name="NetSupplyKwh">Over the horizon, positive into the grid.</param>
/// <param name="Devices">How many the bid keeps.</param>
internal sealed record ProsumerForecast(
    string Prosumer,
    int? Version,
    double NetSupplyKwh,
    Curtailment Curtailable,
    int Devices,
    IEnumerable<MeterSeries>? Series = null,
    double[]? NetSupplyKw = null,
    double[]? CurtailableKw = null
);

/// <summary>A column or channel of the file.</summary>
/// <param name="Meter">Absent where the file names none.</param>
/// <param name="Unit">That of the file's numbers.</param>
/// <param name="Weight">What it counts for in the net supply: 1, −1 or 0.</param>
/// <param name="Kwh">Over the horizon, in its own direction.</param>
internal sealed record MeterSeries(
    string? Meter,
    string Name,
    Role Role,
    string Unit,
    int Weight,
    double? Kwh = null,
    IEnumerable<MeterDay>? Days = null
)
{
    public static MeterSeries Of(Channel channel) =>
        new(
            channel.Meter.Length > 0 ? channel.Meter : null,
            channel.Name,
            channel.Role!.Value,
            channel.Unit!.Name,
            channel.Weight
        );
}

/// <summary>A day by the file's own clocks.</summary>
/// <param name="Hours">How many its readings cover.</param>
/// <param name="Kwh">Absent if the day has a duplicate or a bad value.</param>
internal sealed record MeterDay(DateOnly Date, double Hours, double? Kwh);
