using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Ac;

/// <summary>
/// Margins that only narrow limits. A limit's margin is the linear model's error where that limit is nearly used up. More margin
/// means less flow and a smaller error, so a margin taken from a point beyond the limit is on the safe side, and can then be eased.
/// </summary>
internal sealed class OneSidedMargins(ValidCase market, int easingRounds) : Margins(market)
{
    // Easing stops this part short of the new error, which is safe while the error falls by less than a quarter of a margin's rise.
    private const double HeldBack = 0.2;

    // The limits that a secondary point has ever broken.
    private readonly HashSet<(Constraint Limit, int Interval)> watched = [];

    public override bool Revise(Round round)
    {
        if (round.HasAnswer && (round.Number == 1 || round.Number > easingRounds))
            return false;
        var wanted = new ConstraintTable(Market.Grid.Model);
        foreach (var point in round.Points)
            Study(point, wanted, round.ScheduleWithin(point), isSecondary: false);
        foreach (var point in round.Secondary)
            Study(point, wanted, null, isSecondary: true);

        var (next, changed, mayEase) = (
            new ConstraintTable(Market.Grid.Model),
            false,
            round.Number <= easingRounds || HasRetreated
        );
        foreach (var k in Market.Grid.Limits.Where(k => wanted.Has(k) || Floor.Has(k) || Present.Has(k)))
        {
            var tolerance = k.AcTolerance;
            for (var t = 0; t < Market.Intervals; t++)
            {
                var (now, goal) = (Present.At(k, t, 0), Math.Max(wanted.At(k, t, 0), Floor.At(k, t, 0)));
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

    private void Study(OperatingPoint point, ConstraintTable wanted, OperatingPoint? schedule, bool isSecondary)
    {
        foreach (var t in point.Intervals)
        {
            var isStuck = !point.Exact.IsSolved(t);
            foreach (var k in isStuck ? [] : Market.Grid.Limits)
            {
                var slack = Market.Left[k][t] - point.Linear.Use(k, t);
                var error = slack - point.Exact.Slack(k, t);
                if (isSecondary && Breaks(point, k, t))
                    watched.Add((k, t));
                if (!point.Loads(k) || !Market.Grid.CanMove(k) || IsExhausted(k, t) || double.IsNaN(error))
                    isStuck |= Breaks(point, k, t);
                else if (slack < 2 * error && (!isSecondary || watched.Contains((k, t))))
                    Raise(wanted, k, t, error);
            }

            if (isStuck)
                Shrink(point, schedule, t);
        }
    }
}
