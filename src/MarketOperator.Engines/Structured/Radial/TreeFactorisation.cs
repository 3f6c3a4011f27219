using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Radial;

/// <summary>
/// A multifrontal Cholesky factorisation of C S Cᵀ + E, over the balance and the working set, from the leaves to the
/// source. Above a node only the sum of an interval's voltage multipliers below it matters, so when two meet, one is
/// eliminated; a flow's multiplier is eliminated at its own line. Each limit thus costs O(T²), wherever it is.
/// </summary>
internal sealed unsafe class TreeFactorisation : IPriceFactorisation
{
    private readonly Tree tree;
    private readonly PointSums[][] sumsAt;
    private readonly StoredFactors factors;
    private readonly int[] order;
    private readonly FrontalMatrix?[] frontOf;
    private readonly Stack<FrontalMatrix> spare = [];
    private readonly int* targets;
    private readonly int* moved;

    public TreeFactorisation(Setup setup, Tree tree, PointSums[][] sumsAt)
    {
        (this.tree, this.sumsAt) = (tree, sumsAt);
        var arena = setup.Arena;
        factors = new StoredFactors(tree.Intervals, tree.Nodes, arena.Branch());
        frontOf = new FrontalMatrix?[tree.Nodes];
        targets = (int*)arena.Take(VectorsFor(Tree.Slots * tree.Intervals));
        moved = (int*)arena.Take(VectorsFor(Tree.Slots * tree.Intervals));

        // Children before parents, the largest subtree first: then only O(log nodes) fronts are open at once.
        List<int> parentsFirst = [];
        for (Stack<int> pending = new([0]); pending.TryPop(out var node); )
        {
            parentsFirst.Add(node);
            foreach (var child in Children(node).OrderByDescending(child => tree.End[child] - child))
                pending.Push(child);
        }
        order = [.. Enumerable.Reverse(parentsFirst)];
        var capacity = (tree.Nodes > 1 ? Tree.Slots : 1) * tree.Intervals;
        var (started, open) = (new bool[tree.Nodes], 0);
        foreach (var node in order)
        {
            if (!started[node] && ++open > spare.Count)
                spare.Push(
                    new FrontalMatrix(tree.Intervals, capacity, setup.Scaling.Regularisation, setup.Workers, arena)
                );
            open -= started[tree.Parent[node]] ? 1 : 0;
            started[tree.Parent[node]] = true;
        }
    }

    [MethodImpl(Hot)]
    public void Factor(SeriesTable inverseDiagonal, SeriesTable workingSet, Deadline deadline)
    {
        factors.Reset();
        foreach (var node in order)
        {
            deadline.ThrowIfPassed();
            if (frontOf[node] is not { } front)
                (front = spare.Pop()).Start();
            frontOf[node] = null;
            foreach (var sums in sumsAt[node])
                front.AddPrices(sums.Schur, 0);
            if (node == 0)
            {
                Eliminate(front, node, 0);
                spare.Push(front);
                return;
            }
            TakeVoltage(front, node, inverseDiagonal, workingSet);
            CrossLine(front, node, inverseDiagonal, workingSet);
            PassUp(front, node);
        }
    }

    public void Solve(SeriesTable slots) => factors.Solve(slots.Numbers(0));

    [MethodImpl(Hot)]
    private void TakeVoltage(FrontalMatrix front, int node, SeriesTable inverseDiagonal, SeriesTable workingSet)
    {
        var slot = Tree.Slot(node, Tree.Voltage);
        double* e = inverseDiagonal.Numbers(slot),
            isActive = workingSet.Numbers(slot);
        for (var t = 0; t < tree.Intervals; t++)
        {
            if (isActive[t] > 0 && front.KeptAt[t] == 0)
                front.Append(Place(slot) + t, t)[front.KeptAt[t] = front.Size - 1] = e[t];
        }
        var kept = front.Size;
        for (var t = 0; t < tree.Intervals; t++)
        {
            if (isActive[t] > 0 && front.Unknowns[front.KeptAt[t]] != Place(slot) + t)
                front.Append(Place(slot) + t, t)[front.Size - 1] = e[t];
        }
        FoldIn(front, node, kept);
    }

