namespace MarketOperator.Core.Grid;

/// <summary>A series for some of a feeder's limits; the others have an empty one.</summary>
internal sealed class ConstraintTable
{
    private readonly Constraint[] all;
    private readonly double[][] rows;

    public ConstraintTable(GridModel model)
    {
        all = model.Limits;
        rows = new double[all.Length][];
        Array.Fill(rows, []);
    }

    /// <summary>The limits that have a series.</summary>
    public IEnumerable<Constraint> Constraints => all.Where(Has);

    public double[] this[Constraint constraint]
    {
        get => rows[constraint.Index];
        set => rows[constraint.Index] = value;
    }

    public static ConstraintTable Of(
        GridModel model,
        IEnumerable<Constraint> constraints,
        int intervals,
        Func<Constraint, int, double> entry
    )
    {
        var table = new ConstraintTable(model);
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
