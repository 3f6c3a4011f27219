namespace MarketOperator.Core.Grid;

/// <summary>Union-find: which nodes have been joined so far.</summary>
internal sealed class DisjointSets
{
    private readonly Dictionary<string, string> above = new(StringComparer.Ordinal);

    /// <summary>One node that stands for all that are joined to this one.</summary>
    public string Find(string node)
    {
        while (above.TryGetValue(node, out var next))
            node = above[node] = above.GetValueOrDefault(next, next);
        return node;
    }

    /// <returns>False if they were joined already.</returns>
    public bool Join(string one, string other)
    {
        (one, other) = (Find(one), Find(other));
        return one != other && above.TryAdd(other, one);
    }
}
