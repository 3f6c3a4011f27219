using MarketOperator.Core.Forecasts;

namespace MarketOperator.Formats.Meters;

/// <summary>What passed a connection from one instant until just before another, both in UTC ticks.</summary>
/// <param name="Kw">Positive into the grid.</param>
/// <param name="Quality">The least sure of its channels' flags.</param>
/// <param name="Updated">The latest of their times of update, as yyyyMMddHHmmss; 0 if the file gives none.</param>
internal readonly record struct NetReading(long Start, long End, double Kw, char Quality = 'A', long Updated = 0)
{
    /// <summary>NEM12's flags, from the surest to the least sure.</summary>
    public const string Qualities = "AFSEN";

    public static char LessSure(char one, char other) =>
        Qualities.IndexOf(other, StringComparison.Ordinal) > Qualities.IndexOf(one, StringComparison.Ordinal)
            ? other
            : one;

    /// <summary>Adds up channels on the intervals of the coarsest. A time that one of them lacks is left out.</summary>
    /// <param name="channels">Each in the order of time, without overlaps.</param>
    public static List<NetReading> Of((int Weight, IReadOnlyList<Reading> Readings)[] channels)
    {
        List<NetReading> net = [];
        var next = new int[channels.Length];

        // Readings that stand for an absent channel have no line, and set no interval.
        var spans = channels
            .SelectMany(channel => channel.Readings)
            .Where(reading => reading.Line > 0)
            .Select(reading => (reading.Start, reading.End));
        var reached = long.MinValue;
        foreach (var (start, end) in spans.OrderBy(span => span.Start).ThenByDescending(span => span.End))
        {
            if (start < reached)
                continue;

            reached = end;
            var (kwh, ticks, quality, updated) = (0.0, 0L, 'A', 0L);
            foreach (var (c, (weight, readings)) in channels.Index())
            {
                while (next[c] < readings.Count && readings[next[c]].End <= start)
                    next[c]++;
                for (
                    var i = next[c];
                    i < readings.Count && readings[i] is { Flaw: null } reading && reading.Start < end;
                    i++
                )
                {
                    kwh += weight * Timeline.Share(reading, start, end);
                    ticks += Math.Min(end, reading.End) - Math.Max(start, reading.Start);
                    (quality, updated) = (LessSure(quality, reading.Quality), Math.Max(updated, reading.Updated));
                }
            }

            if (ticks == channels.Length * (end - start))
                net.Add(new(start, end, MeterFile.Tidy(kwh * TimeSpan.TicksPerHour / (end - start)), quality, updated));
        }

        return net;
    }
}
