using System.Diagnostics;
using System.Globalization;
using Google.OrTools.ModelBuilder;
using MarketOperator.Core.Solving;
using MarketOperator.Engines.Programs;
using NativeStatus = Google.OrTools.ModelBuilder.SolveStatus;
using SolveStatus = MarketOperator.Core.Solving.SolveStatus;

namespace MarketOperator.Engines.OrTools;

/// <summary>Google's OR-Tools: PDLP for markets, GLOP for linear programs. It reports no count of iterations.</summary>
internal sealed class OrToolsEngine(TimeSpan timeLimit, long memoryBytes) : IEngine
{
    public const string EngineName = "ortools";

    // The model is held several times over, mostly in native memory that no limit on the heap would stop.
    private const long BytesPerVariable = 1200;
    private const int MostVariables = 4_000_000;

    private const string Optimality =
        "simple_optimality_criteria { eps_optimal_absolute: 1e-9 eps_optimal_relative: 1e-9 }";

    private static readonly Method Glop = new(
        "glop",
        "primal_feasibility_tolerance: 1e-9 dual_feasibility_tolerance: 1e-9"
    );
    private static readonly Method Pdlp = new("pdlp", $"termination_criteria {{ {Optimality} }}");
    private static readonly Method PdlpBriefly = new(
        "pdlp",
        $"termination_criteria {{ {Optimality} iteration_limit: 100000 }}"
    );
    private static readonly SemaphoreSlim PdlpSlots = new(2 * Environment.ProcessorCount);

    public string Name => EngineName;

    public Dispatch Solve(DispatchProblem problem, CancellationToken cancellation)
    {
        if (problem.Variables > MostVariables)
            return new Dispatch(SolveStatus.OutOfResources, 0)
            {
                Reason =
                    $"The market has {problem.Variables} variables, and OR-Tools is given at most {MostVariables}, for the memory that they take.",
            };

        if (Refusal(problem.Variables) is { } reason)
            return new Dispatch(SolveStatus.OutOfResources, 0) { Reason = reason };

        var started = Stopwatch.GetTimestamp();

        // A simplex would split a tie by the order of the columns. PDLP treats equal bids alike, so it takes linear markets too.
        var form = new SparseForm(problem);
        var scaled = new Equilibration(form.Program);
        if (problem.AnyOptimumWillDo && form.Program.IsLinear)
            return form.Read(scaled.Undo(Run(scaled.Program, Glop, timeLimit, cancellation)));

        // PDLP can take without end to prove a narrow infeasibility, so after a fair try GLOP is asked.
        var solution = Run(scaled.Program, PdlpBriefly, timeLimit, cancellation);
        if (solution.Status == SolveStatus.GaveUp)
        {
            solution = Run(
                scaled.Program.WithoutObjective(),
                Glop,
                timeLimit - Stopwatch.GetElapsedTime(started),
                cancellation
            );
            if (solution.Status != SolveStatus.Infeasible)
                solution = Run(scaled.Program, Pdlp, timeLimit - Stopwatch.GetElapsedTime(started), cancellation);
        }
        return form.Read(scaled.Undo(solution));
    }

    // GLOP would drop a quadratic term and still report an optimum.
    public ProgramSolution Solve(SparseProgram program, CancellationToken cancellation)
    {
        if (Refusal(program.Variables.Count) is { } reason)
            return new ProgramSolution(SolveStatus.OutOfResources, 0) { Reason = reason };

        var scaled = new Equilibration(program);
        return scaled.Undo(
            program.IsLinear || program.Variables.Count + 2 * program.Rows.Count > SmallQuadratic.MostUnknowns
                ? Run(scaled.Program, program.IsLinear ? Glop : Pdlp, timeLimit, cancellation)
                : SmallQuadratic.Solve(scaled.Program, timeLimit, cancellation)
        );
    }

    private string? Refusal(long variables) =>
        variables * BytesPerVariable <= memoryBytes
            ? null
            : $"OR-Tools would need about {variables * BytesPerVariable >> 20} MB of memory for this market, and may take {memoryBytes >> 20}.";

    private ProgramSolution Run(SparseProgram program, Method method, TimeSpan timeLeft, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();

        // PDLP would not converge, and would write its warning into whatever goes to standard output.
        if (method != Glop && Equilibration.IsTooWide(program))
            return new ProgramSolution(SolveStatus.GaveUp, 0)
            {
                Reason = "The market's numbers are too far apart in size for OR-Tools.",
            };
        if (method == Glop || !cancellation.CanBeCanceled)
            return RunHere(program, method, timeLeft, cancellation);

        // PDLP ignores InterruptSolve. It gets a thread of its own, which a cancelled caller leaves to run out; the
        // slots keep such threads from piling up.
        PdlpSlots.Wait(cancellation);
        var run = Task.Factory.StartNew(
            () =>
            {
                try
                {
                    return RunHere(program, method, timeLeft, CancellationToken.None);
                }
                finally
                {
                    PdlpSlots.Release();
                }
            },
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        return run.WaitAsync(cancellation).GetAwaiter().GetResult();
    }

    private ProgramSolution RunHere(
        SparseProgram program,
        Method method,
        TimeSpan timeLeft,
        CancellationToken cancellation
    )
    {
        var started = Stopwatch.GetTimestamp();
        using var model = NativeModel.Of(program);
        using var solver = new ModelSolverHelper(method.Solver);
        solver.SetTimeLimitInSeconds(Math.Max(1e-6, timeLeft.TotalSeconds));
        solver.SetSolverSpecificParameters(method.Parameters);
        using (cancellation.Register(() => solver.InterruptSolve()))
            solver.Solve(model);
        cancellation.ThrowIfCancellationRequested();

        // Values are filled in even when it stops short, so only the status says whether they mean anything.
        return solver.Status() switch
        {
            NativeStatus.OPTIMAL => new ProgramSolution(SolveStatus.Optimal, 0)
            {
                Values =
                [
                    .. program.Variables.Select(
                        (variable, v) => Math.Clamp(solver.VariableValue(v), variable.Least, variable.Most) + 0.0
                    ),
                ],
                Duals = [.. Enumerable.Range(0, program.Rows.Count).Select(solver.DualValue)],
            },
            NativeStatus.INFEASIBLE => new ProgramSolution(SolveStatus.Infeasible, 0),
            _ when Stopwatch.GetElapsedTime(started) >= timeLeft => new ProgramSolution(SolveStatus.OutOfResources, 0)
            {
                Reason = string.Create(
                    CultureInfo.InvariantCulture,
                    $"OR-Tools did not converge within the time limit of {timeLimit.TotalSeconds} s."
                ),
            },
            var status => new ProgramSolution(SolveStatus.GaveUp, 0)
            {
                Reason = $"OR-Tools stopped without an optimum ({status}).",
            },
        };
    }

    private sealed record Method(string Solver, string Parameters);
}
