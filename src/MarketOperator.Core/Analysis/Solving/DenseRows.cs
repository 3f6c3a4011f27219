using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Solving;

/// <summary>Some limits of any grid in one interval, each as a row over all who affect it.</summary>
internal sealed class DenseRows : GridRows
{
    private readonly ConnectedGrid grid;
    private readonly User[] users;
    private readonly Dictionary<Constraint, int> rows = [];

    public DenseRows(SparseProgram program, GridLimits limits, IEnumerable<Constraint> taken, int t, User[] users)
    {
        (grid, this.users) = (limits.Grid, users);
        var (perKw, perKvar) = (new double[grid.Points.Length], new double[grid.Points.Length]);
        foreach (var k in taken)
        {
            var unit = grid.UnitsPerKw(k);
            grid.Coefficients(k, perKw, perKvar);
            foreach (var user in users)
            {
                if ((perKw[user.Point] > 0 ? user.Top : user.Bottom) is { } end)
                    program.Plus(user.Count * perKw[user.Point] / unit, end);
                if (user.Kvar is { } kvar)
                    program.Plus(user.Count * perKvar[user.Point] / unit, kvar);
            }

            if (limits.BreachCost is { } cost)
                program.Plus(-1, program.Add(0, double.PositiveInfinity, cost[t]));
            rows[k] = program.IsWithin(double.NegativeInfinity, limits.Room[k][t] / unit);
        }
    }

    public override void AddTotal(SparseProgram program)
    {
        foreach (var user in users)
            program.Plus(user.Count, user.Injection);
    }

    public override double Multiplier(Constraint limit, double[] duals, double[] reducedCosts) =>
        rows.TryGetValue(limit, out var row) ? Math.Max(0, -duals[row]) / grid.UnitsPerKw(limit) : 0;

    /// <summary>The variables of so many alike at a point. What is absent is zero.</summary>
    public readonly record struct User(int Point, int Injection, int? Bottom, int? Top, int? Kvar, int Count = 1);
}
