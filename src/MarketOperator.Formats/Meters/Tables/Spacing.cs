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
        return (Commonest(times.Skip(1).Select((time, i) => time - times[i])), times.Length > 3);
    }

    /// <summary>Null unless the row gives its end or its length.</summary>
    public static long? Length(Moment moment, DateOrder order)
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
        length -= (until.Offset - start.Offset)?.Ticks ?? 0;

        // Some portals end an interval at 00:29 or 00:29:59.
        return length
            + (
                (length % Minute) == Minute - TimeSpan.TicksPerSecond ? TimeSpan.TicksPerSecond
                : length % (5 * Minute) == 4 * Minute && until.Time?.Minutes % 5 == 4 ? Minute
                : 0
            );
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
