using System.Numerics;
using MarketOperator.Formats.Json;

namespace MarketOperator.Formats.Networks.OpenDss.Scripts;

/// <summary>What a script gives to one property, read as the type that the property needs.</summary>
/// <param name="Property">Its full name, in lower case.</param>
internal readonly record struct Value(string Property, Word Word, Place Place)
{
    public string Text => Word.Flaw is { } flaw ? throw Fault(flaw) : Word.Text.Trim();

    /// <summary>In lower case. OpenDSS tells most choices by their first letter.</summary>
    public char Initial => Text is [var first, ..] ? char.ToLowerInvariant(first) : throw Fault("has no value");

    public static string Shown(string text) => Quote.Shorten(text, 60);

    public ImportException Fault(string predicate) => new(Place, $"{Property}={Shown(Word.Text)} {predicate}.");

    public double Number() => Calculator.Evaluate(Word with { Text = Text }) ?? throw Fault("is not a number");

    public double Positive() => Number() is > 0 and var number ? number : throw Fault("must be above 0");

    public double NotNegative() => Number() is >= 0 and var number ? number : throw Fault("must not be negative");

    public int Integer(int least, int most) =>
        Math.Round(Number()) is var number && number >= least && number <= most
            ? (int)number
            : throw Fault($"must be from {least} to {most}");

    public double PowerFactor() =>
        Number() is >= -1 and <= 1 and not 0 and var factor
            ? factor
            : throw Fault("must lie between -1 and 1, and not be 0");

    public bool Flag() =>
        Initial switch
        {
            'y' or 't' => true,
            'n' or 'f' => false,
            _ => throw Fault("must be yes or no"),
        };

    public bool IsDelta() =>
        Initial switch
        {
            'd' => true,
            'l' => Text.StartsWith("ll", StringComparison.OrdinalIgnoreCase),
            'w' or 'y' or 's' => false,
            _ => throw Fault("must be wye or delta"),
        };

    /// <returns>The unit's length in metres; null for none.</returns>
    public double? UnitM() =>
        Text.ToLowerInvariant() switch
        {
            ['n', ..] => null,
            ['m', 'i', ..] => 1609.344,
            ['k', 'f', ..] => 304.8,
            ['k', 'm', ..] => 1000,
            "m" or ['m', 'e', ..] => 1,
            ['f', ..] => 0.3048,
            ['i', 'n', ..] => 0.0254,
            ['c', 'm', ..] => 0.01,
            ['m', 'm', ..] => 0.001,
            _ => throw Fault("is not one of the units mi, kft, km, m, ft, in, cm, mm and none"),
        };

    public Value[] Items() => ItemsOf(Text.Replace('|', ' '));

    public double[] Numbers() => [.. Items().Select(item => item.Number())];

    public Complex Complex() =>
        Numbers() is [var real, var imaginary]
            ? new(real, imaginary)
            : throw Fault("must be two numbers, as in [1, 2]");

    /// <summary>A symmetric matrix from its lower triangle or all of it. As in OpenDSS, rows beyond the order are not read.</summary>
    public double[,] Matrix(int order)
    {
        var self = this;
        var rows = Text.Split('|', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(row => self.ItemsOf(row).Select(item => item.Number()).ToArray())
            .ToArray();
        if (rows is [var flat] && flat.Length == order * order)
            rows = [.. flat.Chunk(order)];
        else if (rows is [var triangle] && triangle.Length == order * (order + 1) / 2)
            rows = [.. Enumerable.Range(0, order).Select(i => triangle[(i * (i + 1) / 2)..((i + 1) * (i + 2) / 2)])];
        var matrix = new double[order, order];
        if (rows.Length > 0 && rows.All(row => row.All(entry => entry == 0)))
            return matrix;
        // A neutral's capacitance is often left out.
        for (var i = 0; i < (Property == "cmatrix" ? Math.Clamp(rows.Length, 1, order) : order); i++)
        {
            if (i >= rows.Length || rows[i].Length <= i)
                throw Fault(
                    $"has too few entries for {order} conductors; the number of phases must be given before it"
                );
            for (var j = 0; j <= i; j++)
                matrix[i, j] = matrix[j, i] = rows[i][j];
        }
        return matrix;
    }

    private Value[] ItemsOf(string text)
    {
        var self = this;
        return
        [
            .. new Words(text)
                .Rest()
                .Select(item =>
                    item.Name is null ? self with { Word = item } : throw self.Fault("must list its values")
                ),
        ];
    }
}
