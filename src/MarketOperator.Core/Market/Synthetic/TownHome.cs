using MarketOperator.Core.Bids;

namespace MarketOperator.Core.Synthetic;

/// <summary>An invented home: an elastic load, often solar, and some of a battery, a car and cooling. Each device may stay off.</summary>
internal sealed class TownHome
{
    private static readonly DayProfile OutdoorCelsius = new(
        22,
        21,
        21,
        20,
        20,
        20,
        21,
        22,
        24,
        26,
        28,
        30,
        31,
        32,
        33,
        33,
        32,
        31,
        29,
        27,
        26,
        25,
        24,
        23
    );

    private readonly SeededRandom random;
    private readonly double[] middleHours;
    private readonly double hours;
    private readonly double[] loadKw;

    public TownHome(SeededRandom random, double[] middleHours, double hours)
    {
        (this.random, this.middleHours, this.hours) = (random, middleHours, hours);
        var (load, size) = (DayProfile.HomeLoadKw.Varied(random, 0.75, 1.25), random.Between(0.7, 1.3));
        loadKw = Array.ConvertAll(middleHours, hour => Rounded(size * load.At(hour)));
    }

    public double PeakLoadKw => loadKw.Max();

    public Prosumer At(string id, string node)
    {
        var (panelsKw, sky) = (Chance(0.75) ? random.Between(6, 15) : 0, DayProfile.ClearSky.Varied(random, 0.8, 1));
        var solarKw = Array.ConvertAll(middleHours, hour => Rounded(panelsKw * sky.At(hour)));
        List<Device> devices = [Elastic()];
        if (Chance(0.4))
            devices.Add(Battery());
        if (Chance(0.35))
            devices.Add(Car());
        if (Chance(0.4))
            devices.Add(Cooling());
        return new Prosumer
        {
            Id = id,
            Node = node,
            MaxExportKw = Chance(0.3) ? 5 : 10,
            MaxImportKw = 14,
            Bid = new Bid
            {
                NetSupplyKw = solarKw.Zip(loadKw, (solar, load) => Rounded(solar - load)).ToArray(),
                CurtailableKw = solarKw,
                Devices = devices,
            },
        };
    }

    private LinearDevice Elastic() =>
        new()
        {
            Id = "elastic",
            Inputs =
            [
                new()
                {
                    Min = 0,
                    Max = 4,
                    Value = Rounded(hours * random.Between(0.15, 0.4)),
                    Weight = Rounded(hours * random.Between(0.04, 0.1)),
                },
            ],
        };

    private LinearDevice Battery()
    {
        var (capacityKwh, powerKw, wear) = (
            Rounded(random.Between(6, 14)),
            Chance(0.5) ? 3.3 : 5,
            Rounded(hours * random.Between(0.003, 0.005))
        );
        return new LinearDevice
        {
            Id = "battery",
            A =
            [
                [1],
            ],
            B =
            [
                [0.95 * hours, -hours / 0.95],
            ],
            Inputs =
            [
                new()
                {
                    Min = 0,
                    Max = powerKw,
                    Weight = wear,
                },
                new()
                {
                    Min = 0,
                    Max = powerKw,
                    KwPerUnit = -1,
                    Value = -0.02 * hours,
                    Weight = wear,
                },
            ],
            States =
            [
                new()
                {
                    Initial = capacityKwh / 2,
                    Min = Rounded(capacityKwh / 10),
                    Max = capacityKwh,
                    Value = AtTheEnd(0.2, 0),
                },
            ],
        };
    }

    private LinearDevice Car()
    {
        var (leaves, returns, fullKwh) = (
            random.Between(7, 9),
            random.Between(16, 19),
            Rounded(random.Between(35, 60))
        );
        var pluggedKw = Array.ConvertAll(middleHours, hour => hour >= leaves && hour < returns ? 0 : 7.0);
        return new LinearDevice
        {
            Id = "car",
            A =
            [
                [1],
            ],
            B =
            [
                [0.9 * hours],
            ],
            Inputs =
            [
                new()
                {
                    Min = 0,
                    Max = pluggedKw,
                    Weight = 0.006 * hours,
                },
            ],
            States =
            [
                new()
                {
                    Initial = Rounded(fullKwh * random.Between(0.3, 0.6)),
                    Max = fullKwh,
                    Target = fullKwh,
                    Weight = AtTheEnd(0.02, 4e-5 * hours),
                },
            ],
        };
    }

    // The air and the walls, in °C. The next air temperature is a mean of the air, the walls and outdoors, so without
    // cooling it stays between the day's extremes, which the bounds allow.
    private LinearDevice Cooling()
    {
        var step = Math.Min(hours, 1);
        var (walls, outdoors, mass) = (0.3 * step, 0.2 * step, 0.1 * step);
        return new LinearDevice
        {
            Id = "cooling",
            A =
            [
                [1 - walls - outdoors, walls],
                [mass, 1 - mass],
            ],
            B =
            [
                [-1.5 * step],
                [0],
            ],
            Inputs =
            [
                new()
                {
                    Min = 0,
                    Max = 3,
                    Weight = 0.002 * hours,
                },
            ],
            States =
            [
                new()
                {
                    Initial = 24,
                    Min = 18,
                    Max = 34,
                    Target = 23,
                    Weight = Rounded(hours * random.Between(0.015, 0.035)),
                    Drift = Array.ConvertAll(middleHours, hour => Rounded(outdoors * OutdoorCelsius.At(hour))),
                },
                new() { Initial = 24 },
            ],
        };
    }

    private double[] AtTheEnd(double last, double before) =>
        [.. Enumerable.Repeat(before, middleHours.Length - 1), last];

    private bool Chance(double probability) => random.Between(0, 1) < probability;

    private static double Rounded(double value) => Math.Round(value * 1e6) / 1e6;
}
