using MarketOperator.Formats.Archives;

namespace MarketOperator.Formats.Sheets;

/// <summary>Many sheets of a workbook can name one part, which multiplies the work. A sound one is read through about twice.</summary>
internal sealed class MeteredStream(ReadOnlyMemory<byte> bytes) : Stream
{
    private readonly MemoryStream inner = bytes.AsStream();
    private long left = 4L * bytes.Length + (1 << 20);

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => inner.Length;

    public override long Position
    {
        get => inner.Position;
        set => inner.Position = value;
    }

    public override int Read(byte[] buffer, int offset, int count)
    {
        var read = inner.Read(buffer, offset, count);
        return (left -= read) >= 0
            ? read
            : throw new UnreadableFileException("This workbook is damaged: its sheets repeat the same content.");
    }

    public override long Seek(long offset, SeekOrigin origin) => inner.Seek(offset, origin);

    public override void Flush() => inner.Flush();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        base.Dispose(disposing);
    }
}
