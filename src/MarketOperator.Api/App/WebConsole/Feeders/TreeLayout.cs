using MarketOperator.Core.Grid;

namespace MarketOperator.Api.WebConsole.Feeders;

/// <summary>
/// Lays a feeder out like a railway diagram. A node's column is its distance from the source in lines. The largest branch runs
/// straight on, and each other drops to a row of its own; those that leave further out get the nearer rows, so no lines cross.
/// </summary>
internal static class TreeLayout
{
    /// <param name="nodes">Each after its parent.</param>
    public static (int Column, int Row)[] Of(IReadOnlyList<TreeNode> nodes)
    {
        var size = new int[nodes.Count];
        for (var n = nodes.Count - 1; n > 0; n--)
            size[nodes[n].Parent] += size[n] + 1;
        var children = Enumerable.Range(1, nodes.Count - 1).ToLookup(n => nodes[n].Parent);

        var (places, pending, row) = (new (int Column, int Row)[nodes.Count], new Stack<int>([0]), 0);
        while (pending.TryPop(out var n))
        {
            places[n] = (n == 0 ? 0 : places[nodes[n].Parent].Column + 1, row);
            foreach (var child in children[n].OrderBy(child => size[child]).ThenByDescending(child => child))
                pending.Push(child);
            row += size[n] == 0 ? 1 : 0;
        }
        return places;
    }
}
