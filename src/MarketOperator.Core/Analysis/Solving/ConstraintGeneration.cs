using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Solving;

/// <summary>
/// Few limits bind in an interval. So a problem is solved with some, and those that the answer breaks are added, until it
/// breaks none. That answer is the optimum with all, and the limits left out have no price.
/// </summary>
internal sealed class ConstraintGeneration(DispatchProblem problem, GridLimits grid)
{
    private const double NegligibleKw = 1e-7;

    // Neighbouring limits are much alike, and the worst of them usually stands for all.
    private const double AlikeCosine = 0.95;
    private const int MostAddedInInterval = 8;

    // Storage moves what one interval refuses to the next, so a limit is taken wherever this much of it is used.
    private const double NearlyFull = 0.85;

    private readonly Constraint[] limits = [.. grid.Room.Constraints];
    private readonly HashSet<LimitAt> taken = [.. grid.Taken ?? []];
    private readonly Dictionary<Constraint, double[]> directions = [];

    public static Dispatch Solve(DispatchProblem problem, GridLimits grid, Func<DispatchProblem, Dispatch> solve)
    {
        var generation = new ConstraintGeneration(problem, grid);
        for (var iterations = 0; ; )
        {
            LimitAt[] rows = [.. generation.taken.OrderBy(row => row.Interval).ThenBy(row => row.Limit.Index)];
            var dispatch = solve(problem with { Grid = grid with { Taken = rows } });
            dispatch = dispatch with { Iterations = iterations += dispatch.Iterations, Taken = rows };

            // An engine may stall on a relaxation that is far out of proportion, and not on the next.
            if ((dispatch.Optimum ?? dispatch.LastPoint) is not { } point || !generation.AddBroken(point))
                return dispatch;
        }
    }

    private bool AddBroken(Optimum optimum)
    {
        var flow = grid.Grid.WorstUse(
            problem.Intervals,
            [.. problem.Participants.Zip(optimum.Schedules, (p, schedule) => p.Use(schedule))]
        );
        var times = Enumerable.Range(0, problem.Intervals);
        var takenAt = taken.ToLookup(row => row.Interval, row => row.Limit);
        LimitAt[] broken =
        [
            .. times.SelectMany(t => Unlike(Broken(flow, t, takenAt[t])).Select(k => new LimitAt(k, t))),
        ];
        taken.UnionWith(broken);
        foreach (var k in broken.Select(row => row.Limit).Distinct())
            taken.UnionWith(
                times.Where(t => flow.Use(k, t) > NearlyFull * grid.Room[k][t]).Select(t => new LimitAt(k, t))
            );
        return broken.Length > 0;
    }

    /// <summary>The worst first. Where limits may be broken at a cost, one counts only if it is worse than those taken.</summary>
    private IEnumerable<Constraint> Broken(LinearFlow flow, int t, IEnumerable<Constraint> present)
    {
        var allowedKw = NegligibleKw + present.Select(ExcessKw).Append(0).Max();
        return limits
            .Where(k => flow.Use(k, t) > grid.Room[k][t] && ExcessKw(k) > allowedKw)
            .OrderByDescending(k =>
                (flow.Use(k, t) - grid.Room[k][t]) / (Math.Abs(flow.Use(k, t)) + Math.Abs(grid.Room[k][t]))
            )
            .ThenByDescending(ExcessKw);

        double ExcessKw(Constraint k) => (flow.Use(k, t) - grid.Room[k][t]) / grid.Grid.UnitsPerKw(k);
    }

    private List<Constraint> Unlike(IEnumerable<Constraint> worstFirst)
    {
        List<Constraint> chosen = [];
        foreach (var k in worstFirst.TakeWhile(_ => chosen.Count < MostAddedInInterval))
        {
            if (chosen.TrueForAll(other => Dot(DirectionOf(k), DirectionOf(other)) < AlikeCosine))
                chosen.Add(k);
        }

        return chosen;
    }

    private double[] DirectionOf(Constraint k)
    {
        if (directions.TryGetValue(k, out var known))
            return known;
        var points = grid.Grid.Points.Length;
        var both = new double[2 * points];
        grid.Grid.Coefficients(k, both.AsSpan(0, points), both.AsSpan(points));
        var length = Math.Sqrt(Dot(both, both));
        return directions[k] = Array.ConvertAll(both, coefficient => coefficient / length);
    }

    private static double Dot(double[] one, double[] other)
    {
        var sum = 0.0;
        for (var j = 0; j < one.Length; j++)
            sum += one[j] * other[j];
        return sum;
    }
}
