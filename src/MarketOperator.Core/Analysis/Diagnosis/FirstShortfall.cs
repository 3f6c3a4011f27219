namespace MarketOperator.Core.Diagnosis;

/// <summary>By how much a requirement is missed in one interval.</summary>
internal readonly record struct Breach<T>(T Requirement, int Interval, double Amount);

/// <summary>Finds the shortest start of the horizon whose requirements cannot all be met.</summary>
internal static class FirstShortfall
{
    /// <summary>
    /// The first interval out of reach and the least breaches up to it; null when all can be met.
    /// The probe gives the cheapest breaches in the first so many intervals, at the given cost in each.
    /// </summary>
    public static (int Interval, List<Breach<T>> Breaches)? Find<T>(
        int intervals,
        Func<int, double[], List<Breach<T>>> probe
    )
    {
        if (intervals == 0 || probe(intervals, Costs(intervals)) is not [_, ..] breaches)
            return null;

        // What comes before a probe's first breach can be met, and usually one more interval cannot.
        var (met, missed) = (breaches.Min(b => b.Interval), intervals);
        for (var length = met + 1; length < missed; length = Math.Max(met + 1, (met + missed) / 2))
        {
            if (probe(length, Costs(length)) is [_, ..] found)
                (breaches, missed, met) = (found, length, Math.Max(met, found.Min(b => b.Interval)));
            else
                met = length;
        }
        return (missed - 1, breaches);
    }

    // Earlier breaches cost more, so that each is put off as long as it can be.
    private static double[] Costs(int length) =>
        [.. Enumerable.Range(0, length).Select(t => t == length - 1 ? 1 : 20 + 20.0 * (length - t) / length)];
}
