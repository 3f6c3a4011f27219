using MarketOperator.Core;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Forecasts;

namespace MarketOperator.Formats.Meters;

/// <summary>Decides which of a meter's versions counts at each time.</summary>
internal static class Revisions
{
    /// <param name="versions">In the order of their arrival.</param>
    /// <returns>In the order of time: each stretch, with the reading that counts for it.</returns>
    public static List<(long From, long Until, NetReading Reading)> InForce(
        IEnumerable<NetReading> versions,
        long from,
        long until
    )
    {
        var within = versions.Where(reading => reading.End > from && reading.Start < until).ToList();
        long[] edges =
        [
            .. within
                .SelectMany(reading => (long[])[Math.Max(from, reading.Start), Math.Min(until, reading.End)])
                .Distinct()
                .Order(),
        ];
        var counting = new NetReading?[edges.Length];
        foreach (var reading in within)
        {
            for (
                var i = Array.BinarySearch(edges, Math.Max(from, reading.Start));
                edges[i] < Math.Min(until, reading.End);
                i++
            )
                counting[i] = counting[i] is { } earlier && Outranks(earlier, reading) ? earlier : reading;
        }

        return
        [
            .. counting
                .Index()
                .Where(each => each.Item is not null)
                .Select(each => (edges[each.Index], edges[each.Index + 1], each.Item!.Value)),
        ];
    }

    /// <summary>The mean of what is in force in each interval, and the least sure of its flags: N where some is missing.</summary>
    /// <param name="otherwiseKw">Stands for what is missing.</param>
    /// <returns>Also whether a reading was left out for being longer than the intervals.</returns>
    public static (double[] Kw, string Quality, bool HasCoarser) Over(
        Horizon horizon,
        IEnumerable<NetReading> versions,
        Series otherwiseKw
    )
    {
        var (means, flags, hasCoarser) = (
            new IntervalMeans(horizon),
            new string('A', horizon.Intervals).ToCharArray(),
            false
        );
        foreach (var (from, until, reading) in InForce(versions, horizon.Start.UtcTicks, horizon.End().UtcTicks))
        {
            if (IsCoarser(reading, horizon))
            {
                hasCoarser = true;
                continue;
            }

            means.Add(from, until, reading.Kw);
            foreach (var t in means.Touched(from, until))
                flags[t] = NetReading.LessSure(flags[t], reading.Quality);
        }

        return (
            means.Or(otherwiseKw),
            string.Concat(flags.Select((flag, t) => means.Covers(t) ? flag : 'N')),
            hasCoarser
        );
    }

    public static bool IsCoarser(NetReading reading, Horizon horizon) =>
        (double)(reading.End - reading.Start) / TimeSpan.TicksPerMinute > horizon.IntervalMinutes + 1e-4;

    // The later arrival counts, unless it is an estimate of what is known, or its provider dates it earlier.
    private static bool Outranks(NetReading earlier, NetReading later) =>
        (earlier.Quality == 'E') != (later.Quality == 'E')
            ? later.Quality == 'E'
            : later.Updated > 0 && later.Updated < earlier.Updated;
}
