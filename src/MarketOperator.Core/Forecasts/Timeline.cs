namespace MarketOperator.Core.Forecasts;

/// <summary>One series' readings in the order of time, with what is missing or repeated between them.</summary>
internal sealed class Timeline
{
    private readonly List<Reading> readings = [];
    private readonly List<Defect> defects = [];

    /// <param name="unordered">At least one.</param>
    public Timeline(IEnumerable<Reading> unordered)
    {
        foreach (var reading in unordered.OrderBy(reading => reading.Start))
        {
            var reached = readings.Count == 0 ? reading.Start : readings[^1].End;
            if (reading.Start > reached)
                Add(new(DefectKind.Gap, reached, reading.Start, readings[^1]));
            if (reading.Start < reached)
                Add(new(DefectKind.Duplicate, reading.Start, Math.Min(reached, reading.End), reading, readings[^1]));
            if (reading.Flaw is not null)
                Add(new(DefectKind.Flaw, reading.Start, reading.End, reading));
            if (reading.End > reached)
                readings.Add(reading);
        }
    }

    /// <summary>From the first reading to the last. A run of the same defect is one.</summary>
    public IReadOnlyList<Defect> Defects => defects;

    /// <summary>Those that a horizon meets, cut to its span. What lies before the first reading or after the last is a gap.</summary>
    public IEnumerable<Defect> DefectsIn(Sampling sampling) =>
        defects
            .Prepend(new(DefectKind.Gap, long.MinValue, readings[0].Start, readings[0]))
            .Append(new(DefectKind.Gap, readings[^1].End, long.MaxValue, readings[^1]))
            .Where(defect => sampling.Needs(defect.Start, defect.End))
            .Select(defect =>
                defect with
                {
                    Start = Math.Max(defect.Start, sampling.Start),
                    End = Math.Min(defect.End, sampling.End),
                }
            );

    /// <summary>The average power in each interval. A reading is shared in proportion to time, so energy is conserved.</summary>
    /// <param name="sampling">One that meets no defect.</param>
    public double[] ResampleKw(Sampling sampling)
    {
        var (kw, hours, first) = (new double[sampling.Horizon.Intervals], sampling.Horizon.IntervalHours(), 0);
        foreach (var (interval, start, end) in sampling.Pieces)
        {
            // Pieces go back only by the hour that the clocks repeat.
            while (first > 0 && readings[first - 1].End > start)
                first--;
            while (readings[first].End <= start)
                first++;
            for (var i = first; i < readings.Count && readings[i].Start < end; i++)
                kw[interval] += Share(readings[i], start, end) / hours;
        }
        return kw;
    }

    /// <summary>The energy of each day by the readings' own clocks, and the hours that they cover. It is null for a day with a duplicate or a flaw.</summary>
    public IEnumerable<(DateOnly Date, double Hours, double? Kwh)> Days()
    {
        SortedDictionary<DateOnly, (long Ticks, double Kwh)> days = [];
        var spoilt = defects.Where(defect => defect.Kind != DefectKind.Gap).ToList();
        var next = 0;
        foreach (var reading in readings)
        {
            for (var start = reading.Start; start < reading.End; )
            {
                // A reading that begins at midnight belongs to that day, even if the day has 25 hours.
                var local = reading.OnItsClock(start);
                var end =
                    local.TimeOfDay == default
                        ? reading.End
                        : Math.Min(reading.End, start + TimeSpan.TicksPerDay - local.TimeOfDay.Ticks);
                while (next < spoilt.Count && spoilt[next].End <= start)
                    next++;
                var date = DateOnly.FromDateTime(local.DateTime);
                var (ticks, kwh) = days.GetValueOrDefault(date);
                days[date] = (
                    ticks + end - start,
                    next < spoilt.Count && spoilt[next].Start < end ? double.NaN : kwh + Share(reading, start, end)
                );
                start = end;
            }
        }
        return days.Select(day =>
            (
                day.Key,
                (double)day.Value.Ticks / TimeSpan.TicksPerHour,
                double.IsNaN(day.Value.Kwh) ? default(double?) : day.Value.Kwh
            )
        );
    }

    /// <summary>Null unless the sound readings rise and never fall. Then how many they are, and what share of the last they gain in a day.</summary>
    public (int Count, double SharePerDay)? Rise()
    {
        var (count, first, last) = (0, default(Reading), default(Reading));
        foreach (var reading in readings.Where(reading => reading.Flaw is null))
        {
            if (reading.Kwh < last.Kwh)
                return null;
            (first, last) = (count++ == 0 ? reading : first, reading);
        }
        return last.Kwh > first.Kwh
            ? (count, (1 - (first.Kwh / last.Kwh)) * TimeSpan.TicksPerDay / (last.End - first.End))
            : null;
    }

    private static double Share(Reading reading, long start, long end) =>
        reading.Kwh
        * ((double)(Math.Min(end, reading.End) - Math.Max(start, reading.Start)) / (reading.End - reading.Start));

    private void Add(Defect defect)
    {
        if (
            defects is [.., var last]
            && last.Kind == defect.Kind
            && last.End >= defect.Start
            && (last.At.Source, last.At.Line, last.At.Flaw) == (defect.At.Source, defect.At.Line, defect.At.Flaw)
        )
            defects[^1] = last with { End = Math.Max(last.End, defect.End) };
        else
            defects.Add(defect);
    }
}
