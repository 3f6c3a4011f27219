namespace MarketOperator.Core.Solving;

/// <summary>A solver. It has its own time limit, throws on cancellation, and may serve several threads at once.</summary>
public interface IEngine
{
    string Name { get; }

    /// <summary>The engine that takes over when this one gives no answer, or a wrong one.</summary>
    IEngine? Fallback => null;

    /// <summary>Finds the schedules of greatest welfare, and the prices that support them.</summary>
    Dispatch Solve(DispatchProblem problem, CancellationToken cancellation);

    /// <summary>Solves one of the small programs behind envelope policies and diagnoses.</summary>
    ProgramSolution Solve(SparseProgram program, CancellationToken cancellation);
}

public enum SolveStatus
{
    Optimal,

    /// <summary>In the engine's opinion. A market is called infeasible only once its diagnosis has found why.</summary>
    Infeasible,

    /// <summary>Out of iterations or precision.</summary>
    GaveUp,

    /// <summary>The time limit passed, or the problem is too large for the engine to try.</summary>
    OutOfResources,
}
