using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Ac;

/// <summary>
/// Learns how much headroom to hold back so that the linear model's limits also hold under AC. A limit's margin is the linear
/// model's error where that limit is nearly used up. More margin means less flow and a smaller error, so a margin taken from a
/// point beyond the limit is on the safe side, and can then be eased.
/// </summary>
internal sealed class Margins(ValidCase market)
{
    // Easing stops this part short of the new error, which is safe while the error falls by less than a quarter of a margin's rise.
    private const double HeldBack = 0.2;

    // What a side keeps of its range when its trouble is not a limit that it uses up.
    private const double Shrunk = 0.7;

    // Margins that are never eased.
    private readonly ConstraintTable floor = new(market.Grid.Model);

    // The limits that a secondary point has ever broken.
    private readonly HashSet<(Constraint Limit, int Interval)> watched = [];
    private LinearFlow? idle;

    public ConstraintTable Present { get; private set; } = new(market.Grid.Model);

    /// <summary>Sets the margins from what the present ones gave.</summary>
    /// <param name="points">The schedule, if there is one, comes first.</param>
    /// <param name="secondary">Points that must be safe, but set a margin only on limits that they have broken.</param>
    /// <returns>Whether any margin changed by enough to matter.</returns>
    public bool Revise(OperatingPoint[] points, OperatingPoint[] secondary, bool mayEase)
    {
        var wanted = new ConstraintTable(market.Grid.Model);
        foreach (var point in points)
            Study(point, wanted, point.Side != 0 && points[0].Side == 0 ? points[0] : null, isSecondary: false);
        foreach (var point in secondary)
            Study(point, wanted, null, isSecondary: true);

        var (next, changed) = (new ConstraintTable(market.Grid.Model), false);
        foreach (var k in market.Grid.Limits.Where(k => wanted.Has(k) || floor.Has(k) || Present.Has(k)))
        {
            var tolerance = k.AcTolerance;
            for (var t = 0; t < market.Intervals; t++)
            {
                var (now, goal) = (Present.At(k, t, 0), Math.Max(wanted.At(k, t, 0), floor.At(k, t, 0)));
                var margin =
                    goal > now ? goal + (goal - now) / 20
                    : mayEase ? goal + HeldBack * (now - goal)
                    : now;
                changed |= margin - now > tolerance / 10 || now - margin > 25 * tolerance;
                Raise(next, k, t, margin);
            }
        }
        Present = next;
        return changed;
    }

    /// <summary>Goes half the way back to margins that left the market feasible.</summary>
    public void Retreat(ConstraintTable feasible)
    {
        var now = Present;
        Present = ConstraintTable.Of(market.Grid.Model, now.Constraints, market.Intervals, (k, t) =>
            (now[k][t] + Math.Min(now[k][t], feasible.At(k, t, 0))) / 2
        );
    }

    public static LimitMargin[] Report(ConstraintTable margins) =>
        [.. margins.Constraints.Select(k => new LimitMargin(k.Name, margins[k]))];

    private void Study(OperatingPoint point, ConstraintTable wanted, OperatingPoint? schedule, bool isSecondary)
    {
        foreach (var t in point.Intervals)
        {
            var isStuck = !point.Exact.IsSolved(t);
            foreach (var k in isStuck ? [] : market.Grid.Limits)
            {
                var slack = market.Headroom[k][t] - point.Linear.Use(k, t);
                var error = slack - point.Exact.Slack(k, t);
                if (isSecondary && point.Breaks(k, t))
                    watched.Add((k, t));
                if (point.Side == -k.Sign || !market.Grid.CanMove(k) || double.IsNaN(error))
                    isStuck |= point.Breaks(k, t);
                else if (slack < 2 * error && (!isSecondary || watched.Contains((k, t))))
                    Raise(wanted, k, t, error);
            }

            // While the schedule itself is unsafe, its own margins come first.
            if (isStuck && schedule?.IsSafe(t) != false)
                Shrink(point, schedule?.Linear ?? (idle ??= market.FlowAt(_ => 0)), t);
        }
    }

    // As when exports through a large reactance lower a voltage, or there is no AC solution at all.
    private void Shrink(OperatingPoint point, LinearFlow towards, int t)
    {
        foreach (var k in market.Grid.Limits.Where(k => point.Side != -k.Sign && market.Grid.CanMove(k)))
        {
            var (use, inner) = (point.Linear.Use(k, t), towards.Use(k, t));
            if (use > inner)
                Raise(floor, k, t, market.Headroom[k][t] - inner - Shrunk * (use - inner));
        }
    }

    private void Raise(ConstraintTable table, Constraint k, int t, double margin)
    {
        if (margin > Math.Max(table.At(k, t, 0), 1e-12))
            (table.Has(k) ? table[k] : table[k] = new double[market.Intervals])[t] = margin;
    }
}
