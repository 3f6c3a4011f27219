namespace MarketOperator.Core.Grid;

/// <summary>
/// A feeder with a market's prosumers on it. These are the questions that envelopes ask of all limits at once, which a model
/// can often answer much faster than limit by limit.
/// </summary>
/// <param name="pointOf">For each prosumer, its place in <see cref="Points"/>. They ascend.</param>
internal abstract class ConnectedGrid(GridModel model, ConnectionPoint[] points, int[] pointOf)
{
    public GridModel Model { get; } = model;

    /// <summary>The source comes first.</summary>
    public ConnectionPoint[] Points { get; } = points;

    public int[] PointOf { get; } = pointOf;

    /// <summary>The limits that the market must keep. Any others follow from these.</summary>
    public abstract Constraint[] Limits { get; }

    public ConnectionPoint this[int prosumer] => Points[PointOf[prosumer]];

    /// <summary>The prosumers whose real power affects a limit.</summary>
    public abstract IEnumerable<int> Affecting(Constraint limit);

    public abstract int CountAffecting(Constraint limit);

    public bool CanMove(Constraint limit) => CountAffecting(limit) > 0;

    /// <summary>a and b of one limit at every point.</summary>
    public abstract void Coefficients(Constraint limit, Span<double> perKw, Span<double> perKvar);

    /// <summary>Each limit's use at its own worst corner of the prosumers' ranges. Ends must be finite.</summary>
    public abstract LinearFlow WorstUse(int intervals, Func<int, (Series MinKw, Series MaxKw, Series Kvar)> range);

    /// <summary>How far a prosumer with this reactive power can go while it uses no more of each limit than a level.</summary>
    public abstract Func<int, Series, Reach> Reach(ConstraintTable levels, int intervals);

    /// <summary>
    /// Lexicographic max-min. All move away from where they are, up and down, each at its own rate. A move stops at its cap, or when
    /// a limit that it loads has no room left. The function is for one thread at a time.
    /// </summary>
    public abstract EvenRise Rise(double[] rate);

    /// <summary>Equal shares of the headroom. A negative one is a duty to relieve the limit, which falls on those who can.</summary>
    public ConstraintTable EqualShares(ConstraintTable headroom, int intervals) =>
        Table(intervals, (k, t) =>
            headroom[k][t] / (headroom[k][t] < 0 && CanMove(k) ? CountAffecting(k) : Math.Max(1, PointOf.Length))
        );

    public ConstraintTable Table(int intervals, Func<Constraint, int, double> entry) =>
        ConstraintTable.Of(Model, Limits, intervals, entry);
}

/// <summary>Lowers each cap, in kW, to where that move stops.</summary>
internal delegate void EvenRise(double[] upKw, double[] downKw, ConstraintTable room, int t);

/// <summary>The ends of a range of real power in each interval.</summary>
/// <param name="IsBlockedBelow">Where reactive power alone passes the level of a limit that the point's real power does not affect.</param>
/// <param name="IsBlockedAbove">The same, for the limits that exports use.</param>
internal sealed record Reach(double[] MinKw, double[] MaxKw, bool[] IsBlockedBelow, bool[] IsBlockedAbove);
