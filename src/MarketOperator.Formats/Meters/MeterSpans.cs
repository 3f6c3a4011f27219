namespace MarketOperator.Formats.Meters;

internal static class MeterSpans
{
    /// <summary>For each meter with readings: the start of its first and the end of its last, in UTC ticks.</summary>
    public static IEnumerable<(long Start, long End)> Of(MeterFile file) =>
        from channels in file.Meters.Values
        let readings = channels.SelectMany(channel => channel.Readings)
        where readings.Any()
        select (readings.Min(reading => reading.Start), readings.Max(reading => reading.End));
}
