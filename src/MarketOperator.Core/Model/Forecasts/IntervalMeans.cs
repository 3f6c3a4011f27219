using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Forecasts;

/// <summary>Averages powers that hold for stretches of time, which do not overlap, over a horizon's intervals.</summary>
public sealed class IntervalMeans(Horizon horizon)
{
    // Interval lengths that are no whole number of ticks round differently from different starts.
    private const long SlackTicks = TimeSpan.TicksPerMillisecond;

    private readonly long[] edges =
    [
        .. Enumerable.Range(0, horizon.Intervals + 1).Select(t => horizon.StartOf(t).UtcTicks),
    ];
    private readonly double[] sumKw = new double[horizon.Intervals];
    private readonly long[] coveredTicks = new long[horizon.Intervals];

    public bool IsEmpty => !Array.Exists(coveredTicks, ticks => ticks > 0);

    /// <summary>The intervals that a stretch touches. Its ends are UTC ticks.</summary>
    public IEnumerable<int> Touched(long from, long until)
    {
        var found = Array.BinarySearch(edges, from);
        for (
            var t = Math.Max(0, found < 0 ? ~found - 1 : found);
            t < sumKw.Length && edges[t] < until && from < until;
            t++
        )
            yield return t;
    }

    public void Add(long from, long until, double kw)
    {
        foreach (var t in Touched(from, until))
        {
            var ticks = Math.Min(until, edges[t + 1]) - Math.Max(from, edges[t]);
            coveredTicks[t] += ticks;
            sumKw[t] += kw * ((double)ticks / Length(t));
        }
    }

    public bool Covers(int interval) => coveredTicks[interval] >= Length(interval) - SlackTicks;

    /// <summary>The means, with another series for the time that nothing covers.</summary>
    public double[] Or(Series otherwise) =>
        [.. sumKw.Select((kw, t) => Covers(t) ? kw : kw + otherwise[t] * (1 - (double)coveredTicks[t] / Length(t)))];

    private long Length(int interval) => edges[interval + 1] - edges[interval];
}
