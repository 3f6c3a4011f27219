using MarketOperator.Core.Calendar;

namespace MarketOperator.Core.Forecasts;

internal enum Showing
{
    /// <summary>The stamp means one stretch of time.</summary>
    Once,

    /// <summary>The clocks never showed it.</summary>
    Skipped,

    /// <summary>The clocks showed it twice, and the series has one row for both.</summary>
    Both,

    /// <summary>The clocks showed it twice, and the order of the rows does not tell which is meant.</summary>
    Unclear,
}

/// <param name="Again">Where the second stretch starts, if there is one.</param>
internal readonly record struct Placed(Showing Showing, long Start, long Length, long Again = 0);

/// <summary>Turns what a zone's clocks show into instants, both as ticks. It remembers, so it is for one thread.</summary>
internal sealed class WallClock(TimeZoneInfo zone)
{
    private const long Hour = TimeSpan.TicksPerHour;

    private readonly Dictionary<long, ClockMapping> found = [];

    public TimeZoneInfo Zone => zone;

    public long Shows(long instant) => instant + OffsetAt(instant);

    public ClockMapping Find(long time) =>
        found.TryGetValue(time, out var known) ? known : found[time] = ClockMapping.Of(time, zone);

    /// <summary>Places one series' stamps, given in the order of its rows.</summary>
    /// <param name="lengths">Of each row's interval, by the clocks.</param>
    /// <param name="step">The usual length.</param>
    public Placed[] Place(long[] stamps, long[] lengths, long step, bool areEnds)
    {
        var endsAreInstants = areEnds && step <= Hour && AreInstants(stamps, step);
        long[] times = [.. stamps.Select((stamp, i) => areEnds && !endsAreInstants ? stamp - lengths[i] : stamp)];
        var placed = new Placed[times.Length];
        for (var i = 0; i < times.Length; i++)
        {
            var (count, first, second) = Find(times[i]);

            // A row that gives both its ends seems to be an hour too long or short where the clocks change between them.
            var length =
                lengths[i] != step
                && step <= Hour
                && Math.Abs(lengths[i] - step) == Math.Abs(OffsetAt(first + (3 * Hour)) - OffsetAt(first - (3 * Hour)))
                    ? step
                    : lengths[i];
            var back = endsAreInstants ? length : 0;
            placed[i] =
                length > Hour && !endsAreInstants
                    ? new(Showing.Once, Reach(times[i]), Reach(times[i] + length) - Reach(times[i]))
                    : new(
                        count switch
                        {
                            0 => Showing.Skipped,
                            1 => Showing.Once,
                            _ => Showing.Both,
                        },
                        first - back,
                        length,
                        second - back
                    );
        }

        Unfold(times, placed);
        return placed;
    }

    // Rows of a repeated hour that come twice are told apart by their order, which may be newest first.
    private static void Unfold(long[] times, Placed[] placed)
    {
        var rows = Enumerable.Range(0, times.Length).Where(i => placed[i].Showing == Showing.Both);
        foreach (var fold in rows.GroupBy(i => times[i] / TimeSpan.TicksPerDay).Select(fold => fold.ToList()).ToList())
        {
            var twins = fold.GroupBy(i => times[i]).ToList();
            if (twins.Count == fold.Count)
                continue;
            var (first, last) = (fold[0], fold[^1]);
            var (into, outOf) = (
                first > 0 ? Math.Sign(times[first] - times[first - 1]) : 0,
                last + 1 < times.Length ? Math.Sign(times[last + 1] - times[last]) : 0
            );
            var isClear =
                last - first + 1 == fold.Count && into * outOf >= 0 && twins.TrueForAll(pair => pair.Count() == 2);
            foreach (var pair in twins)
            {
                var later = into + outOf < 0 ? pair.First() : pair.Last();
                foreach (var i in pair)
                    placed[i] = placed[i] with
                    {
                        Showing = isClear ? Showing.Once : Showing.Unclear,
                        Start = isClear && i == later ? placed[i].Again : placed[i].Start,
                    };
            }
        }
    }

    // The interval that ends as the clocks change is stamped either with the time that they leave or with the one they jump to.
    private bool AreInstants(long[] ends, long step) =>
        Array.TrueForAll(ends, end => Find(end).Count == 1)
        || ends.Where(end => Find(end).Count == 2 && Find(end - step).Count == 1)
            .CountBy(end => end)
            .Any(end => end.Value > 1);

    private long Reach(long time) => Find(time) is var (count, first, second) && count == 0 ? second : first;

    private long OffsetAt(long instant) => ClockMapping.OffsetAt(instant, zone);
}
