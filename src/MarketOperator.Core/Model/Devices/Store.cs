namespace MarketOperator.Core.Devices;

/// <summary>A battery's charge or a room's temperature: a level that drifts, and that drawing power moves towards its band.</summary>
/// <param name="Carry">How much of the level is left after an interval.</param>
internal sealed record Store(double Initial, double Carry, Series Drift, Series Min, Series Max, Drive Up, Drive Down)
{
    private const double Rounding = 1e-9;

    public bool StartsOutside => IsOutside(Initial, 0);

    /// <summary>The least that it must draw to end the first interval in its band; infinite if no power will do.</summary>
    public double FirstKw
    {
        get
        {
            var idle = Carry * Initial + Drift[0];
            var (drive, gap) = idle < Min[0] ? (Up, Min[0] - idle) : (Down, idle - Max[0]);
            return !IsOutside(idle, 0) ? 0
                : gap > drive.Reach(drive.MaxKw) + Rounding ? double.PositiveInfinity
                : gap / drive.PerKw;
        }
    }

    public bool IsOutside(double level, int t) => level < Min[t] - Rounding || level > Max[t] + Rounding;

    /// <summary>The course that comes as near to the band as the allowed power lets it, and draws no sooner than it must.</summary>
    public Course Follow(double[] allowedKw)
    {
        // Backwards first: where it must be for the later bounds to stay within reach.
        var goals = new (double Low, double High)[allowedKw.Length];
        var (low, high) = (double.NegativeInfinity, double.PositiveInfinity);
        for (var t = goals.Length - 1; t >= 0; t--)
        {
            goals[t] = (low, high) = (Math.Clamp(low, Min[t], Max[t]), Math.Clamp(high, Min[t], Max[t]));
            (low, high) =
                Carry > 0
                    ? (
                        (low - Drift[t] - Up.Reach(allowedKw[t])) / Carry,
                        (high - Drift[t] + Down.Reach(allowedKw[t])) / Carry
                    )
                    : (double.NegativeInfinity, double.PositiveInfinity);
        }

        var (course, level) = (new Course(new double[goals.Length], new double[goals.Length]), Initial);
        for (var t = 0; t < goals.Length; t++)
        {
            level = Carry * level + Drift[t];
            var gap = Math.Clamp(level, goals[t].Low, goals[t].High) - level;
            var drive = gap > 0 ? Up : Down;
            var moved = Math.Min(Math.Abs(gap), drive.Reach(allowedKw[t]));
            course.Level[t] = level += Math.CopySign(moved, gap);
            course.DrawnKw[t] = moved > 0 ? moved / drive.PerKw : 0;
        }
        return course;
    }
}

/// <summary>What moves a store one way, such as a charger or a heater.</summary>
/// <param name="PerKw">How far a kW moves the level in an interval.</param>
internal readonly record struct Drive(double MaxKw, double PerKw)
{
    public double Reach(double allowedKw) => PerKw * Math.Clamp(allowedKw, 0, MaxKw);
}

/// <summary>A store's level at the end of each interval, and the power that takes it there.</summary>
internal sealed record Course(double[] Level, double[] DrawnKw);
