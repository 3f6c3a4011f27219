namespace MarketOperator.Core.Synthetic;

/// <summary>A value on each hour of the day, joined by straight lines. Sines and exponentials would differ between platforms.</summary>
internal sealed class DayProfile(params double[] hourly)
{
    /// <summary>An invented household's load in kW, with a morning and an evening peak.</summary>
    public static DayProfile HomeLoadKw { get; } =
        new(
            0.50,
            0.42,
            0.38,
            0.36,
            0.36,
            0.42,
            0.65,
            0.95,
            0.90,
            0.70,
            0.60,
            0.58,
            0.60,
            0.60,
            0.62,
            0.70,
            0.90,
            1.25,
            1.50,
            1.45,
            1.25,
            1.00,
            0.78,
            0.60
        );

    /// <summary>An invented clear summer day: solar output as a fraction of the panels' rating.</summary>
    public static DayProfile ClearSky { get; } =
        new(
            0,
            0,
            0,
            0,
            0,
            0,
            0,
            0.06,
            0.22,
            0.42,
            0.61,
            0.76,
            0.86,
            0.90,
            0.86,
            0.76,
            0.61,
            0.42,
            0.22,
            0.06,
            0,
            0,
            0,
            0
        );

    /// <summary>This profile with each hour multiplied by its own random factor.</summary>
    public DayProfile Varied(SeededRandom random, double minFactor, double maxFactor) =>
        new([.. hourly.Select(value => value * random.Between(minFactor, maxFactor))]);

    /// <param name="hour">From 0 up to, but not including, 24.</param>
    public double At(double hour)
    {
        var whole = (int)hour;
        return hourly[whole] + (hour - whole) * (hourly[(whole + 1) % 24] - hourly[whole]);
    }
}
