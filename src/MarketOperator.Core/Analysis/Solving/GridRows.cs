using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Solving;

/// <summary>One interval of the grid's limits in a sparse program.</summary>
internal abstract class GridRows
{
    /// <summary>Adds the sum of all injections to the row being written.</summary>
    public abstract void AddTotal(SparseProgram program);

    /// <summary>What one more unit of a limit would take off the objective.</summary>
    public abstract double Multiplier(Constraint limit, double[] duals, double[] reducedCosts);
}
