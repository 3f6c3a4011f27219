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
        Parallel.For(0, grid.Intervals, t =>
        {
            var search = new CornerSearch(grid, ranges, t);
            var atEnds = search.IsSolved ? search.SlacksAtEnds(rows) : [];
            foreach (var row in rows.TakeWhile(_ => search.IsSolved))
                slack[row.Limit][t] = search.Slack(row, linear.Use(row.Limit, t));
            foreach (var (row, atEnd) in rows.Zip(atEnds))
            {
                if (Math.Min(atEnd, search.SlackAtLargestCurrent(row.Limit)) is var seen && seen < row.Limit.AcReach)
                    slack[row.Limit][t] = double.MinNumber(slack[row.Limit][t], seen);
            }
            isSolved[t] = search.IsSolved;
        });
        return (slack, isSolved);
    }
}
