using System.IO.Compression;
using System.IO.Hashing;
using MarketOperator.Formats.Json;

namespace MarketOperator.Formats.Archives;

/// <param name="Path">As the archive has it, with forward slashes. It is only a name: nothing is written to a disk.</param>
internal sealed record ZipFileEntry(string Path, byte[] Bytes);

/// <summary>Unpacks a zip in memory. No file is read past the size that its header claims, and one that is not that size is refused.</summary>
internal static class Zip
{
    public static bool Is(ReadOnlySpan<byte> bytes) =>
        bytes is [(byte)'P', (byte)'K', 3, 4, ..] or [(byte)'P', (byte)'K', 5, 6, ..];

    /// <summary>What operating systems and editors leave in a folder unasked.</summary>
    public static bool IsClutter(string path) =>
        path.Split('/', '\\')
            .Any(part =>
                part is ['.', not '.', ..] or ['~', '$', ..]
                || part.ToUpperInvariant() is "__MACOSX" or "THUMBS.DB" or "DESKTOP.INI"
            );

    /// <summary>The files, without folders and clutter.</summary>
    /// <exception cref="UnreadableFileException"/>
    public static List<ZipFileEntry> Read(ReadOnlyMemory<byte> bytes, UnpackingBudget budget)
    {
        // Listing the entries takes memory for each, so their signatures are counted first.
        budget.TakeFiles(bytes.Span.Count("PK\u0001\u0002"u8));
        try
        {
            using var archive = new ZipArchive(bytes.AsStream(), ZipArchiveMode.Read);
            var entries = archive
                .Entries.Where(entry => entry.FullName is not ([] or [.., '/' or '\\']) && !IsClutter(entry.FullName))
                .ToList();
            entries.ForEach(entry => budget.TakeBytes(entry.Length));
            return entries.ConvertAll(entry => new ZipFileEntry(entry.FullName.Replace('\\', '/'), Unpack(entry)));
        }
        catch (Exception error)
            when (error
                    is InvalidDataException
                        or IOException
                        or ArgumentException
                        or NotSupportedException
                        or OverflowException
            )
        {
            throw new UnreadableFileException(
                "This begins as a zip, but is damaged, cut short, or packed by a method other than Deflate."
            );
        }
    }

    private static byte[] Unpack(ZipArchiveEntry entry)
    {
        if (entry.IsEncrypted)
            throw new UnreadableFileException(
                $"'{Quote.Shorten(entry.FullName, 200)}' in this zip has a password. Pack it without one."
            );
        using var stream = entry.Open();
        var bytes = new byte[entry.Length];
        stream.ReadExactly(bytes);

        // The runtime stops at the claimed size without a word, and checks no sum.
        return Crc32.HashToUInt32(bytes) == entry.Crc32
            ? bytes
            : throw new UnreadableFileException(
                $"'{Quote.Shorten(entry.FullName, 200)}' in this zip is damaged: it is not what its header says."
            );
    }
}
