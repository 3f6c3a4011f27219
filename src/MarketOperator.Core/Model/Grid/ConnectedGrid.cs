using MarketOperator.Core.Results;

namespace MarketOperator.Core.Grid;

/// <summary>
/// A feeder with a market's prosumers on it. These are the questions that envelopes ask of all limits at once, which a model
/// can often answer much faster than limit by limit.
/// </summary>
/// <param name="pointOf">For each prosumer, its place in <see cref="Points"/>. They ascend.</param>
internal abstract class ConnectedGrid(GridModel model, ConnectionPoint[] points, int[] pointOf, int intervals)
{
    public GridModel Model { get; } = model;

    /// <summary>The source comes first.</summary>
    public ConnectionPoint[] Points { get; } = points;

    public int[] PointOf { get; } = pointOf;

    public int Intervals { get; } = intervals;

    /// <summary>The limits that the market must keep. Any others follow from these.</summary>
    public abstract Constraint[] Limits { get; }

    /// <summary>What the load outside the market uses.</summary>
    public abstract LinearFlow Background { get; }

    /// <summary>Whether a limit's worst corner may have some at the top of their ranges and others at the bottom.</summary>
    public abstract bool HasMixedCorners { get; }

    public ConnectionPoint this[int prosumer] => Points[PointOf[prosumer]];

    /// <summary>The prosumers whose real power affects a limit.</summary>
    public abstract IEnumerable<int> Affecting(Constraint limit);

    public abstract int CountAffecting(Constraint limit);

    public bool CanMove(Constraint limit) => CountAffecting(limit) > 0;

    /// <summary>How much of a limit one kW nearby uses: the factor that puts all limits on one scale.</summary>
    public abstract double UnitsPerKw(Constraint limit);

    /// <summary>a and b of one limit at every point.</summary>
    public abstract void Coefficients(Constraint limit, Span<double> perKw, Span<double> perKvar);

    /// <summary>Each limit's use at its own worst corner of the prosumers' ranges. Ends must be finite.</summary>
    public abstract LinearFlow WorstUse(int intervals, PowerRange[] ranges);

    /// <summary>The same under AC, with the background load. A range may have width only where corners are mixed.</summary>
    public abstract AcFlow Ac(PowerRange[] ranges);

    /// <summary>Each node's voltage by the linear model, and its price.</summary>
    public abstract NodeResult[] Nodes(PowerRange[] schedules, Func<ConnectionPoint, double[]> price);

    /// <summary>Margins on <see cref="Limits"/>, with those that keep the other limits following from them.</summary>
    public virtual ConstraintTable WithImplied(ConstraintTable margins) => margins;

    /// <summary>The limits that power at a point affects, with a and b.</summary>
    public IEnumerable<(Constraint Limit, double PerKw, double PerKvar)> Column(int point) =>
        from k in Limits
        let use = k.Sensitivity(Points[point])
        where use != (0, 0)
        select (k, use.PerKw, use.PerKvar);

    /// <summary>How far a prosumer with this reactive power can go while it uses no more of each limit than a level.</summary>
    public virtual Func<int, Series, Reach> Reach(ConstraintTable levels) =>
        (point, kvar) =>
        {
            var reach = Grid.Reach.Endless(Intervals);
            foreach (var (k, perKw, perKvar) in Column(point))
            {
                var level = levels[k];
                for (var t = 0; t < level.Length; t++)
                    reach.Narrow(t, perKw, perKvar * kvar[t], level[t]);
            }

            return reach;
        };

    /// <summary>
    /// Lexicographic max-min. All move away from where they are, up and down, each at its own rate. A move stops at its cap, or when
    /// a limit that it loads has no room left. The function is for one thread at a time.
    /// </summary>
    public abstract EvenRise Rise(double[] rate);

    /// <summary>Equal shares of the headroom. A negative one is a duty to relieve the limit, which falls on those who can.</summary>
    public ConstraintTable EqualShares(ConstraintTable headroom) =>
        Table(
            (k, t) =>
                headroom[k][t] / (headroom[k][t] < 0 && CanMove(k) ? CountAffecting(k) : Math.Max(1, PointOf.Length))
        );

    public ConstraintTable Table(Func<Constraint, int, double> entry) =>
        ConstraintTable.Of(Model, Limits, Intervals, entry);
}

/// <summary>Lowers each cap, in kW, to where that move stops.</summary>
internal delegate void EvenRise(double[] upKw, double[] downKw, ConstraintTable room, int t);

/// <summary>The ends of a range of real power in each interval.</summary>
/// <param name="IsBlockedBelow">Where reactive power alone passes the level of a limit that the point's real power does not affect.</param>
/// <param name="IsBlockedAbove">The same, for the limits that exports use.</param>
internal sealed record Reach(double[] MinKw, double[] MaxKw, bool[] IsBlockedBelow, bool[] IsBlockedAbove)
{
    public static Reach Endless(int intervals) =>
        new(
            new Series(double.NegativeInfinity).ToArray(intervals),
            new Series(double.PositiveInfinity).ToArray(intervals),
            new bool[intervals],
            new bool[intervals]
        );

    /// <summary>Takes in a share of one limit, of which reactive power uses so much.</summary>
    public void Narrow(int t, double perKw, double byKvar, double share)
    {
        if (perKw > 0)
            MaxKw[t] = Math.Min(MaxKw[t], (share - byKvar) / perKw);
        else if (perKw < 0)
            MinKw[t] = Math.Max(MinKw[t], (share - byKvar) / perKw);
        else if (byKvar > Math.Max(0, share))
            IsBlockedBelow[t] = IsBlockedAbove[t] = true;
    }
}
