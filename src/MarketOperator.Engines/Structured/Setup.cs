using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Kernels;

namespace MarketOperator.Engines.Structured;

/// <summary>What all parts of one solve share.</summary>
internal sealed record Setup(DispatchProblem Problem, Scaling Scaling, WorkerPool Workers, Arena Arena)
{
    public int Intervals => Problem.Intervals;
}
