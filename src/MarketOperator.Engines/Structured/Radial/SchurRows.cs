using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Participants;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Radial;

/// <summary>
/// Multiplies a block's <see cref="Response"/> out, a row at a time. Rows accumulate lane by lane for as long as the blocks are at one
/// point; the last block of such a run hands each row on to the points while it is still in the cache, and leaves the
/// accumulator clear.
/// </summary>
/// <param name="sums">Where each lane goes.</param>
/// <param name="common">The same, if all go to one place.</param>
internal readonly unsafe struct SchurRows(
    Vec* accumulator,
    PointSums[] sums,
    PointSums? common,
    bool startsRun,
    bool endsRun
)
{
    // Added to products that shrink with every interval, to keep them clear of the slow subnormal range.
    private const double Floor = 1e-100;

    private Vec* this[int s] => startsRun && endsRun ? accumulator : accumulator + PointSums.Triangle(s);

    [MethodImpl(Hot)]
    public void Add(in Response response, int n, int count, Vec* scratch)
    {
        // For each state, each earlier interval's Gamma, carried on to this one.
        Vec* left = scratch,
            next = left + n * count;
        var floor = new Vec(Floor);
        for (var s = 0; s < count; s++)
        {
            Vec* row = this[s],
                read = response.Read(s),
                onward = response.Onward(s);
            row[s] += *response.Diagonal(s);
            for (var r = 0; r < n; r++)
                left[r * count + s] = response.Gamma(s)[r];
            if (n == 2)
            {
                AddTwo(row, read, onward, left, left + count, s);
            }
            else
            {
                for (var r = 0; r < n; r++)
                {
                    Vec* from = left + r * count,
                        to = next + r * count;
                    var (h, keep) = (read[r], onward[r * n + r]);
                    for (nint t = 0; t <= s; t++)
                        (row[t], to[t]) = (Fma(h, from[t], row[t]), Fma(keep, from[t], floor));
                    for (var c = 0; c < n; c++)
                        AddTo(to, c == r ? Vec.Zero : onward[r * n + c], left + c * count, s + 1);
                }
                var spare = left;
                left = next;
                next = spare;
            }
            if (endsRun)
                Flush(s);
        }
    }

    [MethodImpl(Inline)]
    private static void AddTwo(Vec* row, Vec* read, Vec* onward, Vec* first, Vec* second, int s)
    {
        Vec h0 = read[0],
            h1 = read[1],
            a = onward[0],
            b = onward[1],
            c = onward[2],
            d = onward[3],
            floor = new(Floor);
        for (nint t = 0; t <= s; t++)
        {
            Vec x = first[t],
                y = second[t];
            row[t] = Fma(h0, x, Fma(h1, y, row[t]));
            first[t] = Fma(a, x, Fma(b, y, floor));
            second[t] = Fma(c, x, Fma(d, y, floor));
        }
    }

    [MethodImpl(Hot)]
    private void Flush(int s)
    {
        var (first, count) = (PointSums.Triangle(s), s + 1);
        var row = this[s];
        if (common is not null)
        {
            var sum = common.Schur + first;
            for (nint t = 0; t < count; t++)
                (sum[t], row[t]) = (sum[t] + Vector.Sum(row[t]), Vec.Zero);
            return;
        }

        // A vector has an even number of lanes.
        for (var l = 0; l < Width; l += 2)
        {
            double* one = sums[l].Schur + first,
                other = sums[l + 1].Schur + first,
                lanes = (double*)row + l;
            for (nint t = 0; t < count; t++, lanes += Width)
            {
                one[t] += lanes[0];
                other[t] += lanes[1];
            }
        }
        Fill(row, Vec.Zero, count);
    }
}
