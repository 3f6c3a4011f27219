namespace MarketOperator.Core.Forecasts;

/// <summary>One series' readings in the order of time, with what is missing or repeated between them.</summary>
internal sealed class Timeline
{
    private readonly List<Reading> readings = [];
    private readonly List<Defect> defects = [];
    private readonly List<Reading> repeats = [];

    /// <param name="unordered">At least one.</param>
    public Timeline(IEnumerable<Reading> unordered)
    {
        foreach (var reading in WithoutRepeats(WithoutReplaced([.. unordered.OrderBy(reading => reading.Start)])))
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

    public IReadOnlyList<Reading> Readings => readings;

    /// <summary>From the first reading to the last. A run of the same defect is one.</summary>
    public IReadOnlyList<Defect> Defects => defects;

    /// <summary>Readings that were left out because they say the same as another, as in downloads that overlap.</summary>
    public IReadOnlyList<Reading> Repeats => repeats;

    /// <summary>Those that a horizon meets, cut to its span. What lies before the first reading or after the last is a gap.</summary>
    public IEnumerable<Defect> DefectsIn(Sampling sampling) =>
        DefectsIn(sampling.Start, sampling.End).Where(defect => sampling.Needs(defect.Start, defect.End));

    public IEnumerable<Defect> DefectsIn(long start, long end) =>
        defects
            .Prepend(new(DefectKind.Gap, long.MinValue, readings[0].Start, readings[0]))
            .Append(new(DefectKind.Gap, readings[^1].End, long.MaxValue, readings[^1]))
            .Where(defect => defect.Start < end && defect.End > start)
            .Select(defect => defect with { Start = Math.Max(defect.Start, start), End = Math.Min(defect.End, end) });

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

    /// <summary>Of the sound readings. Zeros are passed over, since a register that is not reached is often logged as one.</summary>
    public Trend Trend()
    {
        var (steps, rises, dips, drops, gain, kwhDays) = (0, 0, 0, 0, 0.0, 0.0);
        var sound = readings.FindAll(reading => reading is { Flaw: null, Kwh: not 0 });
        foreach (var (last, next) in sound.Zip(sound.Skip(1)))
        {
            var (from, to) = (Math.Abs(last.Kwh), Math.Abs(next.Kwh));
            steps++;
            rises += to > from ? 1 : 0;
            dips += to < from && 2 * to > from ? 1 : 0;
            drops += 2 * to <= from ? 1 : 0;
            if (2 * to <= from || to >= 2 * from)
                continue;
            gain += Math.Abs(to - from);
            kwhDays += to * (next.End - last.End) / TimeSpan.TicksPerDay;
        }
        return new(steps, rises, dips, drops, gain > 0 ? gain / kwhDays : double.PositiveInfinity);
    }

    // On the day of an exchange, each meter has no readings while the other is fitted.
    private static List<Reading> WithoutReplaced(List<Reading> ordered)
    {
        if (!ordered.Exists(reading => reading.IsAbsent))
            return ordered;
        var (present, next) = (ordered.FindAll(reading => !reading.IsAbsent), 0);
        return ordered.FindAll(reading =>
        {
            while (next < present.Count && present[next].End <= reading.Start)
                next++;
            return !reading.IsAbsent || next == present.Count || present[next].Start >= reading.End;
        });
    }

    // Where most readings of the same time differ, they are of two series, and those that agree do so by chance.
    private List<Reading> WithoutRepeats(List<Reading> ordered)
    {
        var (kept, agreement) = (new List<Reading>(ordered.Count), 0);
        foreach (var reading in ordered)
        {
            if (kept is not [.., var last] || last.Start != reading.Start)
            {
                kept.Add(reading);
                continue;
            }

            var isRepeat =
                (reading.End, reading.Instrument, reading.Flaw, last.Flaw) == (last.End, last.Instrument, null, null)
                && (reading.Source, reading.Line) != (last.Source, last.Line)
                && Math.Abs(reading.Kwh - last.Kwh) <= 1e-12 * Math.Abs(last.Kwh);
            (isRepeat ? repeats : kept).Add(reading);
            agreement +=
                !isRepeat ? -1
                : reading.Kwh == 0 ? 0
                : 1;
        }

        if (agreement >= 0)
            return kept;
        repeats.Clear();
        return ordered;
    }

    public static double Share(Reading reading, long start, long end) =>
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
