using System.Text.RegularExpressions;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Json;
using MarketOperator.Formats.Networks.Table;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Customers;

/// <summary>Reads one row of a customer sheet, and adds a fault for each cell that it cannot be sure of.</summary>
internal sealed partial class CustomerCells(
    SheetRow row,
    Dictionary<CustomerField, CustomerColumn> columns,
    DecimalMark mark,
    string place,
    Faults faults
)
{
    /// <param name="width">How many cells it may have.</param>
    /// <returns>Null when faults were added.</returns>
    public CustomerLine? Read(int width)
    {
        var before = faults.Count;
        if (row.Cells.Length > width)
        {
            faults.Add(
                place,
                "The row has more cells than there are headings. A comma in a name or a number needs quotes."
            );
            return null;
        }

        var (nmi, node) = (Identifier(CustomerField.Nmi), Identifier(CustomerField.Node));
        var id = columns.ContainsKey(CustomerField.Id) ? Identifier(CustomerField.Id) : nmi;
        if (id is null && faults.Count == before)
            Fail(
                columns.ContainsKey(CustomerField.Id) ? CustomerField.Id : CustomerField.Nmi,
                "This is empty. Each row needs an id."
            );
        if (node is null && CellOf(CustomerField.Node).IsEmpty)
            Fail(CustomerField.Node, "This is empty. Each row needs a node.");

        var line = new CustomerLine(
            place,
            id!,
            Text(CustomerField.Name),
            nmi,
            node!,
            Phases(),
            Kw(CustomerField.MaxExportKw),
            Kw(CustomerField.MaxImportKw),
            Identifier(CustomerField.Aggregator),
            IsDispatchable()
        )
        {
            Lfdi = Text(CustomerField.Lfdi),
        };
        return faults.Count == before ? line : null;
    }

    private static bool IsBlank(Cell cell) =>
        cell.Text.ToUpperInvariant() is "" or "-" or "\u2013" or "\u2014" or "N/A" or "NULL";

    private Cell CellOf(CustomerField field) => row[columns.GetValueOrDefault(field)?.Index ?? -1];

    private void Fail(CustomerField field, string message) =>
        faults.Add(place, $"{Quote.Shorten(columns[field].Title, 60)}: {message}");

    // A file that was written here has an apostrophe before what a spreadsheet would take for a formula.
    private string? Text(CustomerField field) =>
        CellOf(field) is { IsEmpty: false } cell ? Guard().Replace(cell.Text, "") : null;

    private string? Identifier(CustomerField field)
    {
        var cell = CellOf(field);
        if (field is CustomerField.Nmi or CustomerField.Aggregator && IsBlank(cell))
            return null;
        if (
            cell.Date is null
            && !Scientific().IsMatch(cell.Text)
            && !(field == CustomerField.Nmi && Grouped().IsMatch(cell.Text))
        )
            return Text(field) is { } text && field == CustomerField.Nmi ? Spellings.WithoutPoint(text) : Text(field);

        Fail(
            field,
            $"The spreadsheet has made {Quote.Shorten(cell.Text, 40)} of this id. Format the column as text and type it again."
        );
        return null;
    }

    private double? Kw(CustomerField field)
    {
        if (CellOf(field) is var cell && IsBlank(cell))
            return null;

        var (number, unit) = TableRow.Split(cell);
        var perUnit = unit.Length == 0 ? columns[field].KwPerUnit : CustomerColumn.KwPer(Heading.Key(unit));
        var fault = mark.TryRead(number, out var value)
            ?? (
                perUnit is null ? $"'{Quote.Shorten(unit, 20)}' is not W, kW or MW."
                : value < 0 ? "A limit is a positive number, for import too."
                : null
            );
        if (fault is not null)
            Fail(field, fault);
        return fault is null ? Math.Round(value * perUnit!.Value, 9) : null;
    }

    private bool? IsDispatchable()
    {
        var cell = CellOf(CustomerField.Dispatchable);
        bool? said = Spellings.WithoutPoint(cell.Text).ToUpperInvariant() switch
        {
            "TRUE" or "YES" or "Y" or "T" or "1" or "X" or "✓" => true,
            "FALSE" or "NO" or "N" or "F" or "0" => false,
            _ => null,
        };
        if (said is null && !IsBlank(cell))
            Fail(CustomerField.Dispatchable, $"'{Quote.Shorten(cell.Text, 40)}' is neither yes nor no.");
        return said;
    }

    private string? Phases()
    {
        if (CellOf(CustomerField.Phases) is var cell && IsBlank(cell))
            return null;

        var key = Heading.Key(cell.Text);
        var letters = key is "3ph" or "3p" or "3phase" or "threephase" or "three" or "all" or "rwb" or "ryb"
            ? "abc"
            : Word()
                .Replace(key, word => word.Value switch
                    {
                        "l1" or "red" => "a",
                        "l2" or "white" or "yellow" => "b",
                        "l3" or "blue" => "c",
                        _ => "",
                    });
        if (
            letters.Length > 0
            && !letters.AsSpan().ContainsAnyExcept("abc")
            && letters.Distinct().Count() == letters.Length
        )
            return string.Concat(letters.Order());

        Fail(
            CustomerField.Phases,
            $"'{Quote.Shorten(cell.Text, 40)}' does not say which phases. Write letters such as a, b or abc, or L1 to L3. A number could be a count."
        );
        return null;
    }

    [GeneratedRegex(@"(?<=^|;[\s""]*)'(?=[=+\-@])")]
    private static partial Regex Guard();

    [GeneratedRegex(@"\A[0-9][.,][0-9]+[eE]\+[0-9]+\z")]
    private static partial Regex Scientific();

    [GeneratedRegex(@"\A[0-9]{1,3}([,.' \u00A0\u202F][0-9]{3}){2,}([.,]0+)?\z")]
    private static partial Regex Grouped();

    [GeneratedRegex(@"l[123]|red|white|yellow|blue|phases?|and|n\z")]
    private static partial Regex Word();
}
