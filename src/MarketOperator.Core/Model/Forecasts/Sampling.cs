using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Forecasts;

/// <summary>Which stretches of a series' time fill each interval of a horizon.</summary>
internal sealed class Sampling
{
    // Clocks change only on a quarter of an hour.
    private const long Quarter = 15 * TimeSpan.TicksPerMinute;

    private readonly List<(int Interval, long Start, long End)> pieces = [];
    private readonly List<(long Start, long End)> spans = [];

    /// <param name="sourceOf">For an instant of the horizon, the one that stands for it.</param>
    private Sampling(Horizon horizon, Func<long, long> sourceOf)
    {
        Horizon = horizon;
        for (var t = 0; t < horizon.Intervals; t++)
        {
            for (var (at, end) = (horizon.StartOf(t).UtcTicks, horizon.StartOf(t + 1).UtcTicks); at < end; )
            {
                var (source, length) = (sourceOf(at), Math.Min(end - at, Quarter - (at % Quarter)));
                if (pieces is [.., var last] && (last.Interval, last.End) == (t, source))
                    pieces[^1] = (t, last.Start, source + length);
                else
                    pieces.Add((t, source, source + length));
                at += length;
            }
        }

        foreach (var (_, start, end) in pieces.OrderBy(piece => piece.Start))
        {
            if (spans is [.., var last] && start <= last.End)
                spans[^1] = (last.Start, Math.Max(last.End, end));
            else
                spans.Add((start, end));
        }
    }

    public Horizon Horizon { get; }

    /// <summary>In the order of the horizon.</summary>
    public IReadOnlyList<(int Interval, long Start, long End)> Pieces => pieces;

    public long Start => spans[0].Start;

    public long End => spans[^1].End;

    /// <summary>The horizon begins at this instant of the series, and both run on in elapsed time.</summary>
    public static Sampling From(Horizon horizon, DateTimeOffset start) =>
        new(horizon, at => at + start.UtcTicks - horizon.Start.UtcTicks);

    /// <summary>
    /// A day of the series stands for the date on which the horizon starts, and each moment takes the same time on the clocks.
    /// An hour that the series' day skips is filled with the hour before. Of one that it repeats the first is taken, unless the horizon repeats it too.
    /// </summary>
    public static Sampling OfDay(Horizon horizon, DateOnly day, WallClock clocks)
    {
        var shift = (horizon.Start.Date - day.ToDateTime(default)).Ticks;
        return new(horizon, at =>
        {
            var shown = clocks.Shows(at);
            var (here, there) = (clocks.Find(shown), clocks.Find(shown - shift));
            return there.Count == 2 && here.Count == 2 && at == here.Second ? there.Second : there.First;
        });
    }

    public bool Needs(long start, long end) =>
        start < End && end > Start && spans.Exists(span => start < span.End && end > span.Start);
}
