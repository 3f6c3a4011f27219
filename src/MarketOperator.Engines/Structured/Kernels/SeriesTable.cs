namespace MarketOperator.Engines.Structured.Kernels;

/// <summary>A series for each of some points or slots, each padded to whole vectors.</summary>
internal readonly unsafe struct SeriesTable(Vec* first, int vectors)
{
    public Vec* this[int row] => first + (long)row * vectors;

    public static SeriesTable Zeros(int rows, int vectors, Arena arena) =>
        new(arena.TakeZeros((long)rows * vectors), vectors);

    public double* Numbers(int row) => (double*)this[row];
}
