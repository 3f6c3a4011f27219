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

    /// <inheritdoc cref="Channel.Heading"/>
    public string? Heading { get; init; }

    /// <inheritdoc cref="Channel.Flow"/>
    public string? Flow { get; init; }

    /// <summary>Anywhere in the table, near the horizon or not.</summary>
    public bool HasValues { get; set; }

    public List<Point> Points { get; } = [];
}

/// <summary>Finds the series to which a cell belongs.</summary>
internal sealed class SeriesSorter(TableLayout layout, Page page, MeterBook book)
{
    private readonly Dictionary<(string Meter, int Column, string Channel, string Unit), TableSeries?> byCells = [];
    private readonly Dictionary<(string Meter, int Column, string Key, Unit? Unit), TableSeries> byMeaning = [];
    private readonly Dictionary<string, Label> labels = [];
    private readonly bool headingsDiffer =
        layout.Values.Select(column => column.Label.Role).OfType<Role>().Distinct().Count() > 1;

    // A sheet or a file in a zip may be named for its meter.
    private readonly string unnamed = page.Title is { } title && book.Knows(title) ? title : "";

    public IReadOnlyCollection<TableSeries> All => byMeaning.Values;

    /// <summary>Null for one that is not to be read.</summary>
    public TableSeries? Of(SheetRow row, ValueColumn column)
    {
        var channel = "";
        foreach (var c in layout.Channels)
        {
            if (
                LabelOf(row[c].Text) is var label
                && (label.IsOther || label.IsChosen || (label.Role is not null && !Overrules(column.Label, label)))
            )
            {
                channel = row[c].Text;
                break;
            }
        }

        var key = (
            Meter: layout.Meter >= 0 ? row[layout.Meter].Text : column.Meter ?? unnamed,
            column.Index,
            channel,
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
        return byCells[key] = book.Wants(key.Meter)
            ? Begin(key.Meter, column, channel.Length > 0 ? LabelOf(channel) : null, key.Unit, row)
            : null;
    }

    // Rows of "Electric usage" may have a column of import and one of export.
    private bool Overrules(Label heading, Label channel) =>
        heading.Role is not null
        && (headingsDiffer || (heading.Role != Role.Load && channel is { Role: Role.Load, IsAdditive: false }));

    private TableSeries? Begin(string meter, ValueColumn column, Label? channel, string unitText, SheetRow row)
    {
        var (heading, ofUnit) = (column.Label, LabelOf(unitText));
        if (book.Choice.IsMade && !heading.IsChosen && channel is not { IsChosen: true })
            return null;

        // "Peak rate" is no price where its unit is kWh.
        if (
            channel is { IsOther: true }
            && (ofUnit.Unit ?? heading.Unit) is { } unit
            && Label.Of($"{channel.Text} {unit}") is { IsOther: false } energy
        )
            channel = energy.Role is null ? null : energy with { Text = channel.Text };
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
        var meaning = (meter, column.Index, key, label.Unit);
        return byMeaning.GetValueOrDefault(meaning)
            ?? (
                byMeaning[meaning] = new(meter, key, label, channel is not null, row.Number)
                {
                    Tag = tag,
                    Heading = channel is not null && layout.Values.Count > 1 ? heading.Text : null,
                    Flow =
                        heading.IsChosen ? $"{heading.Key}/{register}"
                        : channel is null ? null
                        : register,
                }
            );
    }

    private Label LabelOf(string text)
    {
        if (labels.TryGetValue(text, out var label))
            return label;
        book.TakeSeries(labels.Count);
        label = Label.Of(text);
        return labels[text] = book.Choice.Find(label) ?? label;
    }
}
