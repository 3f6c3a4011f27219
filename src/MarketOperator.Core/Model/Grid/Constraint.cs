namespace MarketOperator.Core.Grid;

internal enum ConstraintKind
{
    VoltageMax,
    VoltageMin,
    FlowUp,
    FlowDown,
}

/// <summary>One limit of the grid: on a node's voltage, or on the flow in the line above it.</summary>
internal readonly record struct Constraint(ConstraintKind Kind, int Node)
{
    public const int Kinds = 4;

    private static readonly string[] Prefixes = ["voltageMax", "voltageMin", "flowUp", "flowDown"];

    public int Index => Node * Kinds + (int)Kind;

    public bool IsVoltage => Kind <= ConstraintKind.VoltageMin;

    /// <summary>+1 if exports use it up, −1 if imports do.</summary>
    public int Sign => Kind is ConstraintKind.VoltageMax or ConstraintKind.FlowUp ? 1 : -1;

    public string Prefix => Prefixes[(int)Kind];

    public string Unit => IsVoltage ? "pu²" : "kW";

    public static Constraint At(int index) => new((ConstraintKind)(index % Kinds), index / Kinds);

    public static Constraint Voltage(int node, int sign) =>
        new(sign > 0 ? ConstraintKind.VoltageMax : ConstraintKind.VoltageMin, node);

    public static Constraint Flow(int node, int sign) =>
        new(sign > 0 ? ConstraintKind.FlowUp : ConstraintKind.FlowDown, node);

    public static Constraint? Named(string prefix, int node) =>
        Array.IndexOf(Prefixes, prefix) is var kind and >= 0 ? new Constraint((ConstraintKind)kind, node) : null;
}

/// <summary>A series for some of a network's constraints; the others have an empty one.</summary>
internal sealed class ConstraintTable
{
    private readonly double[][] rows;

    public ConstraintTable(Network network)
    {
        rows = new double[network.Count * Constraint.Kinds][];
        Array.Fill(rows, []);
    }

    /// <summary>The constraints that have a series.</summary>
    public IEnumerable<Constraint> Constraints =>
        Enumerable.Range(0, rows.Length).Where(k => rows[k].Length > 0).Select(Constraint.At);

    public double[] this[Constraint constraint]
    {
        get => rows[constraint.Index];
        set => rows[constraint.Index] = value;
    }

    public static ConstraintTable Of(
        Network network,
        IEnumerable<Constraint> constraints,
        int intervals,
        Func<Constraint, int, double> entry
    )
    {
        var table = new ConstraintTable(network);
        foreach (var constraint in constraints)
        {
            var row = table[constraint] = new double[intervals];
            for (var t = 0; t < intervals; t++)
                row[t] = entry(constraint, t);
        }
        return table;
    }

    public bool Has(Constraint constraint) => rows[constraint.Index].Length > 0;

    public double At(Constraint constraint, int interval, double otherwise) =>
        Has(constraint) ? this[constraint][interval] : otherwise;
}
