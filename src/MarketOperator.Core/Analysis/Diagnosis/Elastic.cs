using MarketOperator.Core.Bids;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Diagnosis;

/// <summary>Lets a series of variables in a sparse program pass its bounds, at a cost.</summary>
internal sealed class Elastic
{
    private const double Rounding = 1e-8;

    private readonly int first;
    private readonly SparseProgram.Variable[] bounds;

    public Elastic(SparseProgram program, int first, double[] costs)
    {
        this.first = first;
        bounds = [.. program.Variables.GetRange(first, costs.Length)];
        foreach (var (t, bound) in bounds.Index())
        {
            program.Variables[first + t] = bound with
            {
                Least = double.NegativeInfinity,
                Most = double.PositiveInfinity,
            };
            foreach (var (side, limit) in Sides(bound))
            {
                program.Plus(side, first + t);
                program.Plus(-1, program.Add(0, double.PositiveInfinity, costs[t]));
                program.IsWithin(double.NegativeInfinity, side * limit);
            }
        }
    }

    /// <summary>A bid with the same requirements and no preferences, so that only breaches have a cost.</summary>
    public static Bid WithoutUtility(Bid bid) =>
        bid with
        {
            Devices =
            [
                .. bid.LinearDevices.Select(device =>
                    device with
                    {
                        Inputs = [.. device.Inputs.Select(input => input with { Value = null, Weight = null })],
                        States = [.. device.States.Select(state => state with { Value = null, Weight = null })],
                    }
                ),
            ],
        };

    public static Participant WithoutUtility(Participant participant) =>
        participant with
        {
            Bid = WithoutUtility(participant.Bid),
            Reactive = participant.Reactive is { } choice ? choice with { Cost = 0, Weight = 0 } : null,
        };

    /// <summary>Where a solution passes an upper (+1) or a lower (−1) bound. An unsolved program proves none.</summary>
    public IEnumerable<Breach<int>> Breaches(ProgramSolution solution) =>
        from bound in solution.Status == SolveStatus.Optimal ? bounds.Index() : []
        from side in Sides(bound.Item)
        let amount = side.Side * (solution.Values[first + bound.Index] - side.Limit)
        where amount > Rounding * (1 + Math.Abs(side.Limit))
        select new Breach<int>(side.Side, bound.Index, amount);

    private static IEnumerable<(int Side, double Limit)> Sides(SparseProgram.Variable bound) =>
        new[] { (Side: -1, Limit: bound.Least), (Side: 1, Limit: bound.Most) }.Where(side =>
            double.IsFinite(side.Limit)
        );
}
