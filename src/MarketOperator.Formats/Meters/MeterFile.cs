using MarketOperator.Core;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Forecasts;
using MarketOperator.Formats.Networks;

namespace MarketOperator.Formats.Meters;

/// <summary>Some meters together, on the horizon's intervals.</summary>
/// <param name="GenerationKw">Null if the file has no such series, as is the next.</param>
/// <param name="Series">With the energy that each has over the horizon, in its own direction.</param>
internal sealed record Forecast(
    double[] NetSupplyKw,
    double[]? GenerationKw,
    double[]? CurtailableKw,
    List<(Channel Channel, double Kwh)> Series
);

/// <summary>An upload that was understood. Whether it has the readings that a horizon needs is found meter by meter.</summary>
internal sealed class MeterFile(MeterBook book)
{
    private readonly Plausibility plausibility = new(book);
    private bool hasNamedUndated;

    public IEnumerable<string> Formats => book.Formats;

    public IEnumerable<(string Name, string Value, Origin From)> Settled => book.Conventions.Settled;

    public ImportWarnings Warnings => book.Warnings;

    public IReadOnlyDictionary<string, List<Channel>> Meters => book.Meters;

    public bool NamesProsumers => book.NamesProsumers;

    /// <summary>The part of the file's time that the horizon takes.</summary>
    public (DateTimeOffset From, DateTimeOffset Until) Span =>
        (OnClock(book.Sampling.Start), OnClock(book.Sampling.End));

    /// <summary>To a microwatt, which hides the rounding of the arithmetic and nothing else.</summary>
    public static double Tidy(double value) => Math.Round(value, 9) + 0.0;

    public string ProsumerOf(string meter) =>
        book.Owners.GetValueOrDefault(meter)
        ?? (
            book.NamesProsumers && book.Options.Prosumers.Contains(meter)
                ? meter
                : book.Options.Registered.GetValueOrDefault(Nmi.KeyOf(meter), meter)
        );

    /// <summary>Adds a fault for each gap, duplicate or flaw that the horizon meets. Then the numbers mean nothing.</summary>
    public Forecast Resample(IEnumerable<string> meters, Faults faults)
    {
        var horizon = book.Options.Horizon;
        book.Reserve(200L * horizon.Intervals);
        var (net, series) = (new double[horizon.Intervals], new List<(Channel, double)>());
        double[]? generation = null,
            curtailable = null;
        foreach (var channel in meters.SelectMany(meter => book.Meters[meter]))
        {
            if (Resample(channel, faults) is not { } kw)
                continue;
            series.Add((channel, Tidy(kw.Sum() * horizon.IntervalHours())));
            Add(net, kw, value => channel.Weight * value);
            if (channel.Role == Role.Generation)
                Add(generation ??= new double[kw.Length], kw, value => Math.Max(0, value));
            if (channel.Role == Role.Curtailable)
                Add(curtailable ??= new double[kw.Length], kw, value => value);
        }
        return new(net, generation, curtailable, series);

        static void Add(double[] sum, double[] kw, Func<double, double> part)
        {
            for (var t = 0; t < sum.Length; t++)
                sum[t] = Tidy(sum[t] + part(kw[t]));
        }
    }

    /// <summary>A series' energy on each day of the file. Adds a fault for each gap, duplicate or flaw in it.</summary>
    public List<(DateOnly Date, double Hours, double? Kwh)> Days(Channel channel, Faults faults)
    {
        if (channel.Readings.Count == 0)
            return [];
        var timeline = TimelineOf(channel);
        plausibility.NameTotal(timeline, channel, faults);
        Name(timeline.Defects, channel, faults);
        return
        [
            .. timeline
                .Days()
                .Select(day => (day.Date, Tidy(day.Hours), day.Kwh is { } kwh ? Tidy(kwh) : default(double?))),
        ];
    }

