using System.Text.Json;
using MarketOperator.Core.Cases;

namespace MarketOperator.Formats.Json;

/// <summary>Finds out, without allocating, how much memory a document takes to read: "0," is two bytes of text and eight of an array.</summary>
internal static class JsonBulk
{
    private const int MostEntries = 1_000_000;
    private const int LongestValueBytes = 1 << 20;
    private const int DeepestNesting = 64;
    private const int PartBytes = 1 << 20;

    // A shorter document can pass neither limit, and is not worth a pass of its own.
    private const int ShortestMeasured = LongestValueBytes;
    private const int WorstBytesPerByte = 16;

    // The largest of the documents' records, and a list with its array. Each also has a slot in a list that doubles as it grows.
    private const int ObjectBytes = 224;
    private const int ArrayBytes = 80;
    private const int SlotBytes = 24;

    /// <param name="need">Is told the bound in parts, so that it can end the walk early by throwing.</param>
    /// <returns>False when a fault was added.</returns>
    public static bool TryMeasure(ReadOnlySpan<byte> utf8, Faults faults, Action<long>? need, out bool isJson)
    {
        isJson = true;

        // For a long document, room for the buffer in which an array of numbers grows, or for a message that quotes a name.
        need?.Invoke(WorstBytesPerByte * Math.Min(utf8.Length, ShortestMeasured));
        try
        {
            return utf8.Length <= ShortestMeasured || Walk(utf8, faults, need);
        }
        catch (JsonException error)
        {
            JsonText.AddSyntaxFault(error, faults);
            isJson = false;
            return false;
        }
    }

    private static bool Walk(ReadOnlySpan<byte> utf8, Faults faults, Action<long>? need)
    {
        Span<int> entries = stackalloc int[DeepestNesting + 2];
        var reader = new Utf8JsonReader(utf8, new JsonReaderOptions { MaxDepth = DeepestNesting });
        var bytes = 0;
        while (reader.Read())
        {
            var token = reader.TokenType;
            if (reader.ValueSpan.Length > LongestValueBytes)
                return Refuse(
                    utf8,
                    reader,
                    $"A name, a text or a number has at most {LongestValueBytes} bytes.",
                    faults
                );
            if (token is JsonTokenType.PropertyName or JsonTokenType.EndArray or JsonTokenType.EndObject)
                continue;
            if (++entries[reader.CurrentDepth] > MostEntries)
                return Refuse(utf8, reader, $"An array or an object has at most {MostEntries} entries.", faults);
            entries[reader.CurrentDepth + 1] = 0;
            bytes += token switch
            {
                JsonTokenType.Number => sizeof(double),
                JsonTokenType.StartObject => ObjectBytes + SlotBytes,
                JsonTokenType.StartArray => ArrayBytes + SlotBytes,
                JsonTokenType.String => (2 * SlotBytes) + (sizeof(char) * reader.ValueSpan.Length),
                _ => SlotBytes,
            };
            if (bytes >= PartBytes)
            {
                need?.Invoke(bytes);
                bytes = 0;
            }
        }

        need?.Invoke(bytes);
        return true;
    }

    private static bool Refuse(ReadOnlySpan<byte> utf8, in Utf8JsonReader reader, string limit, Faults faults)
    {
        var before = utf8[..(int)reader.TokenStartIndex];
        faults.Add(
            "$",
            $"Too large at line {before.Count((byte)'\n') + 1}, byte {before.Length - before.LastIndexOf((byte)'\n')}: {limit}"
        );
        return false;
    }
}
