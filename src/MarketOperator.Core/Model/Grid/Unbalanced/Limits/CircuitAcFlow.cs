using MarketOperator.Core.Results;

namespace MarketOperator.Core.Grid;

/// <summary>An unbalanced feeder under AC, with each limit at its own worst corner of some ranges. Each part is worked out when it is first read.</summary>
internal sealed class CircuitAcFlow : AcFlow
{
    private readonly ConnectedCircuit grid;
    private readonly PointRanges ranges;
    private readonly Lazy<(ConstraintTable Slack, bool[] IsSolved)> corners;

    public CircuitAcFlow(ConnectedCircuit grid, PointRanges ranges)
    {
        (this.grid, this.ranges) = (grid, ranges);
        corners = new(Search);
    }

    public override bool IsSolved(int t) => corners.Value.IsSolved[t];

    public override double Slack(Constraint limit, int t) => corners.Value.Slack[limit][t];

    public override double Excess(Constraint limit, int t) =>
        Slack(limit, t) is < 0 and var slack ? ((CircuitLimit)limit).ExcessAt(slack) : double.NegativeInfinity;

    /// <summary>With everyone at the bottom of their ranges.</summary>
    public override AcState Report(bool[] isLeftOut)
    {
        var report = new PhaseReport(grid.Ports.Circuit, grid.Intervals);

        // Reducing the circuit pays only over many flows.
        var flow = grid.PointOf.Length > 0 ? grid.Ports.NewFastFlow() : grid.Ports.NewFlow();
        foreach (var t in Enumerable.Range(0, grid.Intervals).Where(t => !isLeftOut[t]))
        {
            flow.Solve(grid.KvaAt(ranges, t));
            report.Add(t, flow);
        }

        return report.State();
    }

    private (ConstraintTable, bool[]) Search()
    {
        var (slack, isSolved) = (grid.Table((_, _) => double.NaN), new bool[grid.Intervals]);
        var linear = grid.WorstUse(ranges);
        LimitRow[] rows = [.. grid.Rows.OrderBy(row => row.Limit.Family)];
        Parallel.For(
            0,
            grid.Intervals,
            () => (Search: new CornerSearch(grid, ranges), AtEnds: new double[rows.Length]),
            (t, _, own) =>
            {
                var (search, atEnds) = own;
                search.Start(t);
                if (!search.IsSolved)
                    return own;
                search.SlacksAtEnds(rows, atEnds);
                for (var r = 0; r < rows.Length && search.IsSolved; r++)
                    slack[rows[r].Limit][t] = search.Slack(rows[r], linear.Use(rows[r].Limit, t));
                for (var r = 0; r < rows.Length; r++)
                {
                    var limit = rows[r].Limit;
                    if (Math.Min(atEnds[r], search.SlackAtLargestCurrent(limit)) is var seen && seen < limit.AcReach)
                        slack[limit][t] = double.MinNumber(slack[limit][t], seen);
                }
                isSolved[t] = search.IsSolved;
                return own;
            },
            _ => { }
        );
        return (slack, isSolved);
    }
}
