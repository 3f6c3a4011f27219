using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Coupling;
using MarketOperator.Engines.Structured.Kernels;
using MarketOperator.Engines.Structured.Participants;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Radial;

/// <summary>States the balance and the working set as rows for a <see cref="TimeFactorisation"/>.</summary>
internal sealed unsafe class TreeAlongTime : IPriceFactorisation
{
    private readonly Tree tree;
    private readonly TimeFactorisation factorisation;

    // The source's price, and then the limits; and the coefficients of each.
    private readonly int[] slots;
    private readonly SeriesTable coefficients;

    private readonly SeriesTable values;
    private readonly int* slotOf;
    private readonly double* unknowns;
    private readonly CouplingRows rows;

    public TreeAlongTime(
        Setup setup,
        Tree tree,
        ReadOnlySpan<int> limitSlots,
        Partition partition,
        ResponseTable responses
    )
    {
        (this.tree, slots) = (tree, [Tree.Slot(0, Tree.Price), .. limitSlots]);
        var (arena, spanRows) = (setup.Arena, TimeFactorisation.BestSpanRows(responses.States));
        factorisation = new TimeFactorisation(setup, responses, spanRows, spanRows + slots.Length);
        coefficients = SeriesTable.Zeros(slots.Length, partition.Blocks.Length, arena);
        var perNode = new double[tree.Nodes];
        foreach (var (k, slot) in slots.Index())
        {
            tree.PricesOf(slot, perNode);
            foreach (var (b, lanes) in partition.Blocks.Index())
            {
                for (var l = 0; l < lanes.Length; l++)
                    At(coefficients[k], b, l) = perNode[setup.Scaling.Participants[lanes[l]].Point];
            }
        }

        var most = (long)slots.Length * tree.Vectors;
        values = tree.NewSlots(arena);
        slotOf = (int*)arena.Take(most);
        unknowns = (double*)arena.Take(most);
        rows.First = new int[tree.Intervals + 1];
        rows.Coefficients = (Vec**)arena.Take(most);
        rows.Diagonal = (double*)arena.Take(most);
    }

    /// <summary>Whether this way takes less time than a <see cref="TreeFactorisation"/>, by an estimate in multiplications.</summary>
    public static bool IsCheaper(Setup setup, Partition partition, int limits)
    {
        // Loops over few numbers, and sums of dense triangles, are far slower than their multiplications.
        const double PerInterval = 20_000,
            PerLaneEntry = 12,
            PerNodeEntry = 25;

        // As on a congested feeder. Too low a guess would be the dearer mistake, since an interval's limits cost their cube here.
        const double PartInWorkingSet = 0.3;
        double intervals = setup.Intervals,
            lanes = partition.Blocks.Length * Width,
            states = partition.States.Sum() * Width;
        var rows = 1 + PartInWorkingSet * limits;
        var alongTime =
            PerInterval
            + rows * (TimeFactorisation.CostOfRow(partition.States.Sum()) + rows * (2 * states + lanes + rows));
        var alongTree =
            intervals * (intervals * (2 * rows - 1.8) + PerLaneEntry * lanes + PerNodeEntry * setup.Scaling.Points);
        return alongTime < alongTree;
    }

    [MethodImpl(Hot)]
    public void Factor(SeriesTable inverseDiagonal, SeriesTable workingSet, Deadline deadline)
    {
        for (int t = 0, r = 0; t < tree.Intervals; rows.First[++t] = r)
        {
            for (var k = 0; k < slots.Length; k++)
            {
                if (k > 0 && !(workingSet.Numbers(slots[k])[t] > 0))
                    continue;
                rows.Coefficients[r] = coefficients[k];
                (rows.Diagonal[r], slotOf[r]) = (k > 0 ? inverseDiagonal.Numbers(slots[k])[t] : 0, slots[k]);
                r++;
            }
        }
        factorisation.Factor(rows, deadline);
    }

    [MethodImpl(Hot)]
    public void Solve(SeriesTable rhs)
    {
        for (var node = 0; node < tree.Nodes; node++)
            Copy(values[Tree.Slot(node, Tree.Flow)], rhs[Tree.Slot(node, Tree.Price)], tree.Vectors);
        tree.ToFlowsAndVoltages(values);
        for (var t = 0; t < tree.Intervals; t++)
        {
            unknowns[rows.First[t]] = values.Numbers(Tree.Slot(0, Tree.Flow))[t];
            for (var r = rows.First[t] + 1; r < rows.First[t + 1]; r++)
                unknowns[r] = rhs.Numbers(slotOf[r])[t] - values.Numbers(slotOf[r])[t];
        }
        factorisation.Solve(unknowns);
        for (var t = 0; t < tree.Intervals; t++)
        {
            for (var r = rows.First[t]; r < rows.First[t + 1]; r++)
                rhs.Numbers(slotOf[r])[t] = unknowns[r];
        }
    }
}
