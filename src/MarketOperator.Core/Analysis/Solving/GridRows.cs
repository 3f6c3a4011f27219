using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Solving;

/// <summary>One interval of the grid's limits in a sparse program.</summary>
internal abstract class GridRows
{
    /// <param name="injections">By point: variables, each with its factor.</param>
    public static GridRows Add(
        SparseProgram program,
        GridLimits limits,
        int t,
        ILookup<int, (int Variable, double Factor)> injections
    ) => new TreeRows(program, (ConnectedTree)limits.Grid, limits, t, injections);

    /// <summary>Adds the sum of all injections to the row being written.</summary>
    public abstract void AddTotal(SparseProgram program);

    /// <summary>What one more unit of a limit would take off the objective.</summary>
    public abstract double Multiplier(Constraint limit, double[] duals, double[] reducedCosts);
}
