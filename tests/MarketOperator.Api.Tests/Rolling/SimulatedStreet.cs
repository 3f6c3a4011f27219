namespace MarketOperator.Api.Tests.Rolling;

/// <summary>
/// Twelve synthetic homes on the example's four-wire street. All have solar, most a battery and some a car. Clouds and use
/// wander, so a forecast is good for the next hours and no better than the mean for tomorrow.
/// </summary>
internal sealed class SimulatedStreet
{
    public const int Homes = 12;
    public const int Minutes = 30;
    public const int PerDay = 1440 / Minutes;
    public const string Zone = "Australia/Sydney";
    public const double BatteryKwh = 10;

    private const double Persistence = 0.95;

    private static readonly TimeZoneInfo Clocks = TimeZoneInfo.FindSystemTimeZoneById(Zone);

    private readonly double[] cloud;
    private readonly double[][] use;

    public SimulatedStreet(int seed, int intervals)
    {
        var random = new Random(seed);
        cloud = Wander(0.09);
        use = [.. Enumerable.Range(0, Homes).Select(_ => Wander(0.1))];

        double[] Wander(double step)
        {
            var level = 0.0;
            return
            [
                .. Enumerable
                    .Range(0, intervals)
                    .Select(_ => level = Persistence * level + step * Math.Sqrt(12) * (random.NextDouble() - 0.5)),
            ];
        }
    }

    /// <summary>Local midnight, three days before the clocks go back.</summary>
    public static DateTimeOffset Start { get; } = new(2030, 4, 4, 0, 0, 0, TimeSpan.FromHours(11));

    public static JsonNode Feeder() =>
        JsonNode.Parse(File.ReadAllText(Path.Join(AppContext.BaseDirectory, "four-wire.feeder.json")))!;

    public static DateTimeOffset StartOf(int t) => Start.AddMinutes(t * Minutes);

    public static (string Node, string Phase) PlaceOf(int home) => ($"pole-{1 + home / 3}", $"{"abc"[home % 3]}");

    public static bool HasBattery(int home) => home % 4 != 0;

    public static bool HasCar(int home) => home % 4 == 1;

    /// <summary>These two never bid.</summary>
    public static bool IsAbsent(int home) => home is 4 or 8;

    public static JsonNode StandingBid(int home)
    {
        var devices = new JsonArray();
        if (HasBattery(home))
            devices.Add(
                JsonNode.Parse(
                    """{ "kind": "battery", "id": "battery", "capacityKwh": 10, "initialKwh": 5, "maxChargeKw": 3, "wearCostPerKwh": 0.02, "finalValuePerKwh": 0.15 }"""
                )
            );
        if (HasCar(home))
            devices.Add(
                JsonNode.Parse(
                    """{ "kind": "ev", "id": "car", "maxChargeKw": 3.6, "sessions": [ { "arrival": "2030-01-01T18:00:00+11:00", "departure": "2030-01-02T07:00:00+11:00", "energyKwh": 12 } ] }"""
                )
            );
        return new JsonObject
        {
            ["timeZone"] = Zone,
            ["intervalMinutes"] = Minutes,
            ["carryState"] = true,
            ["bid"] = new JsonObject
            {
                ["netSupplyKw"] = -0.7,
                ["curtailableKw"] = 0,
                ["keepImportKw"] = 2,
                ["devices"] = devices,
            },
        };
    }

    /// <param name="known">The last interval that has been seen; for the truth, t itself.</param>
    public (double SolarKw, double LoadKw) Expected(int home, int t, int known)
    {
        var (hour, left) = (
            TimeZoneInfo.ConvertTime(StartOf(t), Clocks).TimeOfDay.TotalHours + 0.25,
            known < 0 ? 0 : Math.Pow(Persistence, t - known)
        );
        var sun = Math.Max(0, Math.Sin(Math.PI * (hour - 6.5) / 12));
        var evening = Math.Exp(-Math.Pow((hour - 19) / 2, 2));
        return (
            8 * sun * Math.Clamp(0.7 + left * cloud[Math.Max(0, known)], 0.05, 1),
            (0.5 + evening) * Math.Clamp(1 + left * use[home][Math.Max(0, known)], 0.2, 2)
        );
    }
}
