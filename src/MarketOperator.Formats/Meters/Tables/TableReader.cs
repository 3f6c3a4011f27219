using System.Text.RegularExpressions;
using MarketOperator.Core.Forecasts;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Meters.Tables;

/// <summary>Reads a table with times down a column or across its headings, of which Ausgrid's layout is one.</summary>
internal static partial class TableReader
{
    private static readonly TimeSpan Day = TimeSpan.FromDays(1);

    public static bool TryRead(Page page, MeterBook book)
    {
        if (Header.Find(page.Head) is not { } header)
            return false;
        var layout = new TableLayout(header, page.Head[header.FirstRow..], book);
        if (layout.Times.Date < 0 && header.Across?.Any(stamp => stamp is { Dates: null }) != false)
            throw new UnreadableFileException("No column has a date, such as 2026-01-15.", header.Row.Number);
        if (header.Across is null && layout.Values.Count == 0)
            throw new UnreadableFileException(
                "No column holds active power or each interval's energy, to judge by the headings. If one does, name it with ?columns=.",
                header.Row.Number
            );
        book.Formats.Add(layout.IsAusgrid ? "ausgrid" : page.Format);
        book.NamesProsumers |= layout.NamesProsumers;

        var (across, side) = header.Across is null
            ? (null, layout.Times.Side)
            : ReadAcross(header.Across, layout.IsAusgrid);
        var scan = new TableScan(layout, across, page, book);
        var numbers = DecimalMark.Of(page.Sheet, scan.Run());
        var (options, conventions) = (book.Options, book.Conventions);
        var title = page.Head[..header.Index]
            .Select(row =>
                Statement().Match(string.Join(' ', row.Cells.Select(cell => cell.Text).Where(text => text.Length > 0)))
            )
            .ToList();

        var order = DateOrders.Settle(scan.Moments, layout.IsAusgrid, book);
        side = conventions.Settle(
            "stamps",
            options.Stamps,
            scan.Moments.Exists(moment => moment.Stamp.Until is not null) ? Side.Start : side,
            "its times"
        );
        var zone = SettleZone(
            scan,
            order,
            scan.Zone ?? layout.Times.Zone ?? Stated(title, "zone", ZoneText.Zone),
            layout.IsAusgrid,
            book
        );
        var parts = Enter(scan.Series.All, Stated(title, "unit", Unit.Find), layout.IsAusgrid, page, book);
        if (order is not { } known || (zone is null && scan.Moments.Exists(moment => moment.Stamp.Offset is null)))
            return true;

        scan.Moments.ForEach(moment => book.Saw(moment.Stamp.In(known)!.Value));
        book.Zone ??= zone;

        // Files made from Ausgrid's keep its names for the channels, and its way of adding the repeated hour.
        var addsRepeats =
            layout.IsAusgrid
            || (
                options.RepeatedHour is null && parts.TrueForAll(part => part.Series.Label.Key is "gc" or "gg" or "cl")
            );
        new Placement(
            book,
            page.Source,
            numbers,
            known,
            side == Side.End,
            zone is null ? null : new WallClock(zone),
            addsRepeats
        ).Place(parts);
        return true;
    }

    // A row is one day, so headings from 0:00 to 23:30 are starts, and those from 0:30 to 0:00 are ends.
    private static (Stamp?[] Across, Side? Side) ReadAcross(Stamp?[] headings, bool isAusgrid)
    {
        var times = headings
            .Where(stamp => stamp is { Dates: null, Until: null })
            .Select(stamp => stamp!.Time!.Value)
            .ToList();
        if (times.Count < 2)
            return (headings, null);
        var step = times[1] - times[0];
        if (times[0] == default && times[^1] + step == Day)
            return (headings, Side.Start);
        var endsAtMidnight = times[^1] == default || Day - times[^1] <= TimeSpan.FromMinutes(1);
        return isAusgrid || (endsAtMidnight && times[0] != default)
            ? (
                Array.ConvertAll(headings, stamp =>
                    stamp is not null && (stamp.Time == TimeSpan.Zero || (endsAtMidnight && stamp.Time == times[^1]))
                        ? stamp with
                        {
                            Time = Day,
                        }
                        : stamp
                ),
                isAusgrid || times[0] == step ? Side.End : null
            )
            : (headings, null);
    }