    /// <summary>What passed some meters together, in the order of time. Adds a fault for each gap, duplicate or flaw.</summary>
    public List<NetReading> NetReadings(IEnumerable<string> meters, Faults faults)
    {
        var channels = meters.SelectMany(meter => book.Meters[meter]).Where(channel => channel.Weight != 0).ToList();
        var before = faults.Count;
        foreach (var empty in channels.Where(channel => channel.Readings.Count == 0))
            faults.Add(empty.Place, $"{empty} has no readings.");
        if (channels.Count > 0 && channels.TrueForAll(channel => channel.Role == Role.Generation))
            faults.Add(
                channels[0].Place,
                $"{channels[0]} is generation alone, which is not what passes the meter. Add the load, or if it is the export, say so with ?columns=NAME:export."
            );
        if (faults.Count > before || channels.Count == 0)
            return [];

        var all = channels.SelectMany(channel => channel.Readings);
        var (start, end) = (all.Min(reading => reading.Start), all.Max(reading => reading.End));
        var timelines = channels.ConvertAll(TimelineOf);
        foreach (var (channel, timeline) in channels.Zip(timelines))
        {
            var defects = timeline
                .DefectsIn(start, end)
                .Where(defect =>
                    !book.Options.AllowsGaps
                    || !(defect.Kind == DefectKind.Gap || (defect.Kind == DefectKind.Flaw && defect.At.IsAbsent))
                );
            _ =
                plausibility.NameTotal(timeline, channel, faults)
                || Name(defects, channel, faults)
                || plausibility.NameNegatives([.. timeline.Readings.Select(reading => reading.Kw)], channel, faults);
        }

        return faults.Count > before
            ? []
            : NetReading.Of([.. channels.Zip(timelines, (channel, timeline) => (channel.Weight, timeline.Readings))]);
    }

    private double[]? Resample(Channel channel, Faults faults)
    {
        var sampling = book.Sampling;
        if (!channel.Readings.Exists(reading => sampling.Needs(reading.Start, reading.End)))
        {
            var extent = book.Extent is var (first, last)
                ? FormattableString.Invariant($" The file runs from {first:yyyy-MM-dd} to {last:yyyy-MM-dd}.")
                : "";
            var advice = book.Options is { Day: null, From: null }
                ? "?day= shifts one of its days onto the market's, and "
                : "";
            faults.Add(
                channel.Place,
                $"{channel} has nothing from {Wording.Instant(Span.From)} to {Wording.Instant(Span.Until)}.{extent} {advice}?dryRun=days lists what it holds."
            );
            NameUndated(faults);
            return null;
        }

        var timeline = TimelineOf(channel);
        if (plausibility.NameTotal(timeline, channel, faults) || Name(timeline.DefectsIn(sampling), channel, faults))
            return null;
        var kw = timeline.ResampleKw(sampling);
        if (plausibility.NameNegatives(kw, channel, faults))
            return null;

        // Readings that stand for an absent channel have no line.
        if (
            channel.Readings.Exists(reading =>
                reading is { Line: > 0 }
                && reading.End - reading.Start > sampling.Horizon.IntervalMinutes * TimeSpan.TicksPerMinute
                && sampling.Needs(reading.Start, reading.End)
            )
        )
            book.Warnings.Add("Readings longer than the market's intervals are spread evenly.");
        return kw;
    }

    private Timeline TimelineOf(Channel channel)
    {
        var timeline = new Timeline(channel.Readings);
        if (timeline.Repeats.Any(repeat => book.Needs(repeat.Start, repeat.End)))
            book.Warnings.Add(
                "These have readings that come twice with the same value, and count once",
                channel.ToString()
            );
        return timeline;
    }

    private bool Name(IEnumerable<Defect> defects, Channel channel, Faults faults)
    {
        var before = faults.Count;
        foreach (
            var (kind, start, end, at, earlier) in defects.TakeWhile(_ =>
                faults.Count == before || faults.Count <= Faults.MostListed
            )
        )
        {
            var when = $"from {Wording.Instant(at.OnItsClock(start))} to {Wording.Instant(at.OnItsClock(end))}";
            faults.Add(
                at.Line > 0 ? book.Place(at.Source, at.Line) : channel.Place,
                kind switch
                {
                    DefectKind.Gap => $"{channel} has a gap {when}.",
                    DefectKind.Duplicate when (at.Source, at.Line) == (earlier.Source, earlier.Line) =>
                        $"{channel} has a duplicate {when} within this row. Give each column a heading of its own.",
                    DefectKind.Duplicate when at.Start != earlier.Start =>
                        $"{channel} has a duplicate {when}: it overlaps {book.Place(earlier.Source, earlier.Line)}. Rows must be evenly spaced, or each give its own start and end.",
                    DefectKind.Duplicate =>
                        $"{channel} has a duplicate {when}: {book.Place(earlier.Source, earlier.Line)} covers that time too.",
                    _ => $"{channel} {when}: {at.Flaw}",
                }
            );
            if (kind == DefectKind.Gap)
                NameUndated(faults);
        }
        return faults.Count > before;
    }

    private void NameUndated(Faults faults)
    {
        if (!hasNamedUndated)
            book.Undated.ForEach(row => faults.Add(row.Path, row.Message));
        hasNamedUndated = true;
    }

    private DateTimeOffset OnClock(long instant)
    {
        var utc = new DateTimeOffset(instant, TimeSpan.Zero);
        return utc.ToOffset(book.Zone?.GetUtcOffset(utc) ?? book.Options.Horizon.Start.Offset);
    }
}
