namespace MarketOperator.Core.Forecasts;

/// <summary>Energy that flowed evenly from one instant until just before another. Instants here are UTC ticks.</summary>
/// <param name="OffsetMinutes">From UTC, of the clock by which it was stamped.</param>
/// <param name="Source">With the line, where it came from.</param>
/// <param name="Flaw">Why it cannot be used, as a sentence.</param>
internal readonly record struct Reading(
    long Start,
    long End,
    double Kwh,
    int OffsetMinutes = 0,
    int Source = 0,
    int Line = 0,
    string? Flaw = null
)
{
    /// <summary>The longest day.</summary>
    public const long LongestTicks = 25 * TimeSpan.TicksPerHour;

    public DateTimeOffset OnItsClock(long instant) =>
        new DateTimeOffset(instant, TimeSpan.Zero).ToOffset(TimeSpan.FromMinutes(OffsetMinutes));
}

internal enum DefectKind
{
    Gap,
    Duplicate,
    Flaw,
}

/// <summary>A stretch of time for which a series does not have exactly one sound reading.</summary>
/// <param name="At">The reading at fault, or the one beside a gap.</param>
/// <param name="Earlier">The reading that a duplicate repeats.</param>
internal readonly record struct Defect(DefectKind Kind, long Start, long End, Reading At, Reading Earlier = default);
