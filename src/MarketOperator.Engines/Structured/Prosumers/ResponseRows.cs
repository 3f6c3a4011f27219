using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Feeder;
using static MarketOperator.Engines.Structured.Machine.Lanes;

namespace MarketOperator.Engines.Structured.Prosumers;

/// <summary>
/// Takes a block's response a row at a time. Responses pile up lane by lane for as long as the blocks are at one node; the
/// last block of such a run hands each row on to the nodes while it is still in the cache, and leaves the pile clear.
/// </summary>
/// <param name="sums">Where each lane goes.</param>
internal readonly unsafe struct ResponseRows(Pack* pile, NodeSums[] sums, bool startsRun, bool endsRun)
{
    /// <summary>The packs to add a row to.</summary>
    public Pack* this[int s] => startsRun && endsRun ? pile : pile + NodeSums.Triangle(s);

    [MethodImpl(Inline)]
    public void Done(int s)
    {
        if (endsRun)
            HandOn(s);
    }

    [MethodImpl(Hot)]
    private void HandOn(int s)
    {
        var (first, count) = (NodeSums.Triangle(s), s + 1);
        var row = this[s];
        if (sums[0] == sums[^1])
        {
            var sum = sums[0].Response + first;
            for (nint t = 0; t < count; t++)
                (sum[t], row[t]) = (sum[t] + Vector.Sum(row[t]), Pack.Zero);
            return;
        }

        // A pack has an even number of lanes.
        for (var l = 0; l < Width; l += 2)
        {
            double* one = sums[l].Response + first,
                other = sums[l + 1].Response + first,
                lanes = (double*)row + l;
            for (nint t = 0; t < count; t++, lanes += Width)
            {
                one[t] += lanes[0];
                other[t] += lanes[1];
            }
        }
        Fill(row, Pack.Zero, count);
    }
}
