using System.Collections.Concurrent;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace MarketOperator.Formats.Networks.Pandapower;

/// <summary>One element of a table. Columns go by today's names, units and signs, whatever version wrote the file.</summary>
/// <param name="key">Its index, by which other tables refer to it.</param>
/// <param name="cell">Undefined where there is no such column.</param>
internal sealed class Row(string table, string key, Place place, Func<string, JsonElement> cell)
{
    // One value, such as a bus's name, may be read for every element.
    private const int LongestValue = 2_000;

    private static readonly (string Now, string Before)[] Renamed =
    [
        ("_mw", "_kw"),
        ("_mva", "_kva"),
        ("tap_step_", "tp_st_"),
        ("tap_neutral", "tp_mid"),
        ("tap_", "tp_"),
        ("vk", "vsc"),
        ("max_i_ka", "imax_ka"),
        ("_p_percent", "_percent"),
        ("_q_percent", "_percent"),
        ("rft_", "r_"),
        ("xft_", "x_"),
    ];

    private static readonly ConcurrentDictionary<string, string> OldNames = new(StringComparer.Ordinal);

    public string Table => table;

    public string Key => key;

    public Place Place => place;

    /// <summary>As in "line 7 (North cable)".</summary>
    public string Name =>
        field ??=
            key.Length == 0 ? table
            : Text("name") is { } own && !string.IsNullOrWhiteSpace(own)
                ? $"{table} {key} ({Json.Quote.Shorten(own, 80)})"
            : $"{table} {key}";

    /// <summary>As in "North cable", or else "line 7".</summary>
    public string OwnName => Text("name") is { } own && !string.IsNullOrWhiteSpace(own) ? own : Name;

    public bool IsInService => Flag("in_service") ?? true;

    /// <summary>An index that passed through a column of floats reads 7.0.</summary>
    public static string AsKey(string index) => index.EndsWith(".0", StringComparison.Ordinal) ? index[..^2] : index;

    public bool Has(string column) => Cell(column).ValueKind != JsonValueKind.Undefined;

    public string? Text(string column) =>
        Cell(column) is { ValueKind: not (JsonValueKind.Undefined or JsonValueKind.Null) } value
            ? value.ToString()
            : null;

    public string KeyIn(string column) => AsKey(Text(column) ?? throw Missing(column));

    public bool? Flag(string column) =>
        Text(column)?.ToUpperInvariant() switch
        {
            null => null,
            "TRUE" or "1" or "1.0" => true,
            "FALSE" or "0" or "0.0" => false,
            _ => throw Wrong(column, "true or false"),
        };

    public double Number(string column) => Optional(column) ?? throw Missing(column);

    public double? Optional(string column)
    {
        if (Text(column) is not { } text)
            return null;
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number))
            throw Wrong(column, "a number");

        // Before version 2, powers were in kW, and generation was negative.
        var isInKilo =
            column.Contains("_m", StringComparison.Ordinal)
            && column.Split('_')[^1] is "mw" or "mvar" or "mva"
            && cell(column).ValueKind == JsonValueKind.Undefined;
        return !double.IsFinite(number) ? null
            : !isInKilo ? number
            : number / (table is "sgen" or "gen" ? -1000 : 1000);
    }

    /// <summary>For a column that older versions lack. An empty cell in it is a fault, since pandapower could not solve with one.</summary>
    public double Number(string column, double withoutColumn) => Has(column) ? Number(column) : withoutColumn;

    public double Positive(string column) =>
        Number(column) is > 0 and var number ? number : throw Wrong(column, "above 0");

    /// <summary>For a number of 0 or more that has a usual value.</summary>
    public double Assumed(string column, double usual, ImportWarnings warnings)
    {
        if (Optional(column) is { } given)
            return given >= 0 ? given : throw Wrong(column, "0 or more");
        warnings.Add($"Where {column} is missing, it is taken to be {ImportWarnings.Amount(usual)}", Name);
        return usual;
    }

    public ImportException Wrong(string column, string expected) =>
        new(place, $"{column} of {Name} is '{Json.Quote.Shorten(Text(column) ?? "", 60)}'; it must be {expected}.");

    private ImportException Missing(string column) => new(place, $"{column} of {Name} is missing.");

    private JsonElement Cell(string column)
    {
        var value = cell(column) is { ValueKind: not JsonValueKind.Undefined } current
            ? current
            : cell(
                OldNames.GetOrAdd(column, now =>
                    Renamed.Aggregate(now, (name, change) =>
                        name.Replace(change.Now, change.Before, StringComparison.Ordinal)
                    )
                )
            );
        return value.ValueKind == JsonValueKind.Undefined || JsonMarshal.GetRawUtf8Value(value).Length <= LongestValue
            ? value.Unwrapped()
            : throw new ImportException(
                place,
                $"A value of {column} in {table} is longer than {LongestValue} bytes, which is the limit."
            );
    }
}
