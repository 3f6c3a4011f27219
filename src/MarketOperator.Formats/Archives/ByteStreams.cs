using System.Runtime.InteropServices;

namespace MarketOperator.Formats.Archives;

internal static class ByteStreams
{
    /// <summary>For reading, without a copy where the memory is an array's.</summary>
    public static MemoryStream AsStream(this ReadOnlyMemory<byte> bytes) =>
        MemoryMarshal.TryGetArray(bytes, out var array)
            ? new(array.Array!, array.Offset, array.Count, writable: false)
            : new(bytes.ToArray(), writable: false);
}
