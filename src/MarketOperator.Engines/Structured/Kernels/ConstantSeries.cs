namespace MarketOperator.Engines.Structured.Kernels;

/// <summary>
/// A series of vectors that never changes. If it is the same throughout it is held once, which spares memory traffic.
/// </summary>
internal readonly unsafe struct ConstantSeries(Vec* vectors, bool varies)
{
    private readonly nint mask = varies ? -1 : 0;

    public Vec this[nint t] => vectors[t & mask];

    public static ConstantSeries Of(Vec* series, int count, Arena arena)
    {
        var varies = false;
        for (var t = 1; t < count && !varies; t++)
            varies = series[t] != series[0];
        var held = arena.Take(varies ? count : 1);
        Simd.Copy(held, series, varies ? count : 1);
        return new ConstantSeries(held, varies);
    }
}
