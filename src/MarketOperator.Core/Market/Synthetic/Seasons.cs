namespace MarketOperator.Core.Synthetic;

/// <summary>An invented year's weather and habits. A day depends only on the seed and its date, not on which others are asked for.</summary>
/// <param name="latitude">In degrees, south negative.</param>
internal sealed class Seasons(double latitude, int seed)
{
    // Of the panels' rating, after heat and the inverter.
    private const double PeakOutput = 0.85;

    // How far winter's load lies above the year's mean.
    private const double WinterLoad = 0.15;

    /// <summary>Solar output as a part of the panels' rating, the same on every roof. The sun is highest at 12:00.</summary>
    public double[] Sun(DateOnly date, double[] hours)
    {
        var random = Random(date, -1);
        var clearness = random.Between(0, 1) switch
        {
            < 0.45 => 1,
            < 0.8 => random.Between(0.6, 0.95),
            _ => random.Between(0.15, 0.6),
        };
        var clouds = new DayProfile([.. Enumerable.Repeat(clearness, 24)]).Varied(
            random,
            0.5 + clearness / 2,
            1.5 - clearness / 2
        );
        var (declination, place) = (
            double.DegreesToRadians(23.44) * NorthernSummer(date),
            double.DegreesToRadians(latitude)
        );

        // Roofs face the equator, at a pitch of up to 20°.
        var roof = double.DegreesToRadians(latitude - Math.Clamp(latitude, -20, 20));
        return Array.ConvertAll(hours, hour =>
        {
            // Meinel's transmission through the air mass, as a part of that overhead.
            var clear = Height(place, hour) is > 0 and var height
                ? Math.Pow(0.7, Math.Pow(height, -0.678) - 1) * Math.Max(0, Height(roof, hour))
                : 0;
            return Math.Round(PeakOutput * clear * clouds.At(hour), 4);
        });

        double Height(double at, double hour) =>
            Math.Sin(at) * Math.Sin(declination)
            + Math.Cos(at) * Math.Cos(declination) * Math.Cos(Math.Tau * (hour - 12) / 24);
    }

    /// <summary>A household's load, about 18 kWh a day.</summary>
    public double[] LoadKw(DateOnly date, int home, double[] hours)
    {
        var size =
            new SeededRandom(seed, home).Between(0.6, 1.4)
            * (1 - WinterLoad * Math.Sign(latitude) * NorthernSummer(date));
        var profile = DayProfile.HomeLoadKw.Varied(Random(date, 2 * home), 0.5, 1.5);
        return Array.ConvertAll(hours, hour => Math.Round(size * profile.At(hour), 4));
    }

    /// <summary>When a home's car is plugged in that evening, and what it then needs at the meter.</summary>
    public (double ArrivalHour, double Kwh) Drive(DateOnly date, int home)
    {
        var random = Random(date, 2 * home + 1);
        return (random.Between(16, 21), Math.Round(random.Between(2, 14), 2));
    }

    // 1 at the June solstice, and −1 at December's.
    private static double NorthernSummer(DateOnly date) => Math.Cos(Math.Tau * (date.DayOfYear - 172) / 365.25);

    private SeededRandom Random(DateOnly date, int stream) => new(unchecked(seed * 1_000_003 + date.DayNumber), stream);
}
