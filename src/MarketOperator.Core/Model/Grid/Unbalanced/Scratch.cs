using System.Buffers;
using System.Numerics;

namespace MarketOperator.Core.Grid;

/// <summary>A borrowed vector of zeros.</summary>
internal readonly ref struct Scratch
{
    private readonly Complex[] rented;

    public Scratch(int length)
    {
        rented = ArrayPool<Complex>.Shared.Rent(length);
        Span = rented.AsSpan(0, length);
        Span.Clear();
    }

    public Span<Complex> Span { get; }

    public void Dispose() => ArrayPool<Complex>.Shared.Return(rented);
}
