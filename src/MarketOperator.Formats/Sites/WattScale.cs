namespace MarketOperator.Formats.Sites;

/// <summary>The magnitudes that a format can write: whole watts, as a value of at most <paramref name="LargestValue"/> times a power of ten.</summary>
internal readonly record struct WattScale(long LargestValue)
{
    /// <summary>The most that IEEE 2030.5 can write. A double still holds every whole watt up to here.</summary>
    private const long MostW = short.MaxValue * 1_000_000_000L;

    public static WattScale WholeWatts => new(MostW);

    public static WattScale Int16 => new(short.MaxValue);

    /// <summary>Rounds towards zero; what is below zero becomes zero.</summary>
    public long Down(double kw)
    {
        var watts = Nearest(kw);
        if (watts > 0 && watts / 1000.0 > kw)
            watts--;

        // Just past a change of multiplier, the last value before it is nearer: 32,768 W gives 32,767 W and not 32,760 W.
        var step = Step(watts);
        return Math.Max(watts - (watts % step), step / 10 * LargestValue);
    }

    /// <summary>Rounds away from zero, as far as the scale goes.</summary>
    public long Up(double kw)
    {
        var watts = Nearest(kw);
        if (watts < MostW && watts / 1000.0 < kw)
            watts++;
        var step = Step(watts);
        if ((watts + step - 1) / step > LargestValue)
            step *= 10;
        return (watts + step - 1) / step * step;
    }

    /// <summary>The nearest of either sign, for a target that is to be met from neither side.</summary>
    public long Closest(double kw)
    {
        var (size, down, up) = (Math.Abs(kw), Down(Math.Abs(kw)), Up(Math.Abs(kw)));
        return Math.Sign(kw) * (size - down / 1000.0 < up / 1000.0 - size ? down : up);
    }

    /// <summary>A signed power that is on this scale, with the smallest multiplier that serves.</summary>
    public (int Multiplier, long Value) Split(long watts)
    {
        var multiplier = 0;
        for (; Math.Abs(watts) > LargestValue; watts /= 10)
            multiplier++;
        return (multiplier, watts);
    }

    // Callers compare in kW, since 1.001 × 1000 is a little under 1001 in binary and a plain floor would lose a watt.
    private static long Nearest(double kw) => (long)Math.Round(Math.Clamp(kw * 1000, 0, MostW));

    private long Step(long watts)
    {
        var step = 1L;
        while (watts / step > LargestValue)
            step *= 10;
        return step;
    }
}
