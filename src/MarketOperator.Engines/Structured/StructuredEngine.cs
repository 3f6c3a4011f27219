using System.Globalization;
using MarketOperator.Core.Solving;
using MarketOperator.Engines.OrTools;
using MarketOperator.Engines.Structured.Coupling;
using MarketOperator.Engines.Structured.Kernels;
using MarketOperator.Engines.Structured.Radial;
using MarketOperator.Engines.Structured.Rows;

namespace MarketOperator.Engines.Structured;

/// <summary>
/// An <see cref="InteriorPoint"/> method that follows the shape of a market. OR-Tools stands behind it, and takes the
/// small general programs.
/// </summary>
internal sealed class StructuredEngine(TimeSpan timeLimit, int threads, long memoryBytes) : IEngine
{
    public const string EngineName = "structured";

    // The bids, the schedules that are read out, and the envelopes and the result made from them.
    private const long BytesPerVariable = 48;

    public StructuredEngine(TimeSpan timeLimit)
        : this(timeLimit, Environment.ProcessorCount, MemoryBudget.ForOneClearing) { }

    public string Name => EngineName;

    /// <summary>Whether the prices are solved for along time. By default, if that is cheaper.</summary>
    public bool? AlongTime { get; init; }

    public IEngine Fallback { get; } = new OrToolsEngine(timeLimit, MemoryBudget.ForOneClearing);

    public ProgramSolution Solve(SparseProgram program, CancellationToken cancellation) =>
        Fallback.Solve(program, cancellation);

    public Dispatch Solve(DispatchProblem problem, CancellationToken cancellation)
    {
        try
        {
            var budget = new MemoryBudget(memoryBytes, "The structured engine");
            budget.Spend(BytesPerVariable * problem.Variables);
            return SolveWithin(budget, problem, new Deadline(timeLimit, cancellation));
        }
        catch (TimeoutException)
        {
            var reason = string.Create(
                CultureInfo.InvariantCulture,
                $"The structured engine did not converge within the time limit of {timeLimit.TotalSeconds} s."
            );
            return new Dispatch(SolveStatus.OutOfResources, 0) { Reason = reason };
        }
        catch (InsufficientMemoryException tooLarge)
        {
            return new Dispatch(SolveStatus.OutOfResources, 0) { Reason = tooLarge.Message };
        }
    }

    private Dispatch SolveWithin(MemoryBudget budget, DispatchProblem problem, Deadline deadline)
    {
        var scaling = new Scaling(problem);
        using var arena = new Arena(budget);
        using var workers = new WorkerPool(threads);
        var setup = new Setup(problem, scaling, workers, arena);
        CouplingSystem coupling = problem.IsRadial
            ? new RadialSystem(setup, AlongTime)
            : new RowSystem(setup, AlongTime);
        var method = new InteriorPoint(coupling, scaling.Regularisation);
        var dispatch = new Dispatch(method.Run(deadline), method.Iterations);
        if (dispatch.Status == SolveStatus.Optimal)
            return dispatch with { Optimum = Read() };
        return dispatch with
        {
            Reason = $"The structured engine stopped making progress after {method.Iterations} iterations.",
            LastPoint = method.PrimalResidual < Settings.NearlyFeasible ? Read() : null,
        };

        Optimum Read()
        {
            var schedules = coupling.Participants.Read(coupling.LargestPrice);
            return new Optimum(
                problem.Upstream is null ? schedules : schedules[1..],
                problem.Upstream is null ? new double[problem.Intervals] : schedules[0].InjectionKw,
                coupling.ReadEnergyPrice(scaling.Price),
                coupling.ReadLimitPrices(scaling.Price)
            )
            {
                ReactivePrice = coupling.ReadReactivePrice(scaling.Price),
            };
        }
    }
}
