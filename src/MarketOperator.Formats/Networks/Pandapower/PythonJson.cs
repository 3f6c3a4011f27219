using System.Globalization;
using System.Text;
using System.Text.Json;

namespace MarketOperator.Formats.Networks.Pandapower;

/// <summary>JSON as Python writes it, which allows NaN, Infinity and half a surrogate pair.</summary>
internal static class PythonJson
{
    /// <summary>NaN and infinities become null, as pandas writes them too. Lines keep their numbers.</summary>
    /// <param name="placeOf">The place of a line of this text.</param>
    public static JsonElement Parse(string text, string what, Func<int, Place> placeOf)
    {
        var strict = new StringBuilder(text.Length);
        var isInText = false;
        for (var rest = text.AsSpan(); !rest.IsEmpty; )
        {
            var plain = isInText ? rest.IndexOfAny('"', '\\') : rest.IndexOfAny("\"NI-");
            strict.Append(plain < 0 ? rest : rest[..plain]);
            rest = plain < 0 ? [] : rest[plain..];
            isInText ^= rest is ['"', ..];
            var (length, replacement) = rest switch
            {
                [] => (0, null),
                ['\\', ..] when char.IsSurrogate(Escaped(rest)) => char.IsSurrogatePair(
                    Escaped(rest),
                    Escaped(rest[6..])
                )
                    ? (12, null)
                    : (6, "\uFFFD"),
                ['\\', _, ..] => (2, null),
                _ when rest.StartsWith("NaN") => (3, "null"),
                _ when rest.StartsWith("Infinity") || rest.StartsWith("-Infinity") => (rest.IndexOf('y') + 1, "null"),
                _ => (1, (string?)null),
            };
            strict.Append(replacement ?? rest[..length]);
            rest = rest[length..];
        }
        try
        {
            return JsonElement.Parse(Encoding.UTF8.GetBytes(strict.ToString()));
        }
        catch (JsonException error)
        {
            var faults = new Core.Cases.Faults();
            Json.JsonText.AddSyntaxFault(error, faults);
            throw new ImportException(
                placeOf((int)(error.LineNumber ?? 0) + 1),
                $"{what} cannot be read. {faults.Listed[0].Message}"
            );
        }
    }

    /// <summary>Undefined if there is no such member, or this is no object.</summary>
    public static JsonElement Member(this JsonElement element, string name) =>
        element.ValueKind == JsonValueKind.Object && element.TryGetProperty(name, out var member) ? member : default;

    /// <summary>pandapower wraps whatever is not plain JSON as { _module, _class, _object }.</summary>
    public static JsonElement Unwrapped(this JsonElement element) =>
        element.Member("_object") is { ValueKind: not JsonValueKind.Undefined } inner ? inner : element;

    private static char Escaped(ReadOnlySpan<char> text) =>
        text is ['\\', 'u', _, _, _, _, ..]
        && ushort.TryParse(text[2..6], NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var code)
            ? (char)code
            : '\0';
}
