using MarketOperator.Core.Bids;

namespace MarketOperator.Core.Solving;

/// <summary>
/// Keeps one huge bid from blurring the others. An engine resolves about ten digits of the largest power that it sees. So a
/// problem out of proportion is presolved, and then solved in ever smaller <see cref="TrustRegion"/>s, until what the
/// engine sees of everyone is of the size of an ordinary participant.
/// </summary>
internal static class Refinement
{
    private const int MostPasses = 8;
    private const string Unsettled = "The powers in the bids are too far apart in size for the engine to settle.";

    // How much larger than the median a power may be, and the least and the most that this comes to.
    private const double Proportion = 1e4;
    private const double LeastOutsizeKw = 1;
    private const double MostOutsizeKw = 1e5;

    // The next radius, as a part of the largest power in the last pass.
    private const double Shrink = 1e-4;

    // A bid's size, in sizes of its connection.
    private const double HemmedIn = 3;

    public static Dispatch SolveRefined(this IEngine engine, DispatchProblem problem, CancellationToken cancellation) =>
        problem is { IsRadial: false, Grid: { } grid }
            ? ConstraintGeneration.Solve(problem, grid, relaxed => Refine(engine, relaxed, cancellation))
            : Refine(engine, problem, cancellation);

    private static Dispatch Refine(IEngine engine, DispatchProblem problem, CancellationToken cancellation)
    {
        var outsizeKw = OutsizeKw(problem.Participants.Select(problem.SizeKwOf));
        if (
            Array.TrueForAll(problem.Participants, p =>
                problem.SizeKwOf(p) <= outsizeKw && p.Bid.LinearDevices.All(d => IsInProportion(d, outsizeKw))
            )
        )
        {
            // A bid far beyond its own connection has little to choose. If that stalls the engine, presolve may help.
            var plain = engine.Solve(problem, cancellation);
            if (
                plain.Status is SolveStatus.Optimal or SolveStatus.OutOfResources
                || !Array.Exists(problem.Participants, p => IsHemmedIn(problem, p))
            )
                return plain;
        }

        // Most huge numbers are never reached, so the first try is near zero. If that is not enough, the second takes in everything.
        var (radiusKw, iterations, centre) = (outsizeKw / 10, 0, default(Optimum));
        for (var pass = 1; ; pass++)
        {
            var region = new TrustRegion(problem, centre, radiusKw, outsizeKw / Proportion);
            var dispatch = engine.Solve(region.Problem, cancellation);
            dispatch = dispatch with { Iterations = iterations += dispatch.Iterations };
            var point = (dispatch.Optimum ?? dispatch.LastPoint) is { } found ? region.Restore(found) : null;
            var isTooSmall = point is null ? region.IsConfined : region.IsAtEdge(point);
            var seenKw = Math.Min(region.Problem.Participants.Max(region.Problem.SizeKwOf), radiusKw);
            var isLast = pass == MostPasses || dispatch.Status == SolveStatus.OutOfResources;
            if (point is not null && !isTooSmall)
                outsizeKw = OutsizeKw(
                    point.Schedules.Select(schedule => Tolerances.Largest(schedule.InjectionKw)),
                    outsizeKw
                );

            if (dispatch.Optimum is not null && !isTooSmall && (seenKw <= outsizeKw || isLast))
                return dispatch with { Optimum = point };
            if (isLast || (!isTooSmall && (point is null || seenKw <= outsizeKw / 1000)))
                return dispatch.Optimum is null
                    ? dispatch
                    : new Dispatch(SolveStatus.GaveUp, iterations) { Reason = Unsettled };

            centre = pass == 1 && isTooSmall ? null : point ?? centre;
            radiusKw =
                centre is null ? double.PositiveInfinity
                : isTooSmall ? 300 * radiusKw
                : Math.Max(outsizeKw / 1000, Shrink * seenKw);
        }
    }

    /// <summary>Solves a problem that is known to be feasible, by the next engine if need be.</summary>
    public static Dispatch SolveFeasible(this IEngine engine, DispatchProblem problem, CancellationToken cancellation)
    {
        var dispatch = engine.SolveRefined(problem, cancellation);
        return dispatch.Optimum is null && engine.Fallback is { } next
            ? next.SolveFeasible(problem, cancellation)
            : dispatch;
    }

    private static bool IsHemmedIn(DispatchProblem problem, Participant participant) =>
        problem.SizeKwOf(participant)
        > HemmedIn * Math.Max(Tolerances.Largest(participant.MinKw), Tolerances.Largest(participant.MaxKw));

    private static double OutsizeKw(IEnumerable<double> sizesKw, double mostKw = MostOutsizeKw)
    {
        double[] sorted = [.. sizesKw.Where(kw => kw > Tolerances.NegligibleKw).Order()];
        return sorted.Length == 0
            ? mostKw
            : Math.Clamp(Proportion * sorted[(sorted.Length - 1) / 2], LeastOutsizeKw, mostKw);
    }

    /// <summary>Whether no state is huge beside what its inputs can move it by, nor its range a speck beside that.</summary>
    private static bool IsInProportion(LinearDevice device, double outsizeKw)
    {
        for (var r = 0; r < device.States.Count; r++)
        {
            var (state, moved) = (device.States[r], 0.0);
            for (var j = 0; j < device.Inputs.Count; j++)
                moved +=
                    Math.Abs(device.Gain(r, j))
                    * Math.Max(Tolerances.Largest(device.Inputs[j].Min), Tolerances.Largest(device.Inputs[j].Max));

            var given = Math.Max(Math.Abs(state.Initial), 100 * Tolerances.Largest(state.Drift ?? 0));
            var bounded = device.States.Min(x => Math.Max(Tolerances.Largest(x.Least), Tolerances.Largest(x.Most)));
            if (moved > 0 && (given > device.InUnitsOfState(r, outsizeKw) || moved > Proportion / 10 * bounded))
                return false;
        }

        return true;
    }
}
