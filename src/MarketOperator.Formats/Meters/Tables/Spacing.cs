namespace MarketOperator.Formats.Meters.Tables;

/// <summary>What a series' stamps say of its intervals, all in ticks.</summary>
internal static class Spacing
{
    private const long Minute = TimeSpan.TicksPerMinute;
    private const long QuarterDay = TimeSpan.TicksPerDay / 4;

    /// <summary>The commonest length that rows give, or else the commonest distance between them; null if there is one row.</summary>
    public static (long? Ticks, bool IsSure) Step(List<Point> points, DateOrder order, bool areEnds)
    {
        if (Commonest(points.Select(point => Length(point.Moment, order) ?? 0)) is { } stated)
            return (stated, true);
        long[] times =
        [
            .. Stamps(points, order, QuarterDay, areEnds)
                .Zip(points)
                .Where(row => row.Second.Moment.IsNear)
                .Select(row => row.First - (row.Second.Moment.Stamp.Offset?.Ticks ?? 0)),
        ];
        Array.Sort(times);
        return (Commonest(times.Skip(1).Select((time, i) => Rounded(time - times[i]))), times.Length > 3);
    }

    /// <summary>Null unless the row gives its end or its length.</summary>
    public static long? Length(Moment moment, DateOrder order)
    {
        if (WrittenLength(moment, order) is not { } length || moment.Stamp.Until?.Time is not { } end)
            return WrittenLength(moment, order);
        length += Lateness(moment, order, length) - Slip(end.Ticks, length);

        // Some portals end an interval at 00:29.
        return length + (length % (5 * Minute) == 4 * Minute && end.Minutes % 5 == 4 && end.Seconds == 0 ? Minute : 0);
    }

    /// <summary>How far a row's time lies after the one that it stands for, as 12:00:01 does, or the 12:01 of "12:01 to 12:30".</summary>
    public static long Lateness(Moment moment, DateOrder order, long step)
    {
        var (time, length) = (moment.Stamp.Time ?? default, WrittenLength(moment, order) ?? step);
        return
            moment.Stamp.Until is not null && time.Ticks % (5 * Minute) == Minute && length % (5 * Minute) == 4 * Minute
            ? Minute
            : Slip(time.Ticks, length);
    }

    // A few seconds beside a whole minute are a portal's convention or a logger's delay, unless the intervals are that short.
    private static long Slip(long time, long length)
    {
        var slip = ((time + (Minute / 2)) % Minute) - (Minute / 2);
        var seconds =
            length >= 4 * Minute ? 5
            : length >= Minute - (2 * TimeSpan.TicksPerSecond) ? 1
            : 0;
        return Math.Abs(slip) <= seconds * TimeSpan.TicksPerSecond ? slip : 0;
    }

    private static long Rounded(long distance) => distance - Slip(distance, distance);

    private static long? WrittenLength(Moment moment, DateOrder order)
    {
        if (moment.Stamp is not { Until: { } until } start)
            return moment.Length?.Ticks;
        var length = until.Dates is null
            ? (until.Time!.Value - (start.Time ?? default)).Ticks
            : (until.In(order) - start.In(order))?.Ticks ?? 0;
        if (
            (until.Dates is null || until.Dates[(int)order] == start.Dates![(int)order])
            && (length < -TimeSpan.TicksPerHour || (length <= 0 && until.Time == TimeSpan.Zero))
        )
            length += TimeSpan.TicksPerDay;
        return length - ((until.Offset - start.Offset)?.Ticks ?? 0);
    }

    /// <summary>What the clocks showed for each row. An end of 00:00 beside 23:30 of the same date is the end of that date.</summary>
    /// <param name="step">At most this far before midnight lies the row beside it.</param>
    public static long[] Stamps(List<Point> points, DateOrder order, long step, bool areEnds)
    {
        long[] written = [.. points.Select(point => point.Moment.Stamp.In(order)!.Value.Ticks)];
        bool IsLastBefore(int i, long midnight) =>
            i >= 0
            && i < written.Length
            && written[i] < midnight
            && written[i] >= midnight - Math.Min(step, QuarterDay);
        if (!areEnds)
            return written;

        // Ends that all fall a second or a minute short, as 00:29 and 00:59 do, name the interval's last second or minute.
        foreach (
            var (lack, leastStep) in (ReadOnlySpan<(long, long)>)
                [(TimeSpan.TicksPerSecond, Minute), (Minute, 5 * Minute)]
        )
        {
            if (step >= leastStep && written.All(stamp => (stamp + lack) % step == 0))
                return Array.ConvertAll(written, stamp => stamp + lack);
        }
        return
        [
            .. written.Select(
                (stamp, i) =>
                    stamp % TimeSpan.TicksPerDay == 0
                    && stamp + TimeSpan.TicksPerDay is var next
                    && (IsLastBefore(i - 1, next) || IsLastBefore(i + 1, next))
                        ? next
                        : stamp
            ),
        ];
    }

    private static long? Commonest(IEnumerable<long> lengths) =>
        lengths
            .Where(length => length > 0)
            .CountBy(length => length)
            .OrderByDescending(length => length.Value)
            .ThenBy(length => length.Key)
            .Select(length => (long?)length.Key)
            .FirstOrDefault();
}
