using System.IO.Compression;

namespace MarketOperator.Api.Commands;

/// <summary>A file named on the command line, or standard input for "-".</summary>
internal sealed record InputFile(string Path)
{
    public string Name => Path == "-" ? "standard input" : Path;

    /// <summary>Its bytes, unpacked if they are gzip. Null, after telling why, when they cannot be had.</summary>
    public byte[]? Read(int maxBytes)
    {
        try
        {
            using var source = Path == "-" ? Console.OpenStandardInput() : File.OpenRead(Path);
            var bytes = ReadUpTo(source, maxBytes);
            if (bytes is not [0x1F, 0x8B, ..])
                return bytes;
            using var gzip = new GZipStream(new MemoryStream(bytes), CompressionMode.Decompress);
            return ReadUpTo(gzip, maxBytes);
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or InvalidDataException or ArgumentException)
        {
            Terminal.Tell(
                $"{Name}: "
                    + error switch
                    {
                        FileNotFoundException or DirectoryNotFoundException or ArgumentException =>
                            "There is no such file.",
                        UnauthorizedAccessException when Directory.Exists(Path) => "This is a folder, not a file.",
                        InvalidDataException => "This begins as gzip, but is damaged or cut short.",
                        _ => error.Message,
                    }
            );
            return null;
        }
    }

    private static byte[] ReadUpTo(Stream source, int maxBytes)
    {
        using var all = new MemoryStream();
        var buffer = new byte[1 << 16];
        while (source.Read(buffer) is var count and > 0)
        {
            if (all.Length + count > maxBytes)
                throw new IOException(
                    $"This is larger than the limit of {maxBytes} bytes after decompression (MarketOperator__MaxRequestBytes)."
                );
            all.Write(buffer, 0, count);
        }

        return all.ToArray();
    }
}
