namespace MarketOperator.Engines;

/// <summary>The working memory that one solve may take.</summary>
/// <param name="spender">The engine, as a message names it.</param>
internal sealed class MemoryBudget(long bytes, string spender = "The engine")
{
    private long spent;

    /// <summary>Two thirds of the machine's or the container's memory; the rest is for the service around it.</summary>
    public static long ForOneClearing => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 3 * 2;

    public void Spend(long more)
    {
        if (Interlocked.Add(ref spent, more) > bytes)
            throw new InsufficientMemoryException(
                $"{spender} would need more than {bytes >> 20} MB of memory for this market."
            );
    }
}
