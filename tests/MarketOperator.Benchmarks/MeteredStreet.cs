using System.Globalization;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;
using MarketOperator.Formats.Networks;

namespace MarketOperator.Benchmarks;

/// <summary>
/// A home at each of a network's loads, made of one metered home's year. All have the sun of the same day, and each has
/// the load of another day near it.
/// </summary>
internal sealed class MeteredStreet
{
    private const int Intervals = 48;

    // The highest output that each roof has in the year.
    private const double SolarPeakKw = 8;

    private readonly (DateOnly Date, double[] LoadKw, double[] SolarKw)[] days;
    private readonly double solarScale;

    /// <param name="path">A heading, and then rows of a half-hour's start, its load and its generation, in kW.</param>
    public MeteredStreet(string path)
    {
        days =
        [
            .. from line in File.ReadLines(path).Skip(1)
            let cells = line.Split(',')
            group cells by DateOnly.FromDateTime(DateTime.Parse(cells[0], CultureInfo.InvariantCulture)) into day
            where day.Count() == Intervals
            select (day.Key, Column(day, 1), Column(day, 2)),
        ];
        solarScale = SolarPeakKw / days.Max(day => day.SolarKw.Max());

        static double[] Column(IEnumerable<string[]> rows, int column) =>
            [.. rows.Select(cells => double.Parse(cells[column], CultureInfo.InvariantCulture))];
    }

    /// <summary>The middle day of each quarter of the file, under the preset.</summary>
    public IEnumerable<MarketCase> Days(ImportedNetwork network) =>
        Enumerable.Range(0, 4).Select(quarter => Day(network, (2 * quarter + 1) * days.Length / 8));

    private MarketCase Day(ImportedNetwork network, int day) =>
        new()
        {
            Feeder = network.Feeder,
            Horizon = new()
            {
                Start = new(days[day].Date, TimeOnly.MinValue, TimeSpan.FromHours(10)),
                IntervalMinutes = 30,
                Intervals = Intervals,
            },
            Rules = new() { Preset = Preset.Field, Currency = "AUD" },
            Upstream = new() { ImportPrice = 0.3, ExportPrice = 0.05 },
            Prosumers =
            [
                .. network.Background.Select(
                    (load, i) =>
                        new Prosumer
                        {
                            Id = $"home-{i}",
                            Node = load.Node,
                            Phases = load.Phases,
                            Delta = load.Delta,
                            MaxExportKw = 10,
                            MaxImportKw = 14,
                            Bid = BidOf(day, i),
                        }
                ),
            ],
        };

    private Bid BidOf(int day, int home)
    {
        var away = (home + 1) / 2 * (home % 2 == 0 ? 1 : -1) % days.Length;
        var loadKw = days[(day + away + days.Length) % days.Length].LoadKw;
        var solarKw = Array.ConvertAll(days[day].SolarKw, kw => solarScale * kw);
        var battery = new Battery
        {
            Id = "battery",
            CapacityKwh = 10,
            InitialKwh = 0,
            MaxChargeKw = 5,
            ChargeEfficiency = 0.95,
            DischargeEfficiency = 0.95,
            WearCostPerKwh = 0.02,
        };
        return new()
        {
            NetSupplyKw = solarKw.Zip(loadKw, (solar, load) => solar - load).ToArray(),
            CurtailableKw = solarKw,
            Devices = home % 3 == 0 ? [battery] : [],
        };
    }
}
