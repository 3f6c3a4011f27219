using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Solving;

/// <summary>One interval of a balanced feeder in a sparse program: a flow and a voltage for each line, and a row that defines each.</summary>
internal sealed class TreeRows : GridRows
{
    private readonly Network network;
    private readonly ILookup<int, (int Variable, double Factor)> injections;
    private readonly int first;
    private readonly Dictionary<Constraint, int> breachRows = [];

    // Voltages are measured in this many pu², which gives their rows the size of the kW rows.
    private readonly double voltageUnit;

    /// <summary>Adds the rows of all nodes but the source. The injections are variables, each with the node it enters and its factor.</summary>
    public TreeRows(
        SparseProgram program,
        ConnectedTree connected,
        GridLimits grid,
        int t,
        ILookup<int, (int Variable, double Factor)> injections
    )
    {
        var tree = connected.Tree;
        (network, this.injections) = (tree.Network, injections);
        voltageUnit = tree.PathR.Max() is var longest and > 0 ? longest : 1;
        first = program.Variables.Count;
        for (var n = 1; n < network.Count; n++)
        {
            program.Add(-Bound(tree.Flow(n, -1)), Bound(tree.Flow(n, 1)));
            program.Add(-Bound(tree.Voltage(n, -1)), Bound(tree.Voltage(n, 1)));
        }
        for (var n = 1; n < network.Count; n++)
        {
            AddInflow(program, n);
            program.Plus(-1, Flow(n));
            program.Is(0);

            if (network.Parent[n] > 0)
                program.Plus(1, Flow(network.Parent[n]) + 1);
            program.Plus(tree.LineR[n] / voltageUnit, Flow(n));
            program.Plus(-1, Flow(n) + 1);
            program.Is(0);
        }
        if (grid.BreachCost is not { } cost)
            return;
        foreach (var k in grid.Room.Constraints)
        {
            program.Plus(k.Sign, VariableOf(k));
            program.Plus(-connected.UnitsPerKw(k) / UnitOf(k), program.Add(0, double.PositiveInfinity, cost[t]));
            breachRows[k] = program.IsWithin(double.NegativeInfinity, grid.Room[k][t] / UnitOf(k));
        }

        double Bound(Constraint? k) =>
            k is not null && grid.BreachCost is null
                ? grid.Room.At(k, t, double.PositiveInfinity) / UnitOf(k)
                : double.PositiveInfinity;
    }

    public override void AddTotal(SparseProgram program) => AddInflow(program, 0);

    /// <summary>Adds to the row being written all that arrives at a node from its children and its own injections.</summary>
    private void AddInflow(SparseProgram program, int node)
    {
        for (var child = node + 1; child < network.End[node]; child = network.End[child])
            program.Plus(1, Flow(child));
        foreach (var (variable, factor) in injections[node])
            program.Plus(factor, variable);
    }

    public override double Multiplier(Constraint limit, double[] duals, double[] reducedCosts)
    {
        var multiplier = breachRows.TryGetValue(limit, out var row)
            ? -duals[row]
            : -limit.Sign * reducedCosts[VariableOf(limit)];
        return Math.Max(0, multiplier) / UnitOf(limit);
    }

    private int Flow(int node) => first + 2 * (node - 1);

    private int VariableOf(Constraint constraint) =>
        Flow(((TreeLimit)constraint).Node) + (constraint.IsVoltage ? 1 : 0);

    private double UnitOf(Constraint constraint) => constraint.IsVoltage ? voltageUnit : 1;
}
