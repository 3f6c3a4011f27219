using System.Globalization;
using System.Text.Json;
using MarketOperator.Formats.Json;

namespace MarketOperator.Api.Commands;

internal static class Terminal
{
    /// <summary>Writes one line to standard error. A file name or an id in it cannot move the cursor or start another line.</summary>
    public static void Tell(string message) => Console.Error.WriteLine(string.Concat(message.Select(Printable)));

    /// <summary>The same, to standard output.</summary>
    public static void Print(string line) => Console.WriteLine(string.Concat(line.Select(Printable)));

    /// <summary>Writes a command's result to standard output, or tells why it could not.</summary>
    public static bool TryWriteJson<T>(T result)
    {
        try
        {
            using var output = Console.OpenStandardOutput();

            // Indented for a person, compact for a pipe or a file.
            JsonSerializer.Serialize(
                output,
                result,
                Console.IsOutputRedirected ? MarketJson.Options : new(MarketJson.Options) { WriteIndented = true }
            );
            output.Write("\n"u8);
            return true;
        }
        catch (IOException error)
        {
            Tell($"The result could not be written: {error.Message}");
            return false;
        }
    }

    private static string Printable(char letter) =>
        char.GetUnicodeCategory(letter)
            is UnicodeCategory.Control
                or UnicodeCategory.Format
                or UnicodeCategory.LineSeparator
                or UnicodeCategory.ParagraphSeparator
            ? $"\\u{(int)letter:x4}"
            : letter.ToString();
}
