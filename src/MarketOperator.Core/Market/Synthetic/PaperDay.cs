using System.Globalization;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Synthetic;

/// <summary>
/// The experiment of Salehi et al. (arXiv 2506.19328) with synthetic profiles and utilities: an islanded day on the
/// IEEE 13-node feeder, where each aggregator bids for 12 homes with an EV and a battery each.
/// </summary>
/// <remarks>
/// Most of the solar is beyond node 671, so its way to the other homes raises voltages to their limit. Every
/// aggregator could get through the day on its own battery, so the market is feasible at any size and under any rules.
/// </remarks>
public static class PaperDay
{
    public const int DefaultAggregators = 300;
    public const int DefaultIntervals = 48;
    public const int DefaultSeed = 1;

    /// <summary>With fewer, the feeder need not be congested.</summary>
    public const int MinAggregators = 12;

    private const int Homes = 12;
    private const double ChargerKw = Homes * 7;
    private const double Efficiency = 0.9;

    // In currency: per hour for each kW² of charging, and for each kWh² short of full, per hour and when the day ends.
    private const double WearWeight = 1e-3;
    private const double RunningWeight = 1e-6;
    private const double FinalWeight = 4e-4;

    private static readonly (string Node, bool Sunny)[] Sites =
    [
        ("633", false),
        ("675", true),
        ("645", false),
        ("611", true),
        ("680", true),
        ("634", false),
        ("652", true),
        ("646", false),
        ("692", true),
        ("684", true),
    ];

    /// <summary>The same arguments give the same case on every platform.</summary>
    /// <param name="aggregators">The feeder's voltage grows with the root of this, which keeps the congestion of the paper's 300.</param>
    /// <param name="intervals">How many equal parts the 24 hours have. It takes three to show the midday peak.</param>
    public static MarketCase Create(
        int aggregators = DefaultAggregators,
        int intervals = DefaultIntervals,
        int seed = DefaultSeed
    )
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(aggregators, MinAggregators);
        ArgumentOutOfRangeException.ThrowIfLessThan(intervals, 1);
        var feeder = Ieee13.Create();
        var horizon = new Horizon
        {
            Start = new DateTimeOffset(2026, 1, 20, 0, 0, 0, TimeSpan.FromHours(11)),
            IntervalMinutes = 24.0 * 60 / intervals,
            Intervals = intervals,
        };
        var middleHours = Enumerable.Range(0, intervals).Select(t => (t + 0.5) * horizon.IntervalHours()).ToArray();
        return new MarketCase
        {
            Feeder = feeder with { BaseKv = feeder.BaseKv * Math.Sqrt((double)aggregators / DefaultAggregators) },
            Horizon = horizon,
            Rules = new Rules { Mechanism = Mechanism.LimitTrading, Currency = "AUD" },
            Prosumers =
            [
                .. Enumerable
                    .Range(0, aggregators)
                    .Select(i => Aggregator(i, middleHours, horizon.IntervalHours(), new SeededRandom(seed, i))),
            ],
        };
    }

    private static Prosumer Aggregator(int index, double[] middleHours, double intervalHours, SeededRandom random)
    {
        var (node, sunny) = Sites[index % Sites.Length];
        var panelsKw = Homes * (sunny ? random.Between(6, 10) : random.Between(0, 2));
        var loadScale = Homes * random.Between(0.7, 1.3);
        var solar = DayProfile.ClearSky.Varied(random, 0.7, 1);
        var load = DayProfile.HomeLoadKw.Varied(random, 0.75, 1.25);
        var netSupplyKw = Array.ConvertAll(middleHours, hour =>
            Thousandths(panelsKw * solar.At(hour) - loadScale * load.At(hour))
        );

        var (leaves, returns) = (random.Between(7, 9), random.Between(16, 19));
        var pluggedKw = Array.ConvertAll(middleHours, hour => hour >= leaves && hour < returns ? 0 : ChargerKw);
        var evKwh = Homes * random.Between(40, 60);
        var ev = Storage(
            "ev",
            Array.ConvertAll(pluggedKw, kw => 0 - kw),
            pluggedKw,
            evKwh,
            evKwh * random.Between(0.3, 0.5)
        );

        var deficitKwh = netSupplyKw.Sum(kw => Math.Max(0, -kw)) * intervalHours * Efficiency;
        var chargeKwh = deficitKwh * random.Between(1.05, 1.3);
        var battery = Storage(
            "battery",
            -ChargerKw,
            ChargerKw,
            Math.Max(Homes * random.Between(45, 60), 2 * chargeKwh),
            chargeKwh
        );

        return new Prosumer
        {
            Id = string.Create(CultureInfo.InvariantCulture, $"agg-{index + 1:D5}"),
            Node = node,
            MaxExportKw = 200,
            Bid = new Bid { NetSupplyKw = netSupplyKw, Devices = [ev, battery] },
        };

        // Kept between 20% and 85% of its capacity; it starts with usableKwh above the lower bound.
        LinearDevice Storage(string id, Series minKw, Series maxKw, double capacityKwh, double usableKwh)
        {
            var (emptyKwh, fullKwh) = (Thousandths(0.2 * capacityKwh), Thousandths(0.85 * capacityKwh));
            var weight = new Series(RunningWeight * intervalHours).ToArray(middleHours.Length);
            weight[^1] += FinalWeight;
            return new LinearDevice
            {
                Id = id,
                A =
                [
                    [1],
                ],
                B =
                [
                    [Efficiency * intervalHours],
                ],
                Inputs =
                [
                    new DeviceInput
                    {
                        Min = minKw,
                        Max = maxKw,
                        Weight = WearWeight * intervalHours,
                    },
                ],
                States =
                [
                    new DeviceState
                    {
                        Initial = Thousandths(emptyKwh + usableKwh),
                        Min = emptyKwh,
                        Max = fullKwh,
                        Target = fullKwh,
                        Weight = weight,
                    },
                ],
            };
        }
    }

    // Rounding to a whole number is fixed by IEEE 754; rounding to digits is up to the runtime.
    private static double Thousandths(double value) => Math.Round(value * 1000) / 1000;
}
