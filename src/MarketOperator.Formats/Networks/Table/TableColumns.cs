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

    /// <param name="keepsPhases">Otherwise the columns that only the unbalanced model needs are not read.</param>
    public TableColumns(SheetRow header, SheetRow? next, string file, bool keepsPhases)
    {
        (this.header, Place) = (header, new(file, header.Number));
        var units = next is not null && IsUnits(next) ? next : null;
        LastHeaderRow = units ?? header;

        List<string> faults = [];
        string[] titles = [.. header.Cells.Select((cell, index) => WithUnit(cell.Text, units?[index].Text ?? ""))];
        var astray = Astray([.. titles.Select(title => Heading.Of(title)?.Quantity).OfType<Quantity>()]);
        foreach (var (index, title) in titles.Index())
        {
            if (Heading.Of(title) is not { } heading || astray.Contains(heading.Quantity))
                continue;
            var (quantity, shown) = (heading.Quantity, Quote.Shorten(title, 60));
            if (quantity.IsForPhases && !keepsPhases)
            {
                Unread.Add(new(index, shown, quantity, heading.Unit));
                continue;
            }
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

        // A matrix needs no R and X beside it, and a resistance goes with its reactance.
        var hasMatrix = "abc".Any(phase => Has(Quantity.Entries[$"{phase}{phase}"]));
        foreach (
            var missing in Quantity
                .Entries.Values.Where(Has)
                .Concat(
                    new[] { Quantity.Own, Quantity.ZeroSequence, Quantity.Neutral }.Where(pair =>
                        Has(pair) || (pair == Quantity.Own && !hasMatrix)
                    )
                )
                .SelectMany(pair => new[] { pair.R, pair.X })
                .Where(quantity => this[quantity] is null)
        )
            faults.Add(
                $"No column gives {missing.Label}. Head one {missing.Example}. The headings are: {ImportWarnings.Some(header.Cells.Select(cell => Quote.Shorten(cell.Text, 60)), 20)}."
            );
        if (faults.Count > 0)
            throw new ImportException([.. faults.Select(fault => new ImportFault(file, header.Number, fault))]);
    }

    public Place Place { get; }

    public SheetRow LastHeaderRow { get; }

    /// <summary>All the columns that name a line. The first gives its name.</summary>
    public List<int> Names { get; } = [];

    /// <summary>The columns that describe phases, where those are not kept.</summary>
    public List<TableColumn> Unread { get; } = [];

    public int Count => header.Cells.Length;

    public IEnumerable<TableColumn> Known => byLabel.Values;

    /// <summary>The three ways to say whether a line is open give the same column.</summary>
    public TableColumn? this[Quantity quantity] => byLabel.GetValueOrDefault(quantity.Label);

    public bool Has(Impedance pair) => (this[pair.R] ?? this[pair.X]) is not null;

    public static bool IsHeader(SheetRow row) => Has(row, Quantity.From) && Has(row, Quantity.To);

    public IEnumerable<(int Index, string Title)> Unknown() =>
        Enumerable
            .Range(0, Count)
            .Except(Known.Concat(Unread).Select(column => column.Index))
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

    // Without the rest of their sets these mean something else: Rac is the resistance to AC, and Qc a capacitor.
    private static HashSet<Quantity> Astray(HashSet<Quantity> found)
    {
        HashSet<Quantity> astray = [];
        if (
            !"abc".Any(phase => found.Contains(Quantity.Entries[$"{phase}{phase}"].R))
            && !found.Contains(Quantity.Entries["ab"].R)
        )
            astray.UnionWith([Quantity.Entries["ac"].R, Quantity.Entries["ac"].X]);
        if (Quantity.PhaseLoads.Concat(Quantity.PhaseReactiveLoads).Count(found.Contains) == 1)
            astray.Add(Quantity.PhaseReactiveLoads[2]);
        return astray;
    }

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
