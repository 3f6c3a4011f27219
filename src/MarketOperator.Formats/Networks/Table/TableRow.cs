using System.Numerics;
using System.Text.RegularExpressions;
using MarketOperator.Formats.Json;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Networks.Table;

/// <summary>The cells of one line, in the network's units. A cell that cannot be read throws.</summary>
internal sealed partial class TableRow(SheetRow row, TableColumns columns, DecimalMark mark, string file)
{
    public Place Place { get; } = new(file, row.Number);

    /// <summary>A cell such as "120 m" in its two parts. The unit is empty if there is none.</summary>
    public static (Cell Number, string Unit) Split(Cell cell) =>
        cell.Number is null && cell.Text.Length < 100 && WithUnit().Match(cell.Text) is { Success: true } match
            ? (new Cell(match.Groups[1].Value), match.Groups[2].Value)
            : (cell, "");

    public string Text(Quantity quantity) => CellOf(quantity).Text;

    public IEnumerable<string> Names() => columns.Names.Select(column => row[column].Text);

    public string Node(Quantity end) =>
        CellOf(end) switch
        {
            { IsEmpty: true } => throw Fault(end, "The node is missing."),
            { Date: not null } cell => throw Fault(
                end,
                $"The spreadsheet has made a date, {cell.Text}, of this node's name. Format the column as text and type it again."
            ),
            var cell => cell.Text,
        };

    public bool IsOpen()
    {
        var (kind, cell) = (columns[Quantity.Status]?.Quantity, CellOf(Quantity.Status));
        return Heading.Key(
            cell.Text.Replace("N/O", "open", StringComparison.OrdinalIgnoreCase)
                .Replace("N/C", "closed", StringComparison.OrdinalIgnoreCase)
        ) switch
        {
            "open" or "opened" or "normallyopen" or "outofservice" => true,
            "closed" or "close" or "normallyclosed" or "inservice" => false,
            "" when cell.IsEmpty && kind != Quantity.IsClosed => false,
            "1" or "true" or "yes" or "y" or "x" when kind != Quantity.Status && cell.Text[0] != '-' => kind
                == Quantity.IsOpen,
            "0" or "false" or "no" or "n" when kind != Quantity.Status => kind == Quantity.IsClosed,

            // As in MATPOWER. Under "Switch", 1 could as well mean that there is one.
            "0" or "off" or "no" when IsStatusProper() => true,
            "1" or "on" or "nc" when IsStatusProper() && cell.Text[0] != '-' => false,
            _ => throw Fault(
                Quantity.Status,
                $"'{Quote.Shorten(cell.Text, 40)}' does not say whether the line is open. Write open or closed."
            ),
        };

        bool IsStatusProper() => Heading.Key(columns[Quantity.Status]!.Title) is "status" or "state";
    }

    public bool Gives(Quantity quantity) => !IsBlank(CellOf(quantity));

    public bool Gives(Impedance pair) => Gives(pair.R) || Gives(pair.X);

    /// <summary>For the whole length. A part that has no column is zero.</summary>
    public Complex Ohm(Impedance pair)
    {
        return new Complex(Part(pair.R), Part(pair.X));

        double Part(Quantity quantity)
        {
            // An open line needs no impedance.
            if (Read(quantity) is not var (value, unit))
                return columns[quantity] is null || IsOpen()
                    ? 0
                    : throw Fault(quantity, "This is empty. Write 0 if the line has none.");
            if (value < 0 && quantity == pair.R)
                throw Fault(quantity, "A resistance cannot be negative.");
            if (!unit.IsPerMetre || value == 0 || (IsOpen() && CellOf(Quantity.Length).IsEmpty))
                return unit.IsPerMetre ? 0 : value;
            if (columns[Quantity.Length] is null)
                throw HeaderFault(
                    $"'{columns[quantity]!.Title}' is for a unit of length, but no column gives the length. Head one {Quantity.Length.Example}."
                );
            return Read(Quantity.Length) is { Value: >= 0 and var metres }
                ? value * metres
                : throw Fault(Quantity.Length, "A length of 0 or more is needed.");
        }
    }

    public (double? Amps, double? Kva) Rating() =>
        Read(Quantity.Rating) switch
        {
            null => (null, null),
            (<= 0, _) => throw Fault(Quantity.Rating, "A rating must be above 0. Leave it empty for no limit."),
            var (value, unit) => unit.IsCurrent ? (value, null) : (null, value),
        };

    /// <summary>Null where the cell is empty or a dash.</summary>
    public (double Value, Unit Unit)? Read(Quantity quantity)
    {
        if (CellOf(quantity) is var cell && IsBlank(cell))
            return null;
        var (number, spelling) = Split(cell);
        if (mark.TryRead(number, out var value) is { } fault)
            throw Fault(quantity, fault);

        // What is said in the row is nearer than what the heading says.
        if (spelling == "" && quantity == Quantity.Length)
            spelling = Text(Quantity.LengthUnit);
        var column = columns[quantity]!;
        var unit =
            spelling == ""
                ? column.Unit
                    ?? throw HeaderFault($"The column '{column.Title}' has no unit. Head it {quantity.Example}.")
            : quantity.Units!.TryGetValue(Heading.Key(spelling), out var own) ? own
            : throw Fault(quantity, $"'{Quote.Shorten(spelling, 40)}' is not a unit of {quantity.Label}.");
        return Math.Abs(value) <= 1e12
            ? (value * unit.Factor, unit)
            : throw Fault(quantity, $"{cell.Text} is too large.");
    }

    public ImportException Fault(Quantity quantity, string message) =>
        new(Place, columns[quantity] is { } column ? $"{column.Title}: {message}" : message);

    private static bool IsBlank(Cell cell) => cell.Text is "" or "-" or "\u2013" or "\u2014";

    private ImportException HeaderFault(string message) => new(new Place(file, columns.LastHeaderRow.Number), message);

    private Cell CellOf(Quantity quantity) => row[columns[quantity]?.Index ?? -1];

    [GeneratedRegex(@"^(.*?[0-9])\s*((?![eE][-+0-9])\p{L}.*)$")]
    private static partial Regex WithUnit();
}
