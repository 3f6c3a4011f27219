using System.Numerics;
using System.Runtime.CompilerServices;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Kernels;

/// <summary>Products of dense rows. They work on whole tiles of rows, so there must be room up to the end of the last.</summary>
internal static unsafe class Products
{
    public const int Tile = 4;

    [MethodImpl(Inline)]
    public static double Dot(Vec* one, Vec* other, int length)
    {
        var sum = Vec.Zero;
        for (nint k = 0; k < length; k++)
            sum = Fma(one[k], other[k], sum);
        return Vector.Sum(sum);
    }

    /// <summary>Adds the products of x with a tile of rows.</summary>
    [MethodImpl(Hot)]
    public static void AddDots(double* sums, Vec* x, Vec* tile, nint length)
    {
        Vec a = default,
            b = default,
            c = default,
            d = default;
        for (var end = x + length; x < end; x++, tile++)
        {
            a = Fma(*x, *tile, a);
            b = Fma(*x, tile[length], b);
            c = Fma(*x, tile[2 * length], c);
            d = Fma(*x, tile[3 * length], d);
        }
        sums[0] += Vector.Sum(a);
        sums[1] += Vector.Sum(b);
        sums[2] += Vector.Sum(c);
        sums[3] += Vector.Sum(d);
    }

    /// <summary>Rows of so many vectors times a square matrix. Each row of the answer may run one vector over.</summary>
    [MethodImpl(Hot)]
    public static void Multiply(Vec* to, nint toStride, Vec* rows, int count, Vec* matrix, nint stride, int length)
    {
        nint next = length * Width;
        for (nint k = 0; k < length; k += 2)
        {
            for (nint r = 0; r < count; r += Tile)
            {
                Vec a0 = default,
                    a1 = default,
                    b0 = default,
                    b1 = default,
                    c0 = default,
                    c1 = default,
                    d0 = default,
                    d1 = default;
                var from = matrix + k;
                for (double* x = (double*)(rows + r * length), end = x + next; x < end; x++, from += stride)
                {
                    Vec left = from[0],
                        right = from[1],
                        a = new(x[0]),
                        b = new(x[next]),
                        c = new(x[2 * next]),
                        d = new(x[3 * next]);
                    (a0, a1, b0, b1) = (Fma(a, left, a0), Fma(a, right, a1), Fma(b, left, b0), Fma(b, right, b1));
                    (c0, c1, d0, d1) = (Fma(c, left, c0), Fma(c, right, c1), Fma(d, left, d0), Fma(d, right, d1));
                }
                var own = to + r * toStride + k;
                (own[0], own[1], own[toStride], own[toStride + 1]) = (a0, a1, b0, b1);
                own += 2 * toStride;
                (own[0], own[1], own[toStride], own[toStride + 1]) = (c0, c1, d0, d1);
            }
        }
    }
}
