using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Clearing;

/// <summary>Reactive power that costs nothing and earns nothing is a tie, and an engine may leave it anywhere in its range. Nobody should be ordered to make it.</summary>
internal static class IdleVars
{
    // In currency per kvarh.
    private const double LeastPrice = 1e-8;

    /// <summary>In each interval, takes all such power towards zero by one factor, as far as the limits allow.</summary>
    public static Optimum Withdrawn(DispatchProblem problem, Optimum optimum)
    {
        if (problem.BalancedKvar is not null || Array.TrueForAll(problem.Participants, p => p.Reactive is null))
            return optimum;
        var uses = problem.Participants.Zip(optimum.Schedules, (p, schedule) => p.Use(schedule)).ToArray();
        double[][] idleKvar = [.. problem.Participants.Select((p, i) => IdleKvar(problem, optimum, p, uses[i]))];
        var part = new Series(1).ToArray(problem.Intervals);
        if (problem.Grid is { } grid)
        {
            var now = grid.Grid.WorstUse(problem.Intervals, uses);
            var byIdle = grid.Grid.WorstUse(
                problem.Intervals,
                [.. uses.Select((use, i) => Grid.PowerRange.At(use.Point, 0, idleKvar[i]))]
            );
            foreach (var k in grid.Room.Constraints)
            {
                for (var t = 0; t < part.Length; t++)
                    part[t] = Math.Min(part[t], Allowed(grid.Room[k][t] - now.Use(k, t), byIdle.Use(k, t)));
            }
        }

        return optimum with
        {
            Schedules =
            [
                .. optimum.Schedules.Select(
                    (schedule, i) =>
                        schedule with
                        {
                            Kvar = schedule.Kvar?.Select((kvar, t) => kvar - part[t] * idleKvar[i][t]).ToArray(),
                        }
                ),
            ],
        };
    }

    /// <summary>What a participant could give up in each interval, within its own bounds.</summary>
    private static double[] IdleKvar(
        DispatchProblem problem,
        Optimum optimum,
        Participant participant,
        Grid.PowerRange use
    )
    {
        var idleKvar = new double[problem.Intervals];
        if (participant.Reactive is not { } choice)
            return idleKvar;
        var priced = optimum.LimitPrices?.Constraints.Where(k => optimum.LimitPrices[k].Any(beta => beta > 0)) ?? [];
        var perKvar = priced
            .Select(k => (Beta: optimum.LimitPrices![k], k.Sensitivity(problem.Grid!.Grid.Points[use.Point]).PerKvar))
            .ToArray();
        for (var t = 0; t < idleKvar.Length; t++)
        {
            if (
                choice.Cost[t] != 0
                || choice.Weight[t] != 0
                || choice.FixedKvar[t] != 0
                || perKvar.Sum(k => Math.Abs(k.Beta[t] * k.PerKvar)) > LeastPrice
            )
                continue;
            var (kvar, part) = (use.Kvar[t], 1.0);
            foreach (var (perKw, perOwnKvar, most, _) in choice.Sides[t])
                part = Math.Min(
                    part,
                    Allowed(
                        most - perKw * (perKw > 0 ? use.MaxKw : use.MinKw)[t] - perOwnKvar * kvar,
                        perOwnKvar * kvar
                    )
                );
            idleKvar[t] = part * kvar;
        }

        return idleKvar;
    }

    /// <summary>The part of a use that can be given up, where it relieves a limit with so much slack.</summary>
    private static double Allowed(double slack, double use) => use < 0 ? Math.Max(0, slack) / -use : 1;
}
