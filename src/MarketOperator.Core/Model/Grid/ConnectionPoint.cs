namespace MarketOperator.Core.Grid;

/// <summary>Where power enters the grid. The grid cannot tell apart two customers at one point.</summary>
/// <param name="Node">Its number in the <see cref="Network"/>.</param>
/// <param name="Phases">In the order abc; none on a balanced feeder.</param>
internal readonly record struct ConnectionPoint(int Node, string Phases = "", bool IsDelta = false)
    : IComparable<ConnectionPoint>
{
    public int CompareTo(ConnectionPoint other) =>
        Node != other.Node ? Node.CompareTo(other.Node)
        : Phases != other.Phases ? string.CompareOrdinal(Phases, other.Phases)
        : IsDelta.CompareTo(other.IsDelta);
}

/// <summary>Power at a point, positive into the grid.</summary>
internal readonly record struct Injection(ConnectionPoint Point, Series Kw, Series Kvar = default);

/// <summary>Real power anywhere between two ends, beside a given reactive power.</summary>
/// <param name="Point">Its place in <see cref="ConnectedGrid.Points"/>.</param>
internal readonly record struct PowerRange(int Point, Series MinKw, Series MaxKw, Series Kvar)
{
    public static PowerRange At(int point, Series kw, Series kvar = default) => new(point, kw, kw, kvar);
}

/// <summary>A prosumer as the grid sees it: where it is, and the most power of each kind that it can have, signs aside.</summary>
internal readonly record struct Customer(ConnectionPoint Point, double MostKw, double MostKvar);
