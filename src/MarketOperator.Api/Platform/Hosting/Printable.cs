using System.Globalization;
using System.Text;

namespace MarketOperator.Api.Hosting;

/// <summary>Users' text for a log or a terminal, where it must not start a line, move the cursor or reverse what follows.</summary>
internal static class Printable
{
    /// <summary>The text with each such character as \uXXXX. The same instance if it has none.</summary>
    public static string Line(string text)
    {
        if (!text.AsSpan().ContainsAnyExceptInRange(' ', '~'))
            return text;
        var line = new StringBuilder(text.Length);
        for (var at = 0; at < text.Length; )
        {
            var isHidden =
                CharUnicodeInfo.GetUnicodeCategory(text, at)
                is UnicodeCategory.Control
                    or UnicodeCategory.Format
                    or UnicodeCategory.LineSeparator
                    or UnicodeCategory.ParagraphSeparator;
            for (var end = at + (char.IsSurrogatePair(text, at) ? 2 : 1); at < end; at++)
            {
                if (isHidden)
                    line.Append(CultureInfo.InvariantCulture, $"\\u{(int)text[at]:x4}");
                else
                    line.Append(text[at]);
            }
        }
        return line.Length == text.Length ? text : line.ToString();
    }

    /// <summary>The same for text whose own line breaks are ours.</summary>
    public static string Lines(string text) =>
        string.Join(Environment.NewLine, text.Split(Environment.NewLine).Select(Line));
}
