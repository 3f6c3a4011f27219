using System.Globalization;

namespace MarketOperator.Core.Calendar;

public enum Recurrence
{
    Day,
    Hour,

    /// <summary>Each interval, counted from the full hour.</summary>
    Interval,
}

/// <summary>One day or hour of a local calendar, from its start until just before its end. Both carry the offset that the clocks then have.</summary>
public readonly record struct LocalPeriod(DateTimeOffset Start, DateTimeOffset End)
{
    public double Minutes => (End - Start).TotalMinutes;
}

/// <summary>
/// Cuts time into the days or hours of one time zone, with no gap and no overlap. A day begins when the clocks first
/// reach its date. An hour begins whenever they show a full hour, so one in which they move by 30 minutes lasts 90.
/// </summary>
public sealed class LocalCalendar(TimeZoneInfo zone, Recurrence every)
{
    // Every offset in use is a multiple of this.
    private static readonly TimeSpan Quarter = TimeSpan.FromMinutes(15);

    /// <summary>Without end, from the period that holds the instant.</summary>
    public IEnumerable<LocalPeriod> PeriodsFrom(DateTimeOffset instant)
    {
        var start = DateTimeOffset.MinValue;
        foreach (var end in every == Recurrence.Day ? Midnights(instant) : FullHours(instant))
        {
            // A date that the zone left out has no length.
            if (end > instant && end > start)
                yield return new LocalPeriod(start, end);
            start = end;
        }
    }

    /// <summary>A period in parts of so many minutes. The last may be shorter.</summary>
    public IEnumerable<LocalPeriod> Split(LocalPeriod period, int minutes)
    {
        for (var passed = 0; passed < period.Minutes; passed += minutes)
            yield return new(
                Local(period.Start.AddMinutes(passed)),
                Local(period.Start.AddMinutes(Math.Min(passed + minutes, period.Minutes)))
            );
    }

    /// <summary>Before a day, minutes count on the clocks, so that 720 is always noon. Before an hour they are elapsed time.</summary>
    public DateTimeOffset Before(LocalPeriod period, int minutes) =>
        every == Recurrence.Day
            ? WhenClocksReach(period.Start.Date.AddMinutes(-minutes))
            : Local(period.Start.AddMinutes(-minutes));

    /// <summary>A day's local date; an hour's start in UTC, since a local hour can come twice. Names sort in the order of time.</summary>
    public string NameOf(LocalPeriod period) =>
        every == Recurrence.Day
            ? period.Start.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture)
            : period.Start.UtcDateTime.ToString("yyyy-MM-dd'T'HHmm'Z'", CultureInfo.InvariantCulture);

    private IEnumerable<DateTimeOffset> Midnights(DateTimeOffset around)
    {
        for (var date = Local(around).Date; ; date = date.AddDays(1))
            yield return WhenClocksReach(date);
    }

    private IEnumerable<DateTimeOffset> FullHours(DateTimeOffset around)
    {
        var lastQuarter = new DateTimeOffset(around.UtcTicks - (around.UtcTicks % Quarter.Ticks), TimeSpan.Zero);
        for (var instant = lastQuarter.AddHours(-3); ; instant += Quarter)
        {
            if (Local(instant) is { Minute: < 15 } local)
                yield return local;
        }
    }

    /// <summary>The first of the two instants for a time that is repeated, and the end of the jump for one that is skipped.</summary>
    internal DateTimeOffset WhenClocksReach(DateTime time)
    {
        var instant = new DateTimeOffset(ClockMapping.Of(time.Ticks, zone).First, TimeSpan.Zero);
        while (Local(instant).DateTime < time)
            instant = instant.AddMinutes(1);
        return Local(instant);
    }

    internal DateTimeOffset Local(DateTimeOffset instant) => instant.ToOffset(zone.GetUtcOffset(instant));
}
