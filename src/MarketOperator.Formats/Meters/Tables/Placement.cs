using MarketOperator.Core.Forecasts;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Meters.Tables;

/// <summary>Turns a table's cells into readings, each with its true start and end.</summary>
/// <param name="clock">Null if every stamp has its offset.</param>
/// <param name="addsRepeats">Whether the format puts both showings of a repeated hour in one row.</param>
internal sealed class Placement(
    MeterBook book,
    int source,
    DecimalMark numbers,
    DateOrder order,
    bool areEnds,
    WallClock? clock,
    bool addsRepeats
)
{
    private const double Largest = 1e12;

    public void Place(List<(TableSeries Series, Channel Channel, Unit? Unit)> parts)
    {
        parts = parts.FindAll(part => part.Series.Points.Exists(point => point.Moment.IsNear));
        var steps = parts.ConvertAll(part => Spacing.Step(part.Series.Points, order, areEnds));

        // A few rows could as well be a finer series with gaps.
        var finest = steps.Min(step => step.Ticks);
        foreach (var ((series, channel, unit), (own, isSure)) in parts.Zip(steps))
        {
            var (said, given) = (
                (isSure ? own : finest) / (double)TimeSpan.TicksPerMinute,
                book.Options.IntervalMinutes
            );
            if (said * TimeSpan.TicksPerMinute > Reading.LongestTicks && given is null)
                book.Faults.Add(
                    channel.Place,
                    $"The times of {channel} are more than a day apart. Check the order of day and month."
                );
            else if (LacksTimes(series.Points))
                book.Faults.Add(
                    channel.Place,
                    $"{channel} has several rows for a date, and no time of day. An hour's or a period's number is not read as one: write it as 13:30."
                );
            else if (
                book.Conventions.Settle(
                    "intervalMinutes",
                    given,
                    given is not null && !isSure ? null : said,
                    Channel.Quoted(channel.Name)
                ) is
                { } minutes
            )
                Place(
                    series,
                    channel,
                    unit ?? Unit.All[0],
                    Math.Min(Reading.LongestTicks, (long)Math.Round(minutes * TimeSpan.TicksPerMinute))
                );
        }
    }

    private static bool LacksTimes(List<Point> points) =>
        points.TrueForAll(point => point.Moment.Stamp is { Time: null or { Ticks: 0 }, Until: null })
        && points.Count > 2 * points.DistinctBy(point => point.Moment).Count();

    private void Place(TableSeries series, Channel channel, Unit unit, long step)
    {
        var points = series.Points;
        var stamps = Spacing.Stamps(points, order, step, areEnds);
        for (var i = 0; i < stamps.Length; i++)
            stamps[i] -=
                stamps[i] % TimeSpan.TicksPerMinute == 0 && areEnds
                    ? 0
                    : Spacing.Lateness(points[i].Moment, order, step);
        var values = points.ConvertAll(point => ValueOf(point, series));
        var markers = new Markers(values.Where(one => one.Flaw is null).Select(one => one.Value));
        long[] lengths = [.. points.Select(point => Spacing.Length(point.Moment, order) ?? step)];
        int[] bare = [.. Enumerable.Range(0, points.Count).Where(i => points[i].Moment.Stamp.Offset is null)];
        var placed =
            bare.Length == 0
                ? []
                : clock!.Place(
                    [.. bare.Select(i => stamps[i])],
                    [.. bare.Select(i => Math.Clamp(lengths[i], -Reading.LongestTicks, 2 * Reading.LongestTicks))],
                    step,
                    areEnds
                );
        channel.Readings.EnsureCapacity(channel.Readings.Count + points.Count);
        for (var (i, next) = (0, 0); i < points.Count; i++)
        {
            var point = points[i];
            var offset = point.Moment.Stamp.Offset;
            var (showing, start, length, again) = offset is null
                ? placed[next++]
                : new(
                    Showing.Once,
                    stamps[i] - offset.Value.Ticks - (areEnds ? Math.Clamp(lengths[i], 0, Reading.LongestTicks) : 0),
                    lengths[i]
                );
            var (value, flaw) = values[i];
            if (flaw is null && markers.IsSure(value))
                flaw =
                    $"{Channel.Quoted(point.Cell.Text)} looks like a logger's mark for a missing reading. Put in an estimate. If it is a true reading, change its last digit.";
            else if (flaw is null && markers.IsLikely(value) && book.Needs(start, start + length))
                book.Warnings.Add(
                    "These stand out as a mark for a missing reading would, but are read as they are",
                    $"{book.Place(source, point.Line)} ({point.Cell.Text})"
                );
            if (length is <= 0 or > Reading.LongestTicks)
                (flaw, length) = ("It must end after it starts, and within a day.", step);

            var share = 1.0;
            if (showing == Showing.Skipped)
            {
                if (flaw is null && value != 0)
                    RefuseSkipped(point, channel, start, again + length);
                continue;
            }

            if (showing == Showing.Unclear)
                flaw =
                    "The clocks show this time twice, and the rows do not tell which is meant. Give each time twice, in order, or with its offset from UTC.";
            else if (
                showing == Showing.Both
                && (book.Needs(start, start + length) || book.Needs(again, again + length))
            )
                share =
                    book.Conventions.Settle(
                        "repeatedHour",
                        book.Options.RepeatedHour,
                        addsRepeats ? RepeatedHour.Sum : default(RepeatedHour?),
                        $"the time on line {point.Line}",
                        Origin.Format
                    ) == RepeatedHour.Sum
                        ? 0.5
                        : 1;
            foreach (var at in showing == Showing.Once ? [start] : (ReadOnlySpan<long>)[start, again])
            {
                var offsetMinutes = (offset?.Ticks ?? (clock!.Shows(at) - at)) / TimeSpan.TicksPerMinute;
                channel.Readings.Add(
                    new(
                        at,
                        at + length,
                        flaw is null
                            ? share * (point.Unit?.With(series.Label.Qualifier) ?? unit).Kwh(value, length)
                            : 0,
                        (int)offsetMinutes,
                        source,
                        point.Line,
                        flaw,
                        point.Instrument,
                        point.Quality == 'N'
                    )
                    {
                        Quality = point.Quality,
                    }
                );
            }
        }
    }

    private (double Value, string? Flaw) ValueOf(Point point, TableSeries series)
    {
        var (value, ofHeading) = (0.0, series.Label.Unit);
        var flaw = point.Flaw ?? (point.Cell.IsEmpty ? "The value is empty." : numbers.TryRead(point.Cell, out value));
        flaw ??=
            Math.Abs(value) > Largest ? "The value is too large to be a reading."
            : point.Unit is { } own && ofHeading is not null && own.IsEnergy != ofHeading.IsEnergy
                ? $"The value is in both {own} and {ofHeading}."
            : (point.Unit ?? ofHeading) is null && series.CellUnits.Count > 1 && value != 0
                ? "The value has no unit, and the others differ in theirs."
            : null;
        return (value, flaw);
    }

    // If the zone is only the sender's word, this shows that half of the year is an hour out, so it counts wherever it lies.
    private void RefuseSkipped(Point point, Channel channel, long start, long end)
    {
        if (clock!.Zone == book.Options.TimeZone || book.Needs(start, end))
        {
            book.Faults.Add(
                book.Place(source, point.Line),
                FormattableString.Invariant(
                    $"{channel} has a reading for {point.Moment.Stamp.In(order):yyyy-MM-dd HH:mm}, which the clocks of {clock.Zone.Id} skip. If the file keeps standard time all year, give its fixed offset as ?timeZone=."
                )
            );
        }
    }
}
