namespace MarketOperator.Formats.Meters.Tables;

/// <summary>Settles the order of day and month. The file shows it only by a date that cannot be read in another.</summary>
internal static class DateOrders
{
    /// <returns>Null when a fault was added for want of it.</returns>
    public static DateOrder? Settle(List<Moment> moments, bool isAusgrid, MeterBook book)
    {
        var written = moments.FindAll(moment => moment.Stamp.DependsOnOrder);
        if (written.Count == 0)
            return DateOrder.Dmy;
        if (moments.Exists(moment => moment.IsFromWorkbook))
            throw new UnreadableFileException(
                $"{Channel.Quoted(written[0].Text)} is text, while other rows hold dates. The spreadsheet may have swapped day and month in those: send the original file.",
                written[0].Line
            );

        var (possible, telling) = (Enum.GetValues<DateOrder>().ToList(), written[0]);
        foreach (var moment in written)
        {
            if (possible.RemoveAll(order => moment.Stamp.In(order) is null) == 0)
                continue;
            if (possible.Count == 0)
                throw new UnreadableFileException(
                    $"{Channel.Quoted(moment.Text)} has day and month in another order than {Channel.Quoted(telling.Text)} on line {telling.Line}.",
                    moment.Line
                );
            telling = moment;
        }

        var given = book.Options.DateOrder;
        var differing = written.Find(moment =>
            possible.Exists(order => moment.Stamp.In(order) != moment.Stamp.In(possible[0]))
        );
        if (possible.Count == 1 || (given is { } wrong && !possible.Contains(wrong)))
            return book.Conventions.Settle<DateOrder?>("dateOrder", given, possible[0], Channel.Quoted(telling.Text));
        if (differing is null)
            return possible[0];

        // Ausgrid puts the day first. If the dates follow on only with the month first, the file has been through other hands.
        var isAsPublished =
            isAusgrid
            && possible.Contains(DateOrder.Dmy)
            && (FollowOn(written, DateOrder.Dmy) || !FollowOn(written, DateOrder.Mdy));
        return book.Conventions.Settle(
            "dateOrder",
            given,
            isAsPublished ? DateOrder.Dmy : default(DateOrder?),
            Channel.Quoted(differing.Text),
            Origin.Format
        );
    }

    private static bool FollowOn(List<Moment> moments, DateOrder order)
    {
        var dates = moments.Select(moment => moment.Stamp.Dates![(int)order]).OfType<DateTime>().ToHashSet();
        return dates.Any(date => dates.Contains(date.AddDays(1)));
    }
}
