using MarketOperator.Formats.Json;
using MarketOperator.Formats.Sheets;
using static System.FormattableString;

namespace MarketOperator.Formats.Networks.Table;

/// <summary>A table with a row for each line, on one voltage level. A row's load stands at its To node.</summary>
internal sealed class TableReader
{
    private readonly ParsedNetwork network = new();
    private readonly OrderedDictionary<string, (string Id, Place Place)> nodes = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<(string Ids, string One, string Other), Place> named = [];
    private double? nominalKv;
    private bool dropsPoints;
    private TablePhases? phases;

    public static bool Recognises(Sheet sheet) => sheet.FindHeader(TableColumns.IsHeader) is not null;

    /// <param name="file">How faults name the sheet.</param>
    public static ParsedNetwork Read(Sheet sheet, string file, ImportOptions options)
    {
        var reader = new TableReader();
        reader.ReadRows(sheet, file, options);
        Spellings.Check(reader.nodes.Values, reader.network);
        reader.AddBuses(new Place(file), options);
        reader.AddSource(new Place(file), options);
        reader.phases?.Connect(reader.network.Sources[0].Bus);
        return reader.network;
    }

    private void ReadRows(Sheet sheet, string file, ImportOptions options)
    {
        var (header, keepsPhases) = (
            sheet.FindHeader(TableColumns.IsHeader)!,
            options.Model == NetworkModel.Unbalanced
        );
        var columns = new TableColumns(header, sheet.RowsBelow(header).FirstOrDefault(), file, keepsPhases);

        // Open and parallel lines add no node, so there may be more rows than nodes.
        var mostRows = (int)Math.Min(int.MaxValue - 1, 5L * options.Limits.MaxNodes);
        var (rows, cells) = (new List<SheetRow>(), 0L);
        foreach (
            var row in sheet
                .RowsBelow(columns.LastHeaderRow)
                .Where(row => !Repeats(row, header) && !Repeats(row, columns.LastHeaderRow))
        )
        {
            if (rows.Count == mostRows || (cells += row.Cells.Length) > 100L * mostRows)
                throw new ImportException(
                    new Place(file, row.Number),
                    $"The table is larger than the limit of {mostRows} rows, or of {100L * mostRows} cells."
                );
            if (IsNote(row, columns))
                network.Warnings.Add("Rows that are not lines were left out", $"row {row.Number}");
            else
                rows.Add(row);
        }

        TableColumn[] numeric = [.. columns.Known.Where(column => column.Quantity.Units is not null)];
        var mark = DecimalMark.Of(
            sheet,
            rows.SelectMany(row => numeric.Select(column => TableRow.Split(row[column.Index]).Number))
        );
        dropsPoints = Spellings.HasStrayPoints(rows, columns[Quantity.From]!.Index, columns[Quantity.To]!.Index);
        if (keepsPhases)
            phases = new(columns, rows.ConvertAll(row => new TableRow(row, columns, mark, file)), network);
        else
            NoteUnread(columns, rows);
        var faults = new List<ImportFault>();
        foreach (var row in rows.TakeWhile(_ => faults.Count < Core.Cases.Faults.MostListed))
        {
            try
            {
                if (row.Cells.Length > columns.Count)
                    throw new ImportException(
                        new Place(file, row.Number),
                        $"This row has {row.Cells.Length} cells, and the header {columns.Count}. A separator or a decimal comma may stand in a cell without quotes."
                    );
                AddLine(new TableRow(row, columns, mark, file), columns);
            }
            catch (ImportException refusal)
            {
                faults.AddRange(refusal.Faults.Except(faults));

                // A fault of the header would be the same on every row.
                if (refusal.Faults[0].Line != row.Number)
                    break;
            }
        }
        if (faults.Count > 0 || rows.Count == 0)
            throw faults.Count > 0
                ? new ImportException(faults)
                : new ImportException(new Place(file, header.Number), "There are no lines below this header.");
        foreach (var (_, title) in columns.Unknown().Where(column => rows.Exists(row => !row[column.Index].IsEmpty)))
            network.Warnings.Add("These columns are not known, and were left out", title);
    }

    private void NoteUnread(TableColumns columns, List<SheetRow> rows)
    {
        foreach (var column in columns.Unread.Where(column => rows.Exists(row => !row[column.Index].IsEmpty)))
            network.Warnings.Add(
                "Every line is taken to have three phases, and only model=unbalanced reads these columns",
                column.Title
            );
        Quantity[] naming = [Quantity.Conductors, Quantity.Phases, Quantity.LoadPhases];
        network.HidesPhases = Lettering.NamesFewer([
            .. columns
                .Unread.Where(column => naming.Contains(column.Quantity))
                .SelectMany(column => rows.Select(row => row[column.Index].Text)),
        ]);
    }

    private static bool Repeats(SheetRow row, SheetRow header) =>
        row.Cells.Select(cell => cell.Text).SequenceEqual(header.Cells.Select(cell => cell.Text));

