using System.IO.Compression;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace MarketOperator.Api.Storage;

/// <summary>Compresses a column of documents unseen. One that was stored plain reads as it is.</summary>
internal static class Packing
{
    // No JSON begins with it.
    private const byte Mark = 0xFF;
    private const int HeadBytes = 1 + sizeof(int);
    private const int LeastBytes = 200;

    // Higher levels take several times as long to gain a few per cent.
    private const int Quality = 3;

    // The low bytes of numbers are noise, in which a search for repeats is wasted.
    private const int BinaryQuality = 1;

    private static readonly ValueConverter<byte[], byte[]> Converter = new(
        json => Pack(json),
        stored => Unpack(stored)
    );

    public static void IsPacked(this PropertyBuilder column) => column.HasConversion(Converter);

    private static byte[] Pack(byte[] json)
    {
        if (json.Length < LeastBytes)
            return json;

        var packed = GC.AllocateUninitializedArray<byte>(json.Length);
        packed[0] = Mark;
        System.Buffers.Binary.BinaryPrimitives.WriteInt32LittleEndian(packed.AsSpan(1), json.Length);
        var window = Math.Clamp(int.Log2(json.Length) + 1, 10, 22);
        return BrotliEncoder.TryCompress(
            json,
            packed.AsSpan(HeadBytes),
            out var length,
            char.IsAscii((char)json[0]) ? Quality : BinaryQuality,
            window
        )
            ? packed[..(HeadBytes + length)]
            : json;
    }

    private static byte[] Unpack(byte[] stored)
    {
        if (stored is not [Mark, ..])
            return stored;

        var json = GC.AllocateUninitializedArray<byte>(
            System.Buffers.Binary.BinaryPrimitives.ReadInt32LittleEndian(stored.AsSpan(1))
        );
        return BrotliDecoder.TryDecompress(stored.AsSpan(HeadBytes), json, out var length) && length == json.Length
            ? json
            : throw new InvalidDataException("A stored document is damaged.");
    }
}
