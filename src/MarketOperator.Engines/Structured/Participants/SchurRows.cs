using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Coupling;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Participants;

/// <summary>
/// Takes a block's Schur complement a row at a time. Rows accumulate lane by lane for as long as the blocks are at one
/// point; the last block of such a run hands each row on to the points while it is still in the cache, and leaves the
/// accumulator clear.
/// </summary>
/// <param name="sums">Where each lane goes.</param>
internal readonly unsafe struct SchurRows(Vec* accumulator, PointSums[] sums, bool startsRun, bool endsRun)
{
    /// <summary>The vectors to add a row to.</summary>
    public Vec* this[int s] => startsRun && endsRun ? accumulator : accumulator + PointSums.Triangle(s);

    [MethodImpl(Inline)]
    public void Done(int s)
    {
        if (endsRun)
            Flush(s);
    }

    [MethodImpl(Hot)]
    private void Flush(int s)
    {
        var (first, count) = (PointSums.Triangle(s), s + 1);
        var row = this[s];
        if (sums[0] == sums[^1])
        {
            var sum = sums[0].Schur + first;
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
