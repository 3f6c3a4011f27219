using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Meters.Tables;

/// <summary>The cells of one meter, column, channel and unit.</summary>
/// <param name="isLabelled">Whether a cell of its rows says what it measures.</param>
internal sealed class TableSeries(string meter, string key, Label label, bool isLabelled, int line)
{
    public string Meter => meter;

    /// <summary>The same for the parts of one series.</summary>
    public string Key => key;

    public Label Label => label;

    public bool IsLabelled => isLabelled;

    public int Line => line;

    /// <summary>What its first row has in a column of channels, understood or not.</summary>
    public string? Tag { get; init; }

    /// <inheritdoc cref="Channel.IsCalledTotal"/>
    public bool IsCalledTotal { get; init; }

    /// <inheritdoc cref="Channel.Heading"/>
    public string? Heading { get; init; }

    /// <inheritdoc cref="Channel.Flow"/>
    public string? Flow { get; init; }

    /// <summary>Anywhere in the table, near the horizon or not.</summary>
    public bool HasValues { get; set; }

    /// <summary>Those that stand in its cells, as in "0.5 kWh", the first first.</summary>
    public List<Unit> CellUnits { get; } = [];

    public List<Point> Points { get; } = [];
}

/// <summary>Finds the series to which a cell belongs.</summary>
internal sealed class SeriesSorter(TableLayout layout, Page page, MeterBook book)
{
    private readonly Dictionary<(string Meter, int Column, string Channel, string Unit), TableSeries?> byCells = [];
    private readonly Dictionary<
        (string Meter, int Column, string Key, Unit? Unit, Qualifier Qualifier),
        TableSeries
    > byMeaning = [];
    private readonly RowLabels labels = new(layout, book);

    // A sheet or a file in a zip may be named for its meter.
    private readonly string unnamed = page.Title is { } title && book.Knows(title) ? title : "";

    public IReadOnlyCollection<TableSeries> All => byMeaning.Values;

    /// <summary>Null for one that is not to be read.</summary>
    public TableSeries? Of(SheetRow row, ValueColumn column)
    {
        var key = (
            Meter: layout.Meter >= 0 ? row[layout.Meter].Text : column.Meter ?? unnamed,
            column.Index,
            Channel: LabelsIn(row),
            Unit: row[layout.Unit].Text
        );
        if (byCells.TryGetValue(key, out var series))
            return series;
        book.TakeSeries(byCells.Count);
        if (key.Meter.Length == 0 && layout.Meter >= 0)
            throw new UnreadableFileException(
                $"This row has nothing under {Channel.Quoted(layout.Header.Headings[layout.Meter])}.",
                row.Number
            );
        return byCells[key] = book.Wants(key.Meter) ? Begin(key.Meter, column, key.Unit, row) : null;
    }

    private string LabelsIn(SheetRow row)
    {
        var text = "";
        foreach (var c in layout.Channels)
            text = c == layout.Channels[0] ? row[c].Text : $"{text}\n{row[c].Text}";
        return text;
    }

    private TableSeries? Begin(string meter, ValueColumn column, string unitText, SheetRow row)
    {
        var (heading, ofUnit) = (column.Label, labels.Of(unitText));
        var channel = labels.Of(row, heading, ofUnit.Unit ?? heading.Unit);
        if (book.Choice.IsMade && !heading.IsChosen && channel is not { IsChosen: true })
        {
            ColumnChoice.LeaveOut(channel?.Text ?? heading.Text, book.Warnings);
            return null;
        }

        if (channel is { IsOther: true } || ofUnit.IsOther || unitText is "V" or "A" or "Hz")
        {
            book.Warnings.Add(
                "These channels are not active power or energy, and are not read",
                $"{channel?.Text} {unitText}".Trim()
            );
            return null;
        }

        var units = new[] { ofUnit.Unit, channel?.Unit, heading.Unit }.OfType<Unit>().Distinct().ToList();
        if (units.Count > 1 || (unitText.Length > 0 && ofUnit.Unit is null))
            throw new UnreadableFileException(
                units.Count > 1
                    ? $"This row is in both {units[0]} and {units[1]}."
                    : $"The unit {Channel.Quoted(unitText)} is not one of {string.Join(", ", Unit.All)}.",
                row.Number
            );

        // Labels of one role, such as peak and off-peak usage, take turns in one series.
        var label = (channel is null ? heading : channel with { Role = channel.Role ?? heading.Role }) with
        {
            Unit = units.FirstOrDefault(),
            Qualifier = ofUnit
                .Qualifier.And(heading.Qualifier)
                .And(channel?.Unit is null ? Qualifier.None : channel.Qualifier),
        };
        var register =
            channel is null ? ""
            : channel.IsAdditive ? channel.Key
            : channel.Role.ToString();
        var key = $"{Label.KeyOf(heading.Text)}/{register}";
        var tag = layout.Channels.Select(c => row[c].Text).FirstOrDefault(text => text.Length > 0);
        label = label with
        {
            Text =
                channel is not null && layout.Values.Count > 1 ? $"{channel.Text} {heading.Text}"
                : label.Text.Length > 0 ? label.Text
                : tag ?? "values",
        };
        var meaning = (meter, column.Index, key, label.Unit, label.Qualifier);
        return byMeaning.GetValueOrDefault(meaning)
            ?? (
                byMeaning[meaning] = new(meter, key, label, channel is not null, row.Number)
                {
                    Tag = tag,
                    IsCalledTotal = heading.SpeaksOfTotal || channel?.SpeaksOfTotal == true,
                    Heading = channel is not null && layout.Values.Count > 1 ? heading.Text : null,
                    Flow =
                        heading.IsChosen ? $"{heading.Key}/{register}"
                        : channel is null ? null
                        : register,
                }
            );
    }
}
