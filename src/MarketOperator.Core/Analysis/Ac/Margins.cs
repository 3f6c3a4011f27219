using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Ac;

/// <summary>Learns, round by round, how much to take from each limit's headroom so that the linear model's limits also hold under AC.</summary>
internal abstract class Margins
{
    // What a side keeps of its range when its trouble is not a limit that it uses up.
    private const double Shrunk = 0.7;

    private readonly HashSet<(Constraint, int)> lost = [];

    protected Margins(ValidCase market)
    {
        (Market, Floor, Present) = (market, new(market.Grid.Model), new(market.Grid.Model));
        Background = OperatingPoint.AtSchedule(market, []);
        if (!market.HasAllowances)
            return;

        // Under equalKw a limit that the background alone breaks is closed to the market, and is not the market's to keep.
        foreach (var t in Background.Intervals.Where(Background.Exact.MayBreak))
        {
            foreach (var k in market.Grid.Limits.Where(k => Background.Breaks(k, t)))
            {
                lost.Add((k, t));
                Raise(Floor, k, t, market.Left[k][t] - Background.Exact.Slack(k, t));
                Raise(Floor, k, t, market.Left[k][t] + k.AcTolerance);
                Raise(Present, k, t, Floor.At(k, t, 0));
            }
        }
    }

    public ConstraintTable Present { get; protected set; }

    /// <summary>The load outside the market, by itself.</summary>
    public OperatingPoint Background { get; }

    protected ValidCase Market { get; }

    /// <summary>Margins that are never eased.</summary>
    protected ConstraintTable Floor { get; }

    protected bool HasRetreated { get; private set; }

    protected LinearFlow Idle => field ??= Market.WorstUse(Market.At(_ => 0));

    /// <param name="easingRounds">How long margins of one sign may still shrink.</param>
    public static Margins For(ValidCase market, int easingRounds) =>
        market.HasTightMargins ? new TightMargins(market) : new OneSidedMargins(market, easingRounds);

    /// <summary>Sets the margins from what the present ones gave.</summary>
    /// <returns>Whether another round is worth its while.</returns>
    public abstract bool Revise(Round round);

    public bool IsSafe(OperatingPoint point, int t) =>
        point.Exact.IsSolved(t)
        && !(point.Exact.MayBreak(t) && Array.Exists(Market.Grid.Limits, k => Breaks(point, k, t)));

    public IEnumerable<int> UnsafeIntervals(OperatingPoint[] points) =>
        points.SelectMany(point => point.Intervals.Where(t => !IsSafe(point, t))).Distinct();

    /// <summary>Goes half the way back to margins that left the market feasible.</summary>
    public void Retreat(ConstraintTable feasible)
    {
        var now = Present;
        HasRetreated = true;
        Present = ConstraintTable.Of(
            Market.Grid.Model,
            now.Constraints.Union(feasible.Constraints),
            Market.Intervals,
            (k, t) => (now.At(k, t, 0) + Math.Min(now.At(k, t, 0), feasible.At(k, t, 0))) / 2
        );
    }

    /// <summary>Whether a larger margin would change nothing, since under equalKw no headroom falls below zero.</summary>
    protected bool IsExhausted(Constraint k, int t) => Market.HasAllowances && Market.Left[k][t] <= Present.At(k, t, 0);

    protected bool IsLost(Constraint k, int t) => lost.Count > 0 && lost.Contains((k, t));

    protected bool Breaks(OperatingPoint point, Constraint k, int t) => point.Breaks(k, t) && !IsLost(k, t);

    /// <summary>For when exports through a large reactance lower a voltage, or there is no AC solution at all.</summary>
    protected void Shrink(OperatingPoint point, OperatingPoint? schedule, int t)
    {
        // While the schedule itself is unsafe, its own margins come first.
        if (schedule is not null && !IsSafe(schedule, t))
            return;
        foreach (var k in Market.Grid.Limits.Where(k => point.Loads(k) && Market.Grid.CanMove(k)))
        {
            var (use, inner) = (point.Linear.Use(k, t), (schedule?.Linear ?? Idle).Use(k, t));
            if (use > inner)
                Raise(Floor, k, t, Market.Left[k][t] - inner - Shrunk * (use - inner));
        }
    }

    protected void Raise(ConstraintTable table, Constraint k, int t, double margin)
    {
        if (margin > Math.Max(table.At(k, t, 0), 1e-12))
            Set(table, k, t, margin);
    }

    protected void Set(ConstraintTable table, Constraint k, int t, double margin) =>
        (table.Has(k) ? table[k] : table[k] = new double[Market.Intervals])[t] = margin;
}

/// <summary>What some margins gave.</summary>
/// <param name="Number">From 1.</param>
/// <param name="Points">The schedule, if there is one, comes first.</param>
/// <param name="HasAnswer">Whether the caller holds a safe outcome.</param>
internal sealed record Round(int Number, OperatingPoint[] Points, bool HasAnswer)
{
    /// <summary>Points that must be safe, but set a margin only on limits that they have broken.</summary>
    public OperatingPoint[] Secondary { get; init; } = [];

    /// <summary>Whether the market itself uses a limit up, so that it may have a price. Absent where no limit has one.</summary>
    public Func<Constraint, int, bool>? Binds { get; init; }

    /// <summary>What a point's envelopes lie around.</summary>
    public OperatingPoint? ScheduleWithin(OperatingPoint point) =>
        Points[0].Place == Place.Schedule && point != Points[0] ? Points[0] : null;

    /// <summary>What is left of a limit under AC, wherever that is least. NaN if it is far off.</summary>
    public double AcSlack(Constraint k, int t)
    {
        var least = double.NaN;
        foreach (var point in Points)
            least = point.Loads(k) ? double.MinNumber(least, point.Exact.Slack(k, t)) : least;
        return least;
    }
}
