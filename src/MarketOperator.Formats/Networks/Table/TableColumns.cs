using MarketOperator.Formats.Json;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Networks.Table;

/// <param name="Title">The heading as it is written.</param>
internal sealed record TableColumn(int Index, string Title, Quantity Quantity, Unit? Unit);

/// <summary>Which column holds what, from the header and from a row of units beneath it if there is one.</summary>
internal sealed class TableColumns
{
    private readonly Dictionary<string, TableColumn> byLabel = [];
    private readonly SheetRow header;

    public TableColumns(SheetRow header, SheetRow? next, string file)
    {
        this.header = header;
        var units = next is not null && IsUnits(next) ? next : null;
        LastHeaderRow = units ?? header;

        List<string> faults = [];
        foreach (var (index, cell) in header.Cells.Index())
        {
            var title = WithUnit(cell.Text, units?[index].Text ?? "");
            if (Heading.Of(title) is not { } heading)
                continue;
            var (quantity, shown) = (heading.Quantity, Quote.Shorten(title, 60));
            if (quantity == Quantity.Name)
                Names.Add(index);
            if (heading.HasOtherUnit)
                faults.Add(
                    $"The unit of the column '{shown}' cannot be used. Give {quantity.Label} as {quantity.Example}."
                );
            if (!byLabel.TryAdd(quantity.Label, new(index, shown, quantity, heading.Unit)) && quantity != Quantity.Name)
                faults.Add(
                    $"The columns '{byLabel[quantity.Label].Title}' and '{shown}' both give {quantity.Label}. Remove or rename one."
                );
        }
        foreach (
            var missing in new[] { Quantity.Resistance, Quantity.Reactance }.Where(quantity => this[quantity] is null)
        )
            faults.Add(
                $"No column gives {missing.Label}. Head one {missing.Example}. The headings are: {ImportWarnings.Some(header.Cells.Select(cell => Quote.Shorten(cell.Text, 60)), 20)}."
            );
        if (faults.Count > 0)
            throw new ImportException([.. faults.Select(fault => new ImportFault(file, header.Number, fault))]);
    }

    public SheetRow LastHeaderRow { get; }

    /// <summary>All the columns that name a line. The first gives its name.</summary>
    public List<int> Names { get; } = [];

    public int Count => header.Cells.Length;

    public IEnumerable<TableColumn> Known => byLabel.Values;

    /// <summary>The three ways to say whether a line is open give the same column.</summary>
    public TableColumn? this[Quantity quantity] => byLabel.GetValueOrDefault(quantity.Label);

    public static bool IsHeader(SheetRow row) => Has(row, Quantity.From) && Has(row, Quantity.To);

    public IEnumerable<(int Index, string Title)> Unknown() =>
        Enumerable
            .Range(0, Count)
            .Except(Known.Select(column => column.Index))
            .Select(index =>
                (
                    index,
                    header[index].IsEmpty
                        ? $"column {index + 1}, which has no heading"
                        : Quote.Shorten(header[index].Text, 60)
                )
            );

    private static bool Has(SheetRow row, Quantity quantity) =>
        Array.Exists(row.Cells, cell => Heading.Of(cell.Text)?.Quantity == quantity);

    // The row of units may repeat what the heading says.
    private static string WithUnit(string title, string unit) =>
        Heading.Key(unit) is var key
        && (
            key == ""
            || (
                Heading.Of(title) is { Unit: { } stated, Quantity.Units: { } known }
                && known.GetValueOrDefault(key) == stated
            )
        )
            ? title
            : $"{title} ({unit.Trim('(', ')', '[', ']')})";

    // Where a line has a number, a row of units has a unit alone.
    private bool IsUnits(SheetRow row) =>
        header
            .Cells.Index()
            .Any(cell =>
                Heading.Of(cell.Item.Text)?.Quantity.Units is { } units
                && Heading.Key(row[cell.Index].Text) is var key
                && (key == "pu" || (units.ContainsKey(key) && !char.IsAsciiDigit(key[0])))
            ) && !Array.Exists(row.Cells, cell => cell.Text is [>= '0' and <= '9', ..]);
}
