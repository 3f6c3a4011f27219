using System.Buffers.Binary;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Envelopes;

namespace MarketOperator.Api.Publications;

/// <summary>
/// A limit book as bytes. On a four-wire street it holds most of a result's numbers, which take long to write as text. So its JSON
/// has empty series, and their numbers follow bit for bit: the first byte of each, then the second, and so on, which packs better.
/// </summary>
internal static class StoredBook
{
    // Neither JSON nor a packed column begins with it.
    private const byte Mark = 0xFE;
    private const int HeadBytes = 1 + sizeof(int);

    public static byte[] Write(LimitBook book)
    {
        var outline = Stored.Write(Resized(book, 0));
        var count = SeriesOf(book).Sum(series => series.Length);
        var bytes = new byte[checked(HeadBytes + outline.Length + sizeof(double) * count)];
        bytes[0] = Mark;
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(1), outline.Length);
        outline.CopyTo(bytes, HeadBytes);
        var at = HeadBytes + outline.Length;
        foreach (var series in SeriesOf(book))
        {
            for (var t = 0; t < series.Length; t++, at++)
            {
                for (
                    var (k, bits) = (0, BitConverter.DoubleToUInt64Bits(series[t]));
                    k < sizeof(double);
                    k++, bits >>= 8
                )
                    bytes[at + k * count] = (byte)bits;
            }
        }

        return bytes;
    }

    /// <summary>It also takes a book that was stored as JSON alone.</summary>
    public static LimitBook Read(byte[] bytes)
    {
        if (bytes is not [Mark, ..])
            return Stored.Read<LimitBook>(bytes);

        var at = HeadBytes + BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(1));
        var (outline, count) = (Stored.Read<LimitBook>(bytes[HeadBytes..at]), (bytes.Length - at) / sizeof(double));
        var book = Resized(outline, outline.Shaped.Length);
        foreach (var series in SeriesOf(book))
        {
            for (var t = 0; t < series.Length; t++, at++)
            {
                var bits = 0UL;
                for (var k = 0; k < sizeof(double); k++)
                    bits |= (ulong)bytes[at + k * count] << (8 * k);
                series[t] = BitConverter.UInt64BitsToDouble(bits);
            }
        }

        return book;
    }

    private static IEnumerable<double[]> SeriesOf(LimitBook book) =>
        book.Rows.SelectMany(row => new[] { row.Level, row.Spare ?? [] });

    private static LimitBook Resized(LimitBook book, int intervals) =>
        book with
        {
            Rows =
            [
                .. book.Rows.Select(row =>
                    row with
                    {
                        Level = new double[intervals],
                        Spare = row.Spare is null ? null : new double[intervals],
                    }
                ),
            ],
        };
}
