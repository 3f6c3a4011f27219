namespace MarketOperator.Formats.Archives;

/// <summary>What one upload may unpack to. Archives within it, such as workbooks, draw on the same budget.</summary>
/// <param name="beforeAllocating">Is told of memory before it is taken, and may throw to prevent it.</param>
internal sealed class UnpackingBudget(
    int maxFiles = UnpackingBudget.DefaultFiles,
    int maxBytes = UnpackingBudget.DefaultBytes,
    Action<long>? beforeAllocating = null
)
{
    public const int DefaultFiles = 10_000;
    public const int DefaultBytes = 256 << 20;

    private long files;
    private long bytes;

    public void TakeFiles(int count)
    {
        if ((files += count) > maxFiles)
            throw new UnreadableFileException($"This holds more than the limit of {maxFiles} files.");
    }

    public void TakeBytes(long count)
    {
        if (count < 0 || count > maxBytes - bytes)
            throw new UnreadableFileException($"Unpacked, this is larger than the limit of {maxBytes} bytes.");
        bytes += count;
        beforeAllocating?.Invoke(count);
    }
}
