using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Solving;

/// <summary>A dispatch problem written out for a general solver, and the way back from that solver's answer.</summary>
internal sealed class SparseForm
{
    private readonly DispatchProblem problem;
    private readonly ParticipantRows[] participants;
    private readonly GridRows[] feeder;
    private readonly int[] balance;
    private readonly int[]? reactiveBalance;
    private readonly (int Import, int Export)[] trade;

    public SparseForm(DispatchProblem problem)
    {
        this.problem = problem;
        var intervals = problem.Intervals;
        participants = Array.ConvertAll(problem.Participants, p => new ParticipantRows(Program, p, intervals));
        feeder = new GridRows[problem.Grid is null ? 0 : intervals];
        trade = new (int, int)[problem.Upstream is null ? 0 : intervals];
        balance = new int[intervals];
        var taken = problem.IsRadial
            ? null
            : problem.Grid?.Rows(intervals).ToLookup(row => row.Interval, row => row.Limit);
        for (var t = 0; t < intervals; t++)
        {
            if (problem.Grid is { } grid)
            {
                feeder[t] = taken is null
                    ? new TreeRows(
                        Program,
                        (ConnectedTree)grid.Grid,
                        grid,
                        t,
                        participants
                            .Select(p => p.UserAt(t))
                            .ToLookup(user => user.Point, user => (user.Injection, 1.0))
                    )
                    : new DenseRows(Program, grid, taken[t], t, Array.ConvertAll(participants, p => p.UserAt(t)));
                feeder[t].AddTotal(Program);
            }
            else
            {
                foreach (var participant in participants)
                    Program.Plus(1, participant.Injection + t);
            }
            if (problem.Upstream is { } upstream)
            {
                trade[t] = (
                    Program.Add(
                        0,
                        upstream.MaxImportKw?[t] ?? double.PositiveInfinity,
                        problem.Hours * upstream.ImportPrice[t]
                    ),
                    Program.Add(
                        0,
                        upstream.MaxExportKw?[t] ?? double.PositiveInfinity,
                        -problem.Hours * upstream.ExportPrice[t]
                    )
                );
                Program.Plus(1, trade[t].Import);
                Program.Plus(-1, trade[t].Export);
            }
            balance[t] = Program.Is(0);
        }

        if (problem.BalancedKvar is { } fixedKvar)
            reactiveBalance = [.. Enumerable.Range(0, intervals).Select(t => AddReactiveBalance(fixedKvar[t], t))];
    }

    public SparseProgram Program { get; } = new();

    public Dispatch Read(ProgramSolution solution)
    {
        var dispatch = new Dispatch(solution.Status, solution.Iterations) { Reason = solution.Reason };
        if (solution.Status != SolveStatus.Optimal)
            return dispatch;
        var reducedCosts = Program.ReducedCosts(solution.Duals);
        return dispatch with
        {
            Optimum = new Optimum(
                Array.ConvertAll(participants, p => p.Read(solution, problem.Hours)),
                trade.Length == 0
                    ? new double[problem.Intervals]
                    : Array.ConvertAll(trade, v => solution.Values[v.Import] - solution.Values[v.Export]),
                Array.ConvertAll(balance, row => solution.Duals[row] / problem.Hours),
                problem.Grid is { } grid
                    ? ConstraintTable.Of(grid.Grid.Model, grid.Room.Constraints, problem.Intervals, (k, t) =>
                        feeder[t].Multiplier(k, solution.Duals, reducedCosts) / problem.Hours
                    )
                    : null
            )
            {
                ReactivePrice = reactiveBalance?.Select(row => solution.Duals[row] / problem.Hours).ToArray(),
            },
        };
    }

    private int AddReactiveBalance(double fixedKvar, int t)
    {
        foreach (var kvar in participants.Select(p => p.Kvar).OfType<int>())
            Program.Plus(1, kvar + t);
        return Program.Is(-fixedKvar);
    }
}
