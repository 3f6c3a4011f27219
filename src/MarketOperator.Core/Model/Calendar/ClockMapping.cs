namespace MarketOperator.Core.Calendar;

/// <summary>How often a zone's clocks show a time, and at which instants. All are ticks.</summary>
/// <param name="Count">0 if the clocks skip the time, and 2 if they repeat it.</param>
/// <param name="First">For a skipped time, the instant before the jump that the later offset would give it.</param>
/// <param name="Second">For a skipped time, the instant after the jump that the earlier offset would give it.</param>
internal readonly record struct ClockMapping(int Count, long First, long Second)
{
    // Noda Time has this too, but with its own zone data or its own reading of a TimeZoneInfo's rules.
    // Asking the caller's zone for offsets alone keeps every local time in agreement with that zone.
    public static ClockMapping Of(long time, TimeZoneInfo zone)
    {
        var byEarlierOffset = time - OffsetAt(time - TimeSpan.TicksPerDay, zone);
        var byLaterOffset = time - OffsetAt(time + TimeSpan.TicksPerDay, zone);
        var (first, second) = (Math.Min(byEarlierOffset, byLaterOffset), Math.Max(byEarlierOffset, byLaterOffset));
        return (ShowsTime(first), first != second && ShowsTime(second)) switch
        {
            (true, true) => new(2, first, second),
            (true, false) => new(1, first, first),
            (false, true) => new(1, second, second),
            _ => new(0, first, second),
        };

        bool ShowsTime(long instant) => instant + OffsetAt(instant, zone) == time;
    }

    public static long OffsetAt(long instant, TimeZoneInfo zone) =>
        zone.GetUtcOffset(new DateTimeOffset(instant, TimeSpan.Zero)).Ticks;
}
