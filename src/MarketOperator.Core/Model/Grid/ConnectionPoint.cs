namespace MarketOperator.Core.Grid;

/// <summary>Where power enters the grid. The grid cannot tell apart two customers at one point.</summary>
/// <param name="Node">Its number in the <see cref="Network"/>.</param>
internal readonly record struct ConnectionPoint(int Node) : IComparable<ConnectionPoint>
{
    public int CompareTo(ConnectionPoint other) => Node.CompareTo(other.Node);
}

/// <summary>Power at a point, positive into the grid.</summary>
internal readonly record struct Injection(ConnectionPoint Point, Series Kw, Series Kvar = default);
