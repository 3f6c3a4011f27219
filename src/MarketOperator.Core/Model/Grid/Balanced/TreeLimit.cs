namespace MarketOperator.Core.Grid;

/// <summary>A limit on a node's voltage, or on the flow in the line above it.</summary>
internal sealed class TreeLimit(BalancedTree tree, int index, int node, bool isVoltage, int sign) : Constraint(index)
{
    public int Node { get; } = node;

    public override string Name => field ??= $"{Prefix}:{tree.Network.Ids[Node]}";

    public override bool IsVoltage => isVoltage;

    public override string Unit => isVoltage ? "pu²" : "kW";

    public override string AcUnit => isVoltage ? "pu" : "kVA";

    public override int Sign => sign;

    public override double Unloaded => isVoltage ? sign * (SquaredBound - tree.SourceSquared) : tree.LimitKw[Node];

    public override double AcTolerance => isVoltage ? 2e-6 : 1e-5 * tree.LimitKw[Node] + 1e-6;

    public double BoundPu => (sign > 0 ? tree.Network.MaxVoltagePu : tree.Network.MinVoltagePu)[Node];

    /// <summary>Referred to the source.</summary>
    public double SquaredBound => BoundPu * BoundPu / tree.Gain[Node];

    protected override double UnitsPerPu => 2 * BoundPu / tree.Gain[Node];

    protected override double Rating => tree.LimitKw[Node];

    private string Prefix =>
        (isVoltage, sign > 0) switch
        {
            (true, true) => "voltageMax",
            (true, false) => "voltageMin",
            (false, true) => "flowUp",
            (false, false) => "flowDown",
        };

    public override (double PerKw, double PerKvar) Sensitivity(ConnectionPoint point)
    {
        if (!isVoltage)
            return (tree.Network.IsAtOrBelow(point.Node, Node) ? sign : 0, 0);

        // Adding zero turns −0 into 0.
        var fork = tree.Fork(Node, point.Node);
        return (sign * tree.PathR[fork] + 0.0, sign * tree.PathX[fork] + 0.0);
    }

    /// <summary>The voltage at which this much of a voltage limit is left.</summary>
    public double VoltagePu(double slack) => Math.Sqrt(tree.Gain[Node] * Math.Max(0, SquaredBound - sign * slack));
}
