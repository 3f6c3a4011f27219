using System.Buffers;
using System.Text;
using System.Text.Json;
using System.Text.Unicode;
using MarketOperator.Core.Cases;

namespace MarketOperator.Formats.Json;

/// <summary>From bytes to well-formed JSON in UTF-8, or to the line where that fails.</summary>
internal static class JsonText
{
    public static bool TryDecode(
        ReadOnlySpan<byte> bytes,
        Faults faults,
        Action<long>? beforeAllocating,
        out ReadOnlySpan<byte> utf8
    )
    {
        utf8 = bytes;
        if (WideEncoding(bytes) is { } encoding)
        {
            beforeAllocating?.Invoke(5L * bytes.Length / 2);
            try
            {
                utf8 = Encoding.UTF8.GetBytes(encoding.GetString(bytes));
            }
            catch (DecoderFallbackException)
            {
                faults.Add("$", $"The text begins as {encoding.WebName} but does not go on so. Save it as UTF-8.");
                return false;
            }
        }

        if (utf8.StartsWith(Encoding.UTF8.Preamble))
            utf8 = utf8[Encoding.UTF8.Preamble.Length..];
        if (Utf8.IsValid(utf8))
            return true;

        var valid = 0;
        while (Rune.DecodeFromUtf8(utf8[valid..], out _, out var length) == OperationStatus.Done)
            valid += length;
        faults.Add(
            "$",
            utf8 is [0x1F, 0x8B, ..]
                ? "This is gzip, not text. Unpack it, or over HTTP send it with Content-Encoding: gzip."
                : $"The byte 0x{utf8[valid]:X2} on line {utf8[..valid].Count((byte)'\n') + 1} is not UTF-8. Save the text as UTF-8."
        );
        return false;
    }

    public static bool IsWellFormed(ReadOnlySpan<byte> utf8, Faults faults)
    {
        if (utf8.Trim(" \t\r\n"u8).IsEmpty)
        {
            faults.Add("$", "There is nothing here; a JSON document is needed.");
            return false;
        }

        var reader = new Utf8JsonReader(utf8);
        try
        {
            while (reader.Read()) { }

            return true;
        }
        catch (JsonException error)
        {
            AddSyntaxFault(error, faults);
            return false;
        }
    }

    public static void AddSyntaxFault(JsonException error, Faults faults)
    {
        var reason = error
            .Message.Split(" LineNumber:")[0]
            .Replace(" Change the reader options.", "", StringComparison.Ordinal);
        faults.Add(
            "$",
            $"Not JSON at line {error.LineNumber + 1}, byte {error.BytePositionInLine + 1}: {Quote.Shorten(reason, 200)}"
        );
    }

    // JSON begins with an ASCII character, so its zero bytes tell the encoding even without a mark (RFC 4627, section 3).
    private static Encoding? WideEncoding(ReadOnlySpan<byte> bytes) =>
        bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => new UTF32Encoding(
                bigEndian: false,
                byteOrderMark: false,
                throwOnInvalidCharacters: true
            ),
            [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => new UTF32Encoding(
                bigEndian: true,
                byteOrderMark: false,
                throwOnInvalidCharacters: true
            ),
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => new UnicodeEncoding(
                bigEndian: false,
                byteOrderMark: false,
                throwOnInvalidBytes: true
            ),
            [0xFE, 0xFF, ..] or [0, not 0, ..] => new UnicodeEncoding(
                bigEndian: true,
                byteOrderMark: false,
                throwOnInvalidBytes: true
            ),
            _ => null,
        };

    /// <summary>Whether JSON, in UTF-8 or UTF-16, has this name in quotes. It only tells one kind of document from another.</summary>
    public static bool HasField(ReadOnlySpan<byte> bytes, string name) =>
        bytes.TrimStart((ReadOnlySpan<byte>)[0, 9, 10, 13, 32, 0xEF, 0xBB, 0xBF, 0xFE, 0xFF])
            is [(byte)'[' or (byte)'{', ..]
        && (
            bytes.IndexOf(Encoding.UTF8.GetBytes($"\"{name}\"")) >= 0
            || bytes.IndexOf(Encoding.Unicode.GetBytes($"\"{name}\"").AsSpan(..^1)) >= 0
        );
}
