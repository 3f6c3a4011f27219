using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Synthetic;

namespace MarketOperator.Benchmarks;

/// <summary>An invented four-wire street under the field preset, in five-minute intervals. Its midday solar congests it.</summary>
internal static class FourWireStreet
{
    public const int IntervalMinutes = 5;

    private const double Hours = IntervalMinutes / 60.0;
    private const int HomesOnPole = 2;

    // The whole of one arm's conductor, whatever the number of homes on it.
    private const double OhmTimesHomes = 6;

    /// <summary>Its homes are those of a <see cref="Town"/>, on single phases, with an elastic load and perhaps a battery.</summary>
    /// <param name="startHour">The hour of the homes' day at which the horizon starts.</param>
    public static MarketCase Create(int homes, int intervals, double startHour = 10, int seed = 1)
    {
        double[] middleHours = [.. Enumerable.Range(0, intervals).Select(t => (startHour + (t + 0.5) * Hours) % 24)];
        var poles = (homes + HomesOnPole - 1) / HomesOnPole;
        return new MarketCase
        {
            Feeder = new()
            {
                Id = "street",
                BaseKv = 0.4,
                SourceNode = Pole(0),
                SourceVoltagePu = 1.04,
                MinVoltagePu = 0.94,
                MaxVoltagePu = 1.1,
                Lines = [.. Enumerable.Range(1, poles).Select(pole => Span(pole, 2 * OhmTimesHomes / homes / poles))],
            },
            Horizon = new()
            {
                Start = new DateTimeOffset(2026, 1, 20, 0, 0, 0, TimeSpan.Zero).AddHours(startHour),
                IntervalMinutes = IntervalMinutes,
                Intervals = intervals,
                BindingIntervals = 1,
            },
            Rules = new Rules { Preset = Preset.Field, Currency = "AUD" },
            Upstream = Town.Tariff(middleHours),
            Prosumers = [.. Enumerable.Range(0, homes).Select(i => Home(i, new SeededRandom(seed, i), middleHours))],
        };
    }

    private static Prosumer Home(int i, SeededRandom random, double[] middleHours)
    {
        var home = new TownHome(random, middleHours, Hours).At($"home-{i}", Pole(1 + i / HomesOnPole));
        var battery = new Battery
        {
            Id = "battery",
            CapacityKwh = 10,
            InitialKwh = Math.Round(random.Between(1, 6), 1),
            MaxChargeKw = 5,
            WearCostPerKwh = 0.02,
            FinalValuePerKwh = 0.15,
        };
        var (elastic, hasBattery) = (home.Bid.Devices[0], home.Bid.Devices.Any(device => device.Id == battery.Id));
        return home with
        {
            Phases = $"{"abc"[(int)random.Between(0, 3)]}",
            Bid = home.Bid with { Devices = hasBattery ? [elastic, battery] : [elastic] },
        };
    }

    // The odd poles make one arm from the source, and the even ones another.
    private static Line Span(int pole, double ohm) =>
        new()
        {
            From = Pole(Math.Max(0, pole - 2)),
            To = Pole(pole),
            Conductors = "abcn",
            ROhmMatrix = Matrix(ohm, 0.13 * ohm),
            XOhmMatrix = Matrix(2 * ohm, 1.3 * ohm),
            LimitAmps = 250,
        };

    private static double[][] Matrix(double own, double mutual) =>
        [.. Enumerable.Range(0, 4).Select(r => Enumerable.Range(0, 4).Select(c => r == c ? own : mutual).ToArray())];

    private static string Pole(int pole) => $"pole-{pole}";
}
