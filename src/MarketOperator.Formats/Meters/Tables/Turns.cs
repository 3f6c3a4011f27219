namespace MarketOperator.Formats.Meters.Tables;

/// <summary>Tables with one row for each interval, labelled import or export as the flow then was.</summary>
internal static class Turns
{
    /// <summary>Gives each direction a zero for the other's rows. If any time has rows of both, a missing row is a gap.</summary>
    public static void Fill(List<TableSeries> all, DateOrder order, MeterBook book)
    {
        foreach (var meter in all.Where(series => series.IsLabelled).GroupBy(series => (series.Meter, series.Heading)))
        {
            if (
                meter.OrderBy(series => series.Label.Role).ToList()
                is not [{ Label.Role: Role.Load or Role.Import } takes, { Label.Role: Role.Export } gives]
            )
                continue;

            // Directions that never share a day are more likely downloads of different days.
            if (
                takes.Points.Select(Instant).Intersect(gives.Points.Select(Instant)).Any()
                || !takes.Points.Select(Date).Intersect(gives.Points.Select(Date)).Any()
            )
                continue;
            book.TakeValues(takes.Points.Count + gives.Points.Count);
            var (forTakes, forGives) = (gives.Points.ConvertAll(Zero), takes.Points.ConvertAll(Zero));
            Merge(takes.Points, forTakes);
            Merge(gives.Points, forGives);
            book.Warnings.Add("Each interval has a row of import or one of export, so the other counts as zero.");
        }

        DateTime? Instant(Point point) => point.Moment.Stamp.In(order) - (point.Moment.Stamp.Offset ?? default);

        DateTime? Date(Point point) => point.Moment.Stamp.In(order)?.Date;
    }

    private static Point Zero(Point other) => new(other.Moment, other.Line, new(0.0), null);

    // The order of the rows tells the two showings of a repeated hour apart.
    private static void Merge(List<Point> points, List<Point> more)
    {
        points.AddRange(more);
        points.Sort((a, b) => a.Line.CompareTo(b.Line));
    }
}
