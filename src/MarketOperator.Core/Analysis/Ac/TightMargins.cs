using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Ac;

/// <summary>
/// Margins of both signs, by a fixed-point iteration: each is the linear model's error at its limit's worst corner, plus a
/// small cushion. So a limit that the market uses up is reached under AC too. Sizes are parts of <see cref="Constraint.AcReach"/>.
/// </summary>
internal sealed class TightMargins(ValidCase market) : Margins(market)
{
    // In the first rounds every margin follows its error. After them only those that are wrong move, so that the rest settles.
    private const int FreeRounds = 4;
    private const double Near = 5;

    // The cushion grows in each later round, and with it what may be left unused.
    private const double FirstCushion = 0.04;
    private const double CushionGrowth = 1.6;
    private const double MostCushion = 0.5;
    private const double FirstLeeway = 0.12;
    private const double MostLeeway = 0.9;

    // From here on safety is all that is sought.
    private const int LastEasingRound = 14;

    public override bool Revise(Round round)
    {
        foreach (var point in round.Points)
        {
            foreach (var t in point.Intervals.Where(t => !IsSafe(point, t) && IsStuck(point, t)))
                Shrink(point, round.ScheduleWithin(point), t);
        }

        var growth = Math.Pow(CushionGrowth, Math.Max(0, round.Number - FreeRounds));
        var cushion =
            round.Number > LastEasingRound ? FirstCushion * growth / 20 : Math.Min(FirstCushion * growth, MostCushion);
        var leeway =
            round.Number > LastEasingRound ? double.PositiveInfinity : Math.Min(FirstLeeway * growth, MostLeeway);
        var (next, isSettled) = (new ConstraintTable(Market.Grid.Model), !UnsafeIntervals(round.Points).Any());
        foreach (var k in Market.Grid.Limits)
        {
            for (var t = 0; t < Market.Intervals; t++)
            {
                var margin = Next(round, k, t, cushion * k.AcReach, leeway * k.AcReach, ref isSettled);
                margin = Floor.At(k, t, 0) is > 0 and var floor ? Math.Max(margin, floor) : margin;
                if (margin != 0)
                    Set(next, k, t, margin);
            }
        }

        Present = next;
        return !isSettled;
    }

    private double Next(Round round, Constraint k, int t, double cushion, double leeway, ref bool isSettled)
    {
        var (now, exact) = (Present.At(k, t, 0), round.AcSlack(k, t));
        if (double.IsNaN(exact) || IsLost(k, t) || !Array.TrueForAll(round.Points, point => point.Exact.IsSolved(t)))
            return now;
        var linear = double.PositiveInfinity;
        foreach (var point in round.Points)
            linear = point.Loads(k) ? Math.Min(linear, Market.Left[k][t] - point.Linear.Use(k, t)) : linear;

        var isFree = round.Number <= FreeRounds;
        var binds = round.Binds?.Invoke(k, t) ?? (round.Number < FreeRounds && linear - now < cushion / 10);
        var mayEase = Floor.At(k, t, 0) == 0 || now > Floor.At(k, t, 0);
        var isLoose = binds && mayEase && exact > leeway;
        isSettled &= !isLoose;

        var goal = linear - exact + cushion;

        // A cushion alone must not turn a limit that is kept into a duty to relieve it.
        if (exact >= 0)
            goal = Math.Min(goal, Math.Max(linear, Market.Left[k][t]));
        return isFree ? (Math.Min(exact, Math.Min(linear, linear - now)) < Near * k.AcReach ? goal : 0)
            : isLoose ? goal
            : exact < cushion / 2 ? Math.Max(now, goal)
            : now;
    }

    /// <summary>Whether it is unsafe in a way that no limit's own margin can mend.</summary>
    private bool IsStuck(OperatingPoint point, int t) =>
        !point.Exact.IsSolved(t)
        || Array.Exists(Market.Grid.Limits, k =>
            Breaks(point, k, t)
            && (!point.Loads(k) || !Market.CanMove(k) || IsExhausted(k, t) || double.IsNaN(point.Exact.Slack(k, t)))
        );
}