    // The node's prices become its parent's, less r × the voltage multipliers, less the line's own multiplier.
    [MethodImpl(Hot)]
    private void CrossLine(FrontalMatrix front, int node, SeriesTable inverseDiagonal, SeriesTable workingSet)
    {
        if (tree.LineR[node] > 0)
            AgainstPrices(front, node, tree.Intervals, tree.LineR[node]);
        var (slot, kept) = (Tree.Slot(node, Tree.Flow), front.Size);
        for (var t = 0; t < tree.Intervals; t++)
        {
            if (workingSet.Numbers(slot)[t] > 0)
                front.Append(Place(slot) + t, t)[front.Size - 1] = inverseDiagonal.Numbers(slot)[t];
        }
        AgainstPrices(front, node, kept, 1);

        // With no resistance left above, the voltage multipliers move no more prices.
        if (tree.PathR[tree.Parent[node]] == 0)
        {
            kept = tree.Intervals;
            Array.Clear(front.KeptAt);
        }
        Eliminate(front, node, kept);
    }

    [MethodImpl(Hot)]
    private void PassUp(FrontalMatrix front, int node)
    {
        var (parent, intervals) = (tree.Parent[node], tree.Intervals);
        factors.Merge(Place(Tree.Slot(node, Tree.Price)), Place(Tree.Slot(parent, Tree.Price)));
        if (frontOf[parent] is not { } into)
        {
            frontOf[parent] = front;
            return;
        }

        // Intervals new to the parent come first; the others follow, to be folded into the parent's.
        into.AddPrices(front);
        var kept = into.Size;
        for (var j = intervals; j < front.Size; j++)
            moved[j] = into.KeptAt[front.Interval[j]] == 0 ? kept++ : 0;
        for (int j = intervals, next = kept; j < front.Size; j++)
        {
            if (moved[j] > 0)
                into.KeptAt[front.Interval[j]] = moved[j];
            else
                moved[j] = next++;
        }
        for (var j = intervals; j < front.Size; j++)
            into.Append(0, 0);
        for (var j = intervals; j < front.Size; j++)
        {
            var from = front.Row(j);
            (into.Unknowns[moved[j]], into.Interval[moved[j]]) = (front.Unknowns[j], front.Interval[j]);
            Buffer.MemoryCopy(from, into.Row(moved[j]), intervals * sizeof(double), intervals * sizeof(double));
            for (var l = intervals; l <= j; l++)
                into.Row(Math.Max(moved[j], moved[l]))[Math.Min(moved[j], moved[l])] = from[l];
        }
        FoldIn(into, parent, kept);
        spare.Push(front);
    }

    /// <summary>
    /// Makes each kept multiplier stand for its sum with the new one of its interval, which can then go.
    /// </summary>
    private void FoldIn(FrontalMatrix front, int node, int kept)
    {
        for (var j = kept; j < front.Size; j++)
            targets[j] = front.KeptAt[front.Interval[j]];
        Substitute(front, node, kept, 1);
        Eliminate(front, node, kept);
    }

    private void AgainstPrices(FrontalMatrix front, int node, int first, double factor)
    {
        for (var j = first; j < front.Size; j++)
            targets[j] = front.Interval[j];
        Substitute(front, node, first, factor);
    }

    private void Substitute(FrontalMatrix front, int node, int first, double factor)
    {
        if (first == front.Size)
            return;
        front.Substitute(first, targets, factor);
        factors.Substitute(front, Place(Tree.Slot(node, Tree.Price)), first, targets, factor);
    }

    private void Eliminate(FrontalMatrix front, int node, int first)
    {
        if (first == front.Size)
            return;
        front.Eliminate(first);
        factors.Eliminate(front, Place(Tree.Slot(node, Tree.Price)), first);
        front.Size = first;
    }

    private int Place(int slot) => slot * tree.Vectors * Width;

    private IEnumerable<int> Children(int node)
    {
        for (var child = node + 1; child < tree.End[node]; child = tree.End[child])
            yield return child;
    }
}
