using System.Text.RegularExpressions;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Meters.Tables;

/// <summary>What a row measures, by all the cells that label it.</summary>
internal sealed partial class RowLabels(TableLayout layout, MeterBook book)
{
    private readonly Dictionary<string, Label> labels = [];
    private readonly string[] keys = Array.ConvertAll(layout.Header.Headings, Label.KeyOf);
    private readonly bool headingsDiffer =
        layout.Values.Select(column => column.Label.Role).OfType<Role>().Distinct().Count() > 1;

    public Label Of(string text)
    {
        if (labels.TryGetValue(text, out var label))
            return label;
        book.TakeSeries(labels.Count);
        return labels[text] = Label.Of(text);
    }

    /// <summary>Null where the cells add nothing to the heading.</summary>
    public Label? Of(SheetRow row, Label heading, Unit? unit)
    {
        var cells = layout
            .Channels.Where(c => !row[c].IsEmpty)
            .Select(c => (Key: keys[c], Label: Read(row[c].Text, unit)))
            .ToList();
        var telling = cells.FindAll(cell =>
            cell.Label.IsOther || (cell.Label.Role is not null && !Overrules(heading, cell.Label))
        );

        // A tariff or a kind of meter may be called solar or feed-in, whichever way the energy flows.
        if (telling.Exists(cell => !Incidental().IsMatch(cell.Key)))
            telling.RemoveAll(cell => Incidental().IsMatch(cell.Key));

        var chosen = cells.Select(cell => book.Choice.Find(cell.Label)).OfType<Label>().ToList();
        if (chosen.Find(label => !IsAnyUsage(Of(label.Text)) || label.Role != Role.Load) is { } particular)
            return particular;
        if (
            telling.Where((cell, i) => cell.Label.IsOther && (i == 0 || Of($"{cell.Label.Text} kWh").IsOther)).ToList()
            is [var other, ..]
        )
            return other.Label;

        var found = Reconcile(telling.FindAll(cell => !cell.Label.IsOther), row.Number);
        foreach (
            var (key, label) in cells.Where(cell =>
                Incidental().IsMatch(cell.Key)
                && cell.Label.Role == Role.Export
                && found?.Role?.Sign() == Sign.ImportPositive
            )
        )
            Notes.Warn($"{key} {label.Text}", book);
        if (chosen.Count > 0)
            return (found ?? chosen[0]) with { IsChosen = true };
        if (found is null or { Role: Role.Load } && !headingsDiffer)
        {
            foreach (
                var (key, label) in cells.Where(cell =>
                    Firm().IsMatch(cell.Key) && cell.Label is { Role: null, Unit: null } && cell.Label.Key != ""
                )
            )
                Notes.Warn($"{key} {label.Text}", book);
        }

        if (heading.Role is { } role and not Role.Load && found?.Role?.Sign() is { } sign && sign != role.Sign())
            Notes.Warn(heading.Text, book);
        return found;
    }

    // Retailers call every row usage, export included.
    private static bool IsAnyUsage(Label label) => label is { Role: Role.Load, IsAdditive: false };

    private static Label? Reconcile(List<(string Key, Label Label)> cells, int line)
    {
        if (
            cells.Exists(cell =>
                cell.Label.Role!.Value.Sign() == Sign.ExportPositive
                && (cell.Label.IsAdditive || Firm().IsMatch(cell.Key))
            )
        )
            cells.RemoveAll(cell => IsAnyUsage(cell.Label));
        if (cells is not [var (_, first), ..])
            return null;
        if (cells.Find(cell => cell.Label.Role!.Value.Sign() != first.Role!.Value.Sign()).Label is { } contrary)
            throw new UnreadableFileException(
                $"This row is labelled both {Channel.Quoted(first.Text)} and {Channel.Quoted(contrary.Text)}, which flow in opposite directions. Remove or correct the column that is wrong.",
                line
            );

        // A register's name keeps its rows apart from those of the next.
        return (cells.Find(cell => cell.Label.IsAdditive).Label ?? first) with
        {
            Role = first.Role,
        };
    }

    // "Peak rate" is no price where its unit is kWh.
    private Label Read(string text, Unit? unit) =>
        Of(text) is { IsOther: true } && unit is not null && Of($"{text} {unit}") is { IsOther: false } energy
            ? energy with
            {
                Text = text,
            }
            : Of(text);

    // Rows of "Electric usage" may have a column of import and one of export.
    private bool Overrules(Label heading, Label cell) =>
        heading.Role is not null && (headingsDiffer || (heading.Role != Role.Load && IsAnyUsage(cell)));

    [GeneratedRegex(@"direction|richtung|flow|suffix|channel|kanal|register|stream|congen|obis|\Adir\z")]
    private static partial Regex Firm();

    [GeneratedRegex(@"tariff|plan|\Arate|\Ameter(?:type|category)")]
    private static partial Regex Incidental();
}
