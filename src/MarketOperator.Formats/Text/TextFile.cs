using System.Text;
using System.Text.Unicode;

namespace MarketOperator.Formats.Text;

/// <summary>Where the bytes of a user's file become text. The API's own documents are read more strictly, by <see cref="Json.JsonText"/>.</summary>
internal static class TextFile
{
    private static readonly Encoding Windows1252 = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>Follows a byte-order mark; without one, takes UTF-16 by its zeros, UTF-8 if valid, and else Windows-1252. Lines end in \n.</summary>
    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        var decoded = EncodingOf(bytes)?.GetString(bytes) ?? Mixed(bytes) ?? Windows1252.GetString(bytes);

        // DOS editors end a file with Ctrl-Z.
        var text = decoded.TrimStart('\uFEFF').TrimEnd('\u001A', '\0');
        return text.Contains('\r', StringComparison.Ordinal)
            ? text.Replace("\r\r\n", "\n", StringComparison.Ordinal)
                .Replace("\r\n", "\n", StringComparison.Ordinal)
                .Replace('\r', '\n')
            : text;
    }

    /// <summary>Whether some bytes were taken as Windows-1252, which may well be another code page.</summary>
    public static bool IsGuessed(ReadOnlySpan<byte> bytes) => EncodingOf(bytes) is null;

    // UTF-8 into which something was pasted. Null unless its sound characters beyond ASCII are at least as many as the stray bytes.
    private static string? Mixed(ReadOnlySpan<byte> bytes)
    {
        var (chars, length, lead) = (new char[bytes.Length], 0, 0);
        while (true)
        {
            Utf8.ToUtf16(bytes, chars.AsSpan(length), out var read, out var written, replaceInvalidSequences: false);
            foreach (var character in chars.AsSpan(length, written))
                lead += char.IsAscii(character) ? 0 : 1;
            length += written;
            if (read == bytes.Length)
                return lead >= 0 ? new string(chars, 0, length) : null;
            length += Windows1252.GetChars(bytes.Slice(read, 1), chars.AsSpan(length));
            bytes = bytes[(read + 1)..];
            lead--;
        }
    }

    private static Encoding? EncodingOf(ReadOnlySpan<byte> bytes) =>
        bytes switch
        {
            [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
            [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Utf8.IsValid(bytes) ? Encoding.UTF8 : null,
        };
}
