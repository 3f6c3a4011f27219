using System.Globalization;
using MarketOperator.Core.Solving;
using MarketOperator.Engines.OrTools;
using MarketOperator.Engines.Structured.Feeder;
using MarketOperator.Engines.Structured.Machine;
using MarketOperator.Engines.Structured.Prosumers;

namespace MarketOperator.Engines.Structured;

/// <summary>An <see cref="InteriorPoint"/> method that follows the shape of a market. OR-Tools stands behind it, and takes the small general programs.</summary>
internal sealed class StructuredEngine(TimeSpan timeLimit, int threads, long memoryBytes) : IEngine
{
    public const string EngineName = "structured";

    public StructuredEngine(TimeSpan timeLimit)
        : this(timeLimit, Environment.ProcessorCount, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 3 * 2) { }

    public string Name => EngineName;

    public IEngine Fallback { get; } = new OrToolsEngine(timeLimit);

    public ProgramSolution Solve(SparseProgram program, CancellationToken cancellation) =>
        Fallback.Solve(program, cancellation);

    public Dispatch Solve(DispatchProblem problem, CancellationToken cancellation)
    {
        try
        {
            return SolveWithin(new MemoryBudget(memoryBytes), problem, new Deadline(timeLimit, cancellation));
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
        var units = new Units(problem);
        using var arena = new Arena(budget);
        using var traders = new Traders(problem, units, threads, arena, budget);
        using var feeder = new FeederSystem(problem, units, traders.Sums, traders.Crew, arena, budget);
        var method = new InteriorPoint(traders, feeder);
        var dispatch = new Dispatch(method.Run(deadline), method.Iterations);
        if (dispatch.Status != SolveStatus.Optimal)
            return dispatch with
            {
                Reason = $"The structured engine stopped making progress after {method.Iterations} iterations.",
            };

        var schedules = traders.Read();
        return dispatch with
        {
            Optimum = new Optimum(
                problem.Upstream is null ? schedules : schedules[1..],
                problem.Upstream is null ? new double[problem.Intervals] : schedules[0].InjectionKw,
                feeder.ReadEnergyPrice(units.Price),
                problem.Grid is { } grid ? feeder.ReadLimitPrices(grid.Network, units.Price) : null
            ),
        };
    }
}