    private static TimeZoneInfo? SettleZone(
        TableScan scan,
        DateOrder? order,
        TimeZoneInfo? said,
        bool isAusgrid,
        MeterBook book
    )
    {
        var withOffsets = scan.Moments.FindAll(moment => moment.Stamp.Offset is not null);
        if (withOffsets.Count > 0)
            book.Conventions.Note("timeZone", "each stamp's offset", Origin.File);
        if (
            book.Options.TimeZone is { } given
            && order is { } known
            && withOffsets.Find(moment => !Fits(moment.Stamp, known, given)) is { } misfit
        )
            book.Conventions.RefuseZone(
                $"{Channel.Quoted(misfit.Text)} on line {misfit.Line} has another offset",
                given
            );
        if (scan.Moments.Find(moment => moment.Stamp.Offset is null) is not { } bare)
            return said ?? book.Options.TimeZone;
        return said is null && isAusgrid
            ? book.Conventions.SettleZone(
                book.Options,
                ZoneText.Zone("Australia/Sydney"),
                "Ausgrid's times",
                Origin.Format
            )
            : book.Conventions.SettleZone(
                book.Options,
                said,
                $"times such as {Channel.Quoted(bare.Text)}",
                Origin.File
            );

        // An interval that ends as the clocks change may be stamped with the offset that they leave.
        static bool Fits(Stamp stamp, DateOrder order, TimeZoneInfo zone) =>
            new DateTimeOffset(stamp.In(order)!.Value, stamp.Offset!.Value) is var instant
            && (zone.GetUtcOffset(instant) == stamp.Offset || zone.GetUtcOffset(instant.AddTicks(-1)) == stamp.Offset);
    }

    private static List<(TableSeries Series, Channel Channel, Unit? Unit)> Enter(
        IReadOnlyCollection<TableSeries> all,
        Unit? ofTitle,
        bool isAusgrid,
        Page page,
        MeterBook book
    )
    {
        List<(TableSeries, Channel, Unit?)> parts = [];
        var (withValues, anyIsLabelled) = (
            all.Where(series => series.HasValues).Select(series => series.Meter).ToHashSet(),
            all.Any(series => series.IsLabelled)
        );
        foreach (var series in all)
        {
            var label = series.Label;
            if (
                !series.HasValues
                && withValues.Contains(series.Meter)
                && (
                    page.Format == "json"
                    || label.IsAdditive
                    || label.Role is Role.Generation or Role.Export or Role.Curtailable
                )
            )
            {
                if (page.Format != "json")
                    book.Warnings.Add(
                        "These series are empty throughout, and count as none",
                        $"{series.Meter} {label.Text}".Trim()
                    );
                continue;
            }

            // Where other rows say what they measure, a heading such as "usage" does not speak for those that do not.
            var isUnknown = anyIsLabelled && !series.IsLabelled && page.Format != "json";
            var channel = book.ChannelOf(
                series.Meter,
                series.Key,
                isUnknown ? series.Tag ?? label.Text : label.Text,
                book.Place(page.Source, series.Line)
            );
            (channel.MayBeTotal, channel.Heading, channel.Flow) = (true, series.Heading, series.Flow);
            (channel.Role, channel.IsAdditive, channel.IsNet) = (
                isUnknown ? null : label.Role,
                label.IsAdditive,
                label.IsNet
            );
            var said = label.Unit ?? ofTitle;
            channel.Unit = book.Conventions.Settle(
                "unit",
                book.Options.Unit,
                said ?? (isAusgrid ? Unit.Find("kWh") : null),
                Channel.Quoted(label.Text),
                said is null ? Origin.Format : Origin.File
            );
            parts.Add((series, channel, channel.Unit));
        }
        return parts;
    }

    private static T? Stated<T>(List<Match> title, string what, Func<string, T?> read)
        where T : class =>
        title.Where(line => line.Groups[what].Success).Select(line => read(line.Groups[what].Value)).FirstOrDefault();

    [GeneratedRegex(
        @"\A#? ?(?:(?:units?|uom) ?[:= ] ?(?<unit>\w+)|time ?zone ?[:= ] ?(?<zone>\S+))\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Statement();
}
