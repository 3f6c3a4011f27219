using MarketOperator.Core.Forecasts;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Meters.Tables;

/// <summary>Reads a table with times down a column or across its headings, of which Ausgrid's layout is one.</summary>
internal static class TableReader
{
    private static readonly TimeSpan Day = TimeSpan.FromDays(1);

    public static bool TryRead(Page page, MeterBook book)
    {
        if (Header.Find(page.Head) is not { } found)
            return false;
        var sample = page.Head[found.FirstRow..];
        var header = NumberedPeriods.Read(found, sample, book);
        var layout = new TableLayout(header, sample, book);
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
        var notes = new Notes([.. NotesOf(page.Head[..header.Index].Concat(scan.Remarks), layout, sample)], book);

        var order = DateOrders.Settle(scan.Moments, layout.IsAusgrid, book);
        side = conventions.Settle(
            "stamps",
            options.Stamps,
            scan.Moments.Exists(moment => moment.Stamp.Until is not null) ? Side.Start : side ?? notes.Stamps,
            "its times"
        );
        var zone = new TableZone(layout, scan, notes, book).Settle(order);
        var parts = Enter(scan.Series.All, notes, layout.IsAusgrid, page, book);
        notes.WarnOfTheRest(parts.ConvertAll(part => part.Channel), side);
        if (order is not { } known || (zone is null && scan.Moments.Exists(moment => moment.Stamp.Offset is null)))
            return true;

        scan.Moments.ForEach(moment => book.Saw(moment.Stamp.In(known)!.Value));
        book.Zone ??= zone;
        if (across is null)
            Turns.Fill(parts.ConvertAll(part => part.Series), known, book);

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

    // A column that is not read is a note if it has few different cells, as the fields at the top of a JSON document have.
    private static IEnumerable<string> NotesOf(IEnumerable<SheetRow> rows, TableLayout layout, List<SheetRow> sample) =>
        rows.Select(row => string.Join(' ', row.Cells.Take(20).Where(cell => !cell.IsEmpty).Select(cell => cell.Text)))
            .Concat(
                layout
                    .Unread.Take(50)
                    .SelectMany(c =>
                        sample.Select(row => row[c]).Where(cell => !cell.IsEmpty).DistinctBy(cell => cell.Text).ToList()
                            is { Count: <= 4 } cells
                            ? cells
                                .Where(cell =>
                                    !Header.IsNumber(cell)
                                    || cells.Count == 1
                                        && Label.Of(layout.Header.Headings[c]) is { Unit: null, Role: null }
                                )
                                .Select(cell => $"{Label.Words(layout.Header.Headings[c])}: {cell.Text}")
                            : []
                    )
            )
            .Select(line => line[..Math.Min(line.Length, 300)]);

    private static List<(TableSeries Series, Channel Channel, Unit? Unit)> Enter(
        IReadOnlyCollection<TableSeries> all,
        Notes notes,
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
        var totals = notes.SpeaksOfTotals;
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
            channel.IsCalledTotal |= series.IsCalledTotal || totals;
            var own = label.Unit ?? series.CellUnits.FirstOrDefault();
            var (said, qualifier) = (own ?? notes.Unit?.Unit, label.Qualifier);
            if (notes.Unit is { } stated && (stated.Unit ?? said) == said)
                qualifier = qualifier.And(stated.Qualifier);
            channel.Unit = book.Conventions.SettleUnit(
                book.Options.Unit,
                said ?? (isAusgrid ? Unit.Find("kWh") : null),
                qualifier,
                Channel.Quoted(label.Text),
                said is null ? Origin.Format : Origin.File
            );
            if ((qualifier.Doubt ?? qualifier.Remark) is { } unheeded)
                Notes.Warn($"{unheeded}, of {label.Text}", book);
            parts.Add((series, channel, channel.Unit));
        }
        return parts;
    }
}
