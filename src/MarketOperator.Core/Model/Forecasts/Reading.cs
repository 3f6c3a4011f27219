namespace MarketOperator.Core.Forecasts;

/// <summary>Energy that flowed evenly from one instant until just before another. Instants here are UTC ticks.</summary>
/// <param name="OffsetMinutes">From UTC, of the clock by which it was stamped.</param>
/// <param name="Source">With the line, where it came from.</param>
/// <param name="Flaw">Why it cannot be used, as a sentence.</param>
/// <param name="Instrument">The same for readings of one meter and register. Those of two are never repeats of each other.</param>
/// <param name="IsAbsent">Its flaw is only that its meter says that it has no reading, as before it was fitted.</param>
internal readonly record struct Reading(
    long Start,
    long End,
    double Kwh,
    int OffsetMinutes = 0,
    int Source = 0,
    int Line = 0,
    string? Flaw = null,
    int Instrument = 0,
    bool IsAbsent = false
)
{
    /// <summary>The longest day.</summary>
    public const long LongestTicks = 25 * TimeSpan.TicksPerHour;

    /// <summary>As NEM12 flags it: A actual, F final substitute, S substitute or E estimate.</summary>
    public char Quality { get; init; } = 'A';

    /// <summary>When its provider last changed it, as yyyyMMddHHmmss; 0 if the file does not say.</summary>
    public long Updated { get; init; }

    public double Kw => Kwh * TimeSpan.TicksPerHour / (End - Start);

    public DateTimeOffset OnItsClock(long instant) =>
        new DateTimeOffset(instant, TimeSpan.Zero).ToOffset(TimeSpan.FromMinutes(OffsetMinutes));
}

/// <summary>How a series' size moves from one reading to the next.</summary>
/// <param name="Dips">Falls of less than half.</param>
/// <param name="Drops">Larger falls, as when a register rolls over or its meter is exchanged.</param>
/// <param name="GainPerDay">As a share of its size, without the steps that halve or double it.</param>
internal readonly record struct Trend(int Steps, int Rises, int Dips, int Drops, double GainPerDay);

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
