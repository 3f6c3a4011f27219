using System.Text.Json;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Json;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.Table;
using MarketOperator.Formats.Sheets;
using MarketOperator.Formats.Text;

namespace MarketOperator.Formats.Customers;

/// <summary>One row of a customer sheet. What is empty, or has no column, is null.</summary>
/// <param name="Place">As in customers.csv:7.</param>
internal sealed record CustomerLine(
    string Place,
    string Id,
    string? Name,
    string? Nmi,
    string Node,
    string? Phases,
    double? MaxExportKw,
    double? MaxImportKw,
    string? Aggregator,
    bool? Dispatchable
)
{
    public string? Lfdi { get; init; }
}

/// <summary>A list of customers as CSV, xlsx or a JSON array, with its columns in any order and as people spell them.</summary>
/// <param name="Fields">Those that it has columns for.</param>
internal sealed record CustomerSheet(
    List<CustomerLine> Lines,
    IReadOnlySet<CustomerField> Fields,
    ImportWarnings Warnings
)
{
    public const int MostRows = 100_000;

    /// <summary>As they are written. An LFDI is read, but is no part of a customer's details.</summary>
    public static IReadOnlyList<string> Headings { get; } =
    [
        .. Enum.GetNames<CustomerField>()
            .Except([nameof(CustomerField.Lfdi)])
            .Select(JsonNamingPolicy.CamelCase.ConvertName),
    ];

    /// <returns>Null when faults were added.</returns>
    public static List<CustomerLine>? Read(
        ReadOnlyMemory<byte> bytes,
        string name,
        Faults faults,
        Action<long>? reserve = null
    ) => Open(bytes, name, faults, reserve) is { } sheet && !faults.Any ? sheet.Lines : null;

    /// <returns>With its sound rows, so that their other faults can be listed too. Null if it cannot be read at all.</returns>
    public static CustomerSheet? Open(
        ReadOnlyMemory<byte> bytes,
        string name,
        Faults faults,
        Action<long>? reserve = null
    )
    {
        name = Quote.Shorten(name, 200);
        try
        {
            reserve?.Invoke(20L * bytes.Length);
            var sheets = JsonText.HasField(bytes.Span, "node")
                ? [OfJson(bytes)]
                : Sheet.AllOf(bytes, new(beforeAllocating: reserve));
            return sheets
                .Select(sheet => (Sheet: sheet, Header: sheet.FindHeader(IsHeader)))
                .Where(found => found.Header is not null)
                .ToList() switch
            {
                [var (sheet, header)] => Of(sheet, header!, name, faults),
                [] => throw new UnreadableFileException(
                    $"No row near the top has the headings of customers. It needs node, and id or nmi. The columns are {string.Join(", ", Headings)}."
                ),
                var several => throw new UnreadableFileException(
                    $"These sheets all list customers: {ImportWarnings.Some(several.Select(found => found.Sheet.Name!))}. Send one at a time."
                ),
            };
        }
        catch (UnreadableFileException error)
        {
            faults.Add(error.Row is { } row ? FormattableString.Invariant($"{name}:{row}") : name, error.Message);
            return null;
        }
    }

    private static bool IsHeader(SheetRow row) =>
        ColumnsOf(row).Select(column => column.Field).ToList() is var fields
        && fields.Contains(CustomerField.Node)
        && (fields.Contains(CustomerField.Id) || fields.Contains(CustomerField.Nmi));

    private static IEnumerable<CustomerColumn> ColumnsOf(SheetRow header) =>
        header.Cells.Select((cell, i) => CustomerColumn.Of(cell.Text, i)).OfType<CustomerColumn>();

    private static CustomerSheet Of(Sheet sheet, SheetRow header, string name, Faults faults)
    {
        var (columns, warnings) = (new Dictionary<CustomerField, CustomerColumn>(), new ImportWarnings());
        foreach (var column in ColumnsOf(header).Where(column => !columns.TryAdd(column.Field, column)))
            throw new UnreadableFileException(
                $"The columns '{Quote.Shorten(columns[column.Field].Title, 60)}' and '{Quote.Shorten(column.Title, 60)}' mean the same. Keep one.",
                header.Number
            );
        foreach (
            var other in header.Cells.Where(
                (cell, i) => !cell.IsEmpty && columns.Values.All(column => column.Index != i)
            )
        )
        {
            if (CustomerColumn.MayMatter(other.Text))
                throw new UnreadableFileException(
                    $"The column '{Quote.Shorten(other.Text, 60)}' is not known, and may matter. Remove it, or head it as one of {string.Join(", ", Headings)}. Limits are in W, kW or MW.",
                    header.Number
                );
            warnings.Add("These columns are not read", other.Text);
        }

        // Pasted lists repeat their headings.
        var rows = sheet
            .RowsBelow(header)
            .Where(row => !row.Cells.Select(cell => cell.Text).SequenceEqual(header.Cells.Select(cell => cell.Text)))
            .Take(MostRows + 1)
            .ToList();
        if (rows.Count is 0 or > MostRows)
            throw new UnreadableFileException(
                rows.Count == 0
                    ? "There are no customers below the headings."
                    : $"There are more than the limit of {MostRows} rows.",
                header.Number
            );

        var limits = columns.Values.Where(column =>
            column.Field is CustomerField.MaxExportKw or CustomerField.MaxImportKw
        );
        var mark = DecimalMark.Of(
            sheet,
            rows.SelectMany(row => limits.Select(column => TableRow.Split(row[column.Index]).Number))
        );
        var width = sheet.Separator is null ? int.MaxValue : header.Cells.Length;
        return new(
            [
                .. rows.Select(row =>
                        new CustomerCells(
                            row,
                            columns,
                            mark,
                            FormattableString.Invariant($"{name}:{row.Number}"),
                            faults
                        ).Read(width)
                    )
                    .OfType<CustomerLine>(),
            ],
            columns.Keys.ToHashSet(),
            warnings
        );
    }

    /// <summary>Its items count as rows from 1.</summary>
    private static Sheet OfJson(ReadOnlyMemory<byte> bytes)
    {
        try
        {
            var items = JsonSerializer.Deserialize<List<Dictionary<string, JsonElement>?>>(TextFile.Decode(bytes.Span))
                ?? [];
            var names = items.SelectMany(item => item?.Keys.ToArray() ?? []).Distinct().Take(100).ToList();
            var rows = items.Select(
                (item, i) =>
                    new SheetRow(i + 1, [.. names.Select(name => CellOf(item?.GetValueOrDefault(name) ?? default))])
            );
            return new(null, null, rows.Prepend(new(0, [.. names.Select(name => new Cell(name))])));
        }
        catch (JsonException error)
        {
            throw new UnreadableFileException(
                "As JSON, customers are an array of objects.",
                (int)(error.LineNumber ?? 0) + 1
            );
        }

        static Cell CellOf(JsonElement value) =>
            new(
                value.ValueKind switch
                {
                    JsonValueKind.Undefined or JsonValueKind.Null => null,
                    JsonValueKind.Number when value.TryGetDouble(out var number) => number,
                    _ => value.ToString(),
                }
            );
    }
}
