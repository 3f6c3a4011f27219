using System.Text.RegularExpressions;

namespace MarketOperator.Formats.Meters.Tables;

/// <summary>Settles by which clocks a table's times are read.</summary>
internal sealed partial class TableZone(TableLayout layout, TableScan scan, Notes notes, MeterBook book)
{
    private readonly TimeZoneInfo? given = book.Options.TimeZone;

    /// <returns>Null when a fault was added for want of it, or if every stamp has its offset.</returns>
    public TimeZoneInfo? Settle(DateOrder? order)
    {
        CheckOffsets(order);
        var inHeadings = layout.Times.Headings.Select(ZoneText.InHeading).FirstOrDefault(found => found.Count > 0);
        var stated = inHeadings ?? [.. Statements()];
        var said = scan.Zone ?? Only(stated);
        if (scan.Moments.Find(moment => moment.Stamp.Offset is null) is not { } bare)
            return scan.Zone ?? (inHeadings is null ? given ?? said : said ?? given);

        var times = scan
            .Moments.Where(moment => moment.IsNear)
            .DefaultIfEmpty(bare)
            .Select(moment => moment.Stamp.In(order ?? DateOrder.Dmy))
            .OfType<DateTime>()
            .ToList();
        bool Agree(TimeZoneInfo a, TimeZoneInfo b) =>
            times.TrueForAll(time => a.GetUtcOffset(time) == b.GetUtcOffset(time));

        var (subject, origin) = ($"times such as {Channel.Quoted(bare.Text)}", Origin.File);
        if (said is null && layout.IsAusgrid)
            (said, subject, origin) = (ZoneText.Zone("Australia/Sydney"), "Ausgrid's times", Origin.Format);
        else if (said is not null && given is not null && said.Id != given.Id && Agree(said, given))
            said = null;
        else if (
            said is null
            && given is not null
            && layout.Times.Local is var (local, lead)
            && lead == given.GetUtcOffset(times.FirstOrDefault())
        )
            (said, subject) = (ZoneText.Fixed(default), $"{subject}, to judge by {Channel.Quoted(local)} beside them");
        else if (said is null && given is null && stated.Count > 0)
            book.Conventions.Refuse(
                "timeZone",
                $"The file speaks of {string.Join(" and ", stated.Select(one => Channel.Quoted(one.Text)).Distinct().Take(5))}, which does not settle the time zone of {subject}. Give an IANA name, or a fixed offset such as UTC+10."
            );

        if (book.Conventions.SettleZone(book.Options, said, subject, origin) is not { } zone)
            return null;
        var unheeded = (inHeadings ?? [])
            .Concat(Clauses().Where(clause => !NamesOtherColumn(clause)).SelectMany(ZoneText.Mentions))
            .Where(mention => mention.Zone is null || !Agree(mention.Zone, zone))
            .Select(mention => mention.Text);
        if (said is null && layout.Times.Local is var (other, _) && zone.BaseUtcOffset != default)
            unheeded = unheeded.Append(other);
        foreach (var text in unheeded)
            book.Warnings.Add(
                $"Times are read by the clocks of {zone.Id}, although the file speaks of",
                Channel.Quoted(text)
            );
        return zone;
    }

    // "Australia/Sydney (AEST/AEDT)" names one zone, and then its offsets.
    private static TimeZoneInfo? Only(List<ZoneMention> stated)
    {
        var zones = stated.Select(one => one.Zone).DistinctBy(zone => zone?.Id).ToList();
        if (zones.FindAll(zone => zone?.Id.Contains('/', StringComparison.Ordinal) == true) is [{ } region])
            zones.RemoveAll(zone =>
                zone != region && (zone is null || (zone.BaseUtcOffset - region.BaseUtcOffset).TotalHours is 0 or 1)
            );
        return zones is [var only] ? only : null;
    }

    private static bool Names(string clause, string heading) =>
        heading.Length is > 0 and < 100
        && Regex.IsMatch(clause, $@"(?<![\w]){Regex.Escape(heading)}(?![\w])", RegexOptions.IgnoreCase);

    private IEnumerable<string> Clauses() =>
        notes
            .Lines.Concat(
                layout
                    .Values.Where(column => column.Meter is null)
                    .Take(20)
                    .Select(column => column.Label.Text)
                    .Where(text => ZoneText.Mentions(text).Exists(one => one.Zone is not null))
            )
            .SelectMany(line => ClauseBreak().Split(line))
            .Where(clause => ZoneText.Mentions(clause).Count > 0);

    // The longest heading counts, since "local start" holds "start".
    private string? ColumnIn(string clause) =>
        layout
            .Times.All.Select(c => layout.Header.Headings[c])
            .Where(heading => Names(clause, heading))
            .MaxBy(heading => heading.Length);

    private bool NamesOtherColumn(string clause) =>
        ColumnIn(clause) is { } named && !layout.Times.Headings.Contains(named);

    // "Made at 09:00 UTC" and "Site: Australia/Perth" say nothing certain of the rows.
    private IEnumerable<ZoneMention> Statements()
    {
        var clauses = Clauses().Where(clause => !NamesOtherColumn(clause) && !Aside().IsMatch(clause)).ToList();
        var own = clauses.FindAll(clause => ColumnIn(clause) is not null);
        if (own.Count == 0)
            own = clauses.FindAll(clause => Label.KeyOf(clause).StartsWith("timezone", StringComparison.Ordinal));
        return (own.Count > 0 ? own : clauses).SelectMany(ZoneText.Mentions);
    }

    private void CheckOffsets(DateOrder? order)
    {
        var withOffsets = scan.Moments.FindAll(moment => moment.Stamp.Offset is not null);
        if (withOffsets.Count > 0)
            book.Conventions.Note("timeZone", "each stamp's offset", Origin.File);
        if (
            given is not null
            && order is { } known
            && withOffsets.Find(moment => !Fits(moment.Stamp, known, given)) is { } misfit
        )
            book.Conventions.RefuseZone(
                $"{Channel.Quoted(misfit.Text)} on line {misfit.Line} has another offset",
                given
            );

        // An interval that ends as the clocks change may be stamped with the offset that they leave.
        static bool Fits(Stamp stamp, DateOrder order, TimeZoneInfo zone) =>
            new DateTimeOffset(stamp.In(order)!.Value, stamp.Offset!.Value) is var instant
            && (zone.GetUtcOffset(instant) == stamp.Offset || zone.GetUtcOffset(instant.AddTicks(-1)) == stamp.Offset);
    }

    [GeneratedRegex(@"[;,]|\. | and ")]
    private static partial Regex ClauseBreak();

    [GeneratedRegex(
        @"(?<![-+−] ?|[0-9])[0-9]{1,2}:[0-9]{2}|\b(?:site|location|address|created|generated|downloaded|printed)\b(?!.*\b(?:times|timestamps|in)\b)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Aside();
}
