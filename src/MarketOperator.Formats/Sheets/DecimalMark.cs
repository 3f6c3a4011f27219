using System.Globalization;
using System.Text.RegularExpressions;
using MarketOperator.Formats.Json;

namespace MarketOperator.Formats.Sheets;

/// <summary>
/// Reads numbers with a decimal point or comma, and with or without marks between thousands. Only one such as 1,234 can mean two things:
/// it follows the sheet's other numbers, or else is refused.
/// </summary>
internal sealed partial class DecimalMark
{
    private readonly char? mark;

    private DecimalMark(char? mark) => this.mark = mark;

    /// <param name="numbers">The cells that should hold numbers, and no dates or names.</param>
    public static DecimalMark Of(Sheet sheet, IEnumerable<Cell> numbers)
    {
        var (hasPoints, hasCommas, anyComma) = (false, false, false);
        foreach (var cell in numbers.Where(cell => cell.Number is null))
        {
            var text = Plain(cell.Text);
            var (asPoint, asComma) = (Parse(text, '.') is not null, Parse(text, ',') is not null);
            hasPoints |= asPoint && !asComma;
            hasCommas |= asComma && !asPoint;
            anyComma |= asComma && text.Contains(',', StringComparison.Ordinal);
        }

        // Where commas separate the cells and stand in no number, a point is a decimal point.
        return new(
            hasPoints != hasCommas ? (hasPoints ? '.' : ',')
            : !anyComma && sheet.Separator == ',' ? '.'
            : null
        );
    }

    /// <returns>Null if it is a number; or else why not, as a sentence.</returns>
    public string? TryRead(Cell cell, out double value)
    {
        if (cell.Number is { } number && double.IsFinite(number))
        {
            value = number;
            return null;
        }
        var text = Plain(cell.Text);
        var point = Parse(text, '.');
        var comma = (mark == '.' && point is not null) ? null : Parse(text, ',');
        var isAmbiguous = point is not null && comma is not null && point != comma && mark is null;
        value = (mark == ',' ? comma ?? point : point ?? comma) ?? double.NaN;
        return isAmbiguous
                ? FormattableString.Invariant(
                    $"'{cell.Text}' could be {point} or {comma}. Write it without a mark between thousands, or with one more decimal."
                )
            : double.IsNaN(value) ? $"'{Quote.Shorten(cell.Text, 40)}' is not a number."
            : null;
    }

    private static string Plain(string text) => text.Replace('\u2212', '-').Replace('\u2013', '-');

    private static double? Parse(string text, char mark)
    {
        if (text.Length > 64)
            return null;
        if (
            TryPlain(
                mark == '.' ? text
                : text.Contains('.', StringComparison.Ordinal) ? ""
                : text.Replace(',', '.')
            ) is
            { } plain
        )
            return plain;
        return
            Grouped().Match(text) is { Success: true } match
            && match.Groups["thousands"].Value[0] is var thousands
            && thousands != mark
            && (!match.Groups["mark"].Success || match.Groups["mark"].Value[0] == mark)
            ? TryPlain(text.Replace(thousands.ToString(), "", StringComparison.Ordinal).Replace(',', '.'))
            : null;
    }

    private static double? TryPlain(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value)
            ? value
            : null;

    [GeneratedRegex(
        @"^[+-]?[1-9][0-9]{0,2}(?<thousands>[.,'’ \u00A0\u202F])[0-9]{3}(?:\k<thousands>[0-9]{3})*(?:(?<mark>[.,])[0-9]*)?$"
    )]
    private static partial Regex Grouped();
}
