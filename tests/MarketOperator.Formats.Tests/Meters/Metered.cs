using System.Globalization;
using System.Text;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Meters;

namespace MarketOperator.Formats.Tests.Meters;

/// <summary>A file, read and resampled as an upload is.</summary>
internal sealed class Metered
{
    private readonly Faults faults = new();

    public Metered(string text, MeterOptions options)
        : this(Encoding.UTF8.GetBytes(text), options) { }

    public Metered(byte[] bytes, MeterOptions options)
    {
        File = MeterImport.Read(bytes, "f", options, faults);
        foreach (var (meter, channels) in File?.Meters ?? new Dictionary<string, List<Channel>>())
        {
            if (options.WholeFile)
                channels.ForEach(channel => Days.AddRange(File!.Days(channel, faults)));
            else
                Forecasts[meter] = File!.Resample([meter], faults);
        }
    }

    public MeterFile? File { get; }

    public Dictionary<string, Forecast> Forecasts { get; } = [];

    public List<(DateOnly Date, double Hours, double? Kwh)> Days { get; } = [];

    public List<string> Faults => [.. faults.Listed.Select(fault => $"{fault.Path}: {fault.Message}")];

    public List<string> Paths => [.. faults.Listed.Select(fault => fault.Path).Order()];

    public static TimeZoneInfo Berlin => TimeZoneInfo.FindSystemTimeZoneById("Europe/Berlin");

    public static MeterOptions Over(string start, int intervals, double minutes = 60) =>
        new(
            new Horizon
            {
                Start = DateTimeOffset.Parse(start, CultureInfo.InvariantCulture),
                Intervals = intervals,
                IntervalMinutes = minutes,
            }
        );

    /// <summary>The net supply of the only meter, or of one, after no fault.</summary>
    public double[] Kw(string? meter = null)
    {
        Assert.Empty(Faults);
        return (meter is null ? Forecasts.Values.Single() : Forecasts[meter]).NetSupplyKw;
    }

    public void Warns(string cause)
    {
        Assert.Empty(Faults);
        Assert.Contains(File!.Warnings.ToList(), warning => warning.Contains(cause, StringComparison.Ordinal));
    }

    public void IsRefused(string path, string cause) =>
        Assert.Contains(Faults, fault =>
            fault.StartsWith($"{path}: ", StringComparison.Ordinal) && fault.Contains(cause, StringComparison.Ordinal)
        );
}
