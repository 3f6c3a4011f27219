using System.IO.Compression;
using System.Text.Json;
using MarketOperator.Formats.Json;

namespace MarketOperator.Api.Storage;

/// <summary>Documents are stored as the bytes of their JSON, which keeps every number bit for bit in both databases.</summary>
internal static class Stored
{
    public static byte[] Write<T>(T document) => JsonSerializer.SerializeToUtf8Bytes(document, MarketJson.Options);

    public static T Read<T>(byte[] json) =>
        JsonSerializer.Deserialize<T>(json, MarketJson.Options)
        ?? throw new InvalidDataException("A stored document is null.");

    /// <summary>An instant in UTC and to the microsecond, which both databases keep.</summary>
    public static DateTimeOffset Instant(DateTimeOffset instant) =>
        instant.ToUniversalTime().AddTicks(-(instant.UtcTicks % TimeSpan.TicksPerMicrosecond));

    public static byte[] WriteGzip<T>(T document)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
            JsonSerializer.Serialize(gzip, document, MarketJson.Options);
        return packed.ToArray();
    }

    public static Stream OpenGzip(byte[] packed) =>
        new GZipStream(new MemoryStream(packed), CompressionMode.Decompress);
}
