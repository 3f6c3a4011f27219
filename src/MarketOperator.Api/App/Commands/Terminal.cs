using System.Text;
using System.Text.Json;
using MarketOperator.Api.Hosting;
using MarketOperator.Formats.Json;

namespace MarketOperator.Api.Commands;

internal static class Terminal
{
    private static readonly Lazy<JsonSerializerOptions> Indented = new(() =>
        new(MarketJson.Options) { WriteIndented = true }
    );

    /// <summary>Writes one line to standard error. A file name or an id in it cannot move the cursor or start another line.</summary>
    public static void Tell(string message) => Console.Error.WriteLine(Printable.Line(message));

    /// <summary>The same, to standard output.</summary>
    public static void Print(string line) => Console.WriteLine(Printable.Line(line));

    /// <summary>Writes a command's result to standard output, or tells why it could not.</summary>
    public static bool TryWriteJson<T>(T result)
    {
        try
        {
            using var output = Console.OpenStandardOutput();

            if (Console.IsOutputRedirected)
                JsonSerializer.Serialize(output, result, MarketJson.Options);
            else
                output.Write(Encoding.UTF8.GetBytes(ForAPerson(result)));
            output.Write("\n"u8);
            return true;
        }
        catch (IOException error)
        {
            Tell($"The result could not be written: {error.Message}");
            return false;
        }
    }

    /// <summary>Indented JSON. Its escapes are JSON's own, so it still says the same.</summary>
    internal static string ForAPerson<T>(T result) => Printable.Lines(JsonSerializer.Serialize(result, Indented.Value));
}