    // A remark, a rule of dashes, or a sum beneath the table.
    private static bool IsNote(SheetRow row, TableColumns columns) =>
        row.Cells.Count(cell => !cell.IsEmpty) == 1
        || Array.TrueForAll(row.Cells, cell => !cell.Text.AsSpan().ContainsAnyExcept('-'))
        || (
            row[columns[Quantity.To]!.Index].IsEmpty
            && row.Cells.First(cell => !cell.IsEmpty).Text is var first
            && (first[0] == '#' || Heading.Key(first) is "total" or "totals" or "sum")
        );

    private void AddLine(TableRow row, TableColumns columns)
    {
        var (from, to, isOpen) = (Node(row, Quantity.From), Node(row, Quantity.To), row.IsOpen());
        if (from == to)
            throw row.Fault(Quantity.To, $"The line ends where it begins, at '{Quote.Shorten(to, 60)}'.");
        var (name, rating) = (row.Text(Quantity.Name) is { Length: > 0 } given ? given : $"{from}-{to}", row.Rating());
        if (!isOpen)
            RequireNew(row, from, to);
        var branch = new ParsedBranch(name, from, to, row.Place)
        {
            ImpedanceOhm = TableWires.PositiveSequenceOhm(row, columns),
            RatingAmps = rating.Amps,
            RatingKva = rating.Kva,
            Open = isOpen ? OpenEnds.Both : OpenEnds.None,
        };
        network.Branches.Add(phases?.Read(row, branch) ?? branch);
        if (phases is null && TableLoads.Whole(row) is { } kva)
        {
            network.Loads.Add(new ParsedLoad(to, to, kva.Real, kva.Imaginary, row.Place));
            network.HidesPhases |= TableLoads.IsUneven(row);
        }

        if (row.Read(Quantity.Voltage)?.Value is not { } kv)
            return;
        if (kv is < 0.001 or > 2000)
            throw row.Fault(Quantity.Voltage, "A nominal voltage must be from 0.001 to 2000 kV.");
        if (Math.Abs(kv - (nominalKv ??= kv)) > 1e-9)
            throw row.Fault(
                Quantity.Voltage,
                Invariant(
                    $"This is {kv} kV, and the lines above are at {nominalKv} kV. A table holds one voltage level; the other formats take transformers."
                )
            );
    }

    // One name may serve all the spans of a street. Between the same two nodes, it would become a parallel cable.
    private void RequireNew(TableRow row, string from, string to)
    {
        string[] ids = [.. row.Names().Where(id => id is not ("" or "-"))];
        var (one, other) = string.CompareOrdinal(from, to) < 0 ? (from, to) : (to, from);
        var key = (string.Join('\n', ids.Select(Spellings.Key)), one, other);
        if (ids.Length > 0 && !named.TryAdd(key, row.Place))
            throw row.Fault(
                Quantity.Name,
                $"'{Quote.Shorten(ids[0], 60)}' is listed twice between the same nodes, here and on line {named[key].Line}. Remove one row or, if there are two cables, give each its own id."
            );
    }

    private string Node(TableRow row, Quantity end)
    {
        var id = dropsPoints ? Spellings.WithoutPoint(row.Node(end)) : row.Node(end);
        nodes.TryAdd(id, (id, row.Place));
        return nodes[id].Id == id
            ? id
            : throw row.Fault(
                end,
                $"'{Quote.Shorten(id, 60)}' is written '{Quote.Shorten(nodes[id].Id, 60)}' on line {nodes[id].Place.Line}. Spell one node in one way, and two nodes apart by more than letter case."
            );
    }

    private void AddBuses(Place place, ImportOptions options)
    {
        var kv = nominalKv
            ?? options.BaseKv
            ?? throw new ImportException(
                place,
                "The table does not give its nominal voltage. Add a column kV, or give baseKv (--base-kv on the command line), line-to-line."
            );
        if (options.BaseKv is { } given && given != kv)
            network.Warnings.Add(Invariant($"The table gives its nominal voltage as {kv} kV, so baseKv was not used."));
        network.Buses.AddRange(nodes.Values.Select(node => new ParsedBus(node.Id, kv, node.Place)));
    }

    private void AddSource(Place place, ImportOptions options)
    {
        if (options.Source is { } source)
        {
            var id = nodes.TryGetValue(dropsPoints ? Spellings.WithoutPoint(source) : source, out var node)
                ? node.Id
                : throw new ImportException(
                    place,
                    $"The source '{Quote.Shorten(source, 60)}' is on no line of the table."
                );
            network.Sources.Add(new ParsedSource(source, id, place));
            return;
        }

        var closed = network.Branches.FindAll(branch => branch.Open == OpenEnds.None);
        string[] heads = [.. closed.Select(branch => branch.From).Except(closed.Select(branch => branch.To))];
        if (heads is not [var head])
        {
            var why =
                heads.Length == 0
                    ? "A closed line leads to every node"
                    : $"No closed line leads to {ImportWarnings.Some(heads)}";
            throw new ImportException(
                place,
                $"{why}, so the table does not show its source. Name the node as source (--source on the command line)."
            );
        }
        network.Sources.Add(new ParsedSource(head, head, place));
        network.Warnings.Add($"The source is taken to be '{head}', the one node to which no line leads.");
    }
}
