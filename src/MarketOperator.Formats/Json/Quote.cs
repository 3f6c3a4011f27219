using System.Text;
using System.Text.Json;

namespace MarketOperator.Formats.Json;

/// <summary>A sender's text as a fault repeats it: short, and with nothing that a terminal would act on.</summary>
internal static class Quote
{
    private const int Longest = 60;

    public static string Token(in Utf8JsonReader reader) =>
        reader.TokenType switch
        {
            JsonTokenType.StartObject => "an object",
            JsonTokenType.StartArray => "an array",
            JsonTokenType.String => $"the text \"{AsWritten(reader)}\"",
            _ => AsWritten(reader),
        };

    /// <summary>The token with its escapes left in, which works even where they do not decode.</summary>
    public static string AsWritten(in Utf8JsonReader reader) =>
        Shorten(
            Encoding.UTF8.GetString(reader.ValueSpan[..Math.Min(reader.ValueSpan.Length, 4 * Longest + 4)]),
            Longest
        );

    public static string Shorten(string text, int longest)
    {
        var kept = text.EnumerateRunes()
            .Take(longest + 1)
            .Select(rune => Rune.IsControl(rune) ? Rune.ReplacementChar : rune)
            .ToList();
        return kept.Count > longest ? string.Concat(kept.Take(longest)) + "…" : string.Concat(kept);
    }
}
