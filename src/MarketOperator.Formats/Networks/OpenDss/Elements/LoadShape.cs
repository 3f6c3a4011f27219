using System.Numerics;
using System.Runtime.InteropServices;
using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>A shape matters only if it is in actual kW, for then its peak replaces the power of whatever takes it. Until then its numbers are not read.</summary>
internal sealed class LoadShape : Element
{
    private Column? kw,
        kvar;
    private double? givenKw,
        givenKvar;
    private Complex? peak;
    private int count = int.MaxValue;
    private bool isActual,
        hasHours;

    /// <returns>kW + j kvar; null unless the value names a shape in actual kW.</returns>
    public static Complex? ActualPeak(Value name, Circuit circuit)
    {
        if (circuit.Find(Classes.LoadShape, name.Text) is not LoadShape { isActual: true } shape)
            return null;
        return shape.peak ??= shape.Peak(circuit);
    }

    public override void Set(Value value, Circuit circuit)
    {
        peak = null;
        switch (value.Property)
        {
            case "npts":
                count = value.Integer(0, int.MaxValue);
                break;
            case "interval":
                hasHours = value.Number() == 0;
                break;
            case "useactual":
                isActual = value.Flag();
                break;
            case "pmax":
                givenKw = value.Number();
                break;
            case "qmax":
                givenKvar = value.Number();
                break;
            case "mult" or "pmult" or "csvfile" or "sngfile" or "dblfile":
                kw = new Column(value, circuit.Folder, hasHours);
                break;
            case "qmult":
                kvar = new Column(value, circuit.Folder);
                break;
            case "pqcsvfile":
                (kw, kvar) = (new Column(value, circuit.Folder, Field: ^2), new Column(value, circuit.Folder));
                break;
        }
    }

    private Complex Peak(Circuit circuit)
    {
        if (givenKw is { } given)
            return new(given, givenKvar ?? 0);
        var (at, most) = (kw?.Read(circuit) ?? [])
            .Take(count)
            .Index()
            .DefaultIfEmpty()
            .MaxBy(point => Math.Abs(point.Item));
        return new(most, givenKvar ?? kvar?.Read(circuit).ElementAtOrDefault(at) ?? 0);
    }

    /// <param name="Field">Which of a row's fields it is in a file of its own, where the hour may come first.</param>
    private sealed record Column(Value Value, string Folder, bool HasHours = false, Index? Field = null)
    {
        public double[] Read(Circuit circuit)
        {
            var files = circuit.Files;
            circuit.Budget.Spend(Value.Text.Length, Value.Place);
            var isFile = Value.Property.EndsWith("file", StringComparison.Ordinal);
            var words = isFile ? [new Word(Value.Property, Value.Text)] : new Words(Value.Text).Rest();
            if (words is not [{ Name: { } kind, Text: var wanted }, .. var options])
                return Value.Numbers();
            var path = files.Find(wanted, Folder)
                ?? throw Value.Fault(
                    $"gives a load's power in a file that is not in the upload. {ScriptFiles.SendTheFolder[..^1]}"
                );
            if (kind.ToLowerInvariant() is [('s' or 'd') and var width, ..])
            {
                var bytes = files.Bytes(path, Value.Place).Span;
                var numbers =
                    width == 'd'
                        ? MemoryMarshal.Cast<byte, double>(bytes).ToArray()
                        : Array.ConvertAll(MemoryMarshal.Cast<byte, float>(bytes).ToArray(), number => (double)number);
                return isFile && HasHours ? [.. numbers.Where((_, i) => i % 2 == 1)] : numbers;
            }
            var field = Option('c') is { } column ? column.Integer(1, 10_000) - 1 : Field ?? (isFile ? ^1 : 0);
            var rows = files.Text(path, Value.Place).Split('\n').Index().Skip(Option('h')?.Flag() == true ? 1 : 0);
            return
            [
                .. rows.Where(row => !string.IsNullOrWhiteSpace(row.Item))
                    .Select(row =>
                        Calculator.Plain(new Words(row.Item).Rest().ElementAtOrDefault(field).Text ?? "")
                        ?? throw new ImportException(
                            new Place(path, row.Index + 1),
                            "A number of the load shape is missing here."
                        )
                    ),
            ];

            Value? Option(char initial) =>
                options
                    .Where(option => option.Name is [var first, ..] && char.ToLowerInvariant(first) == initial)
                    .Select(option => (Value?)(Value with { Word = option }))
                    .FirstOrDefault();
        }
    }
}
