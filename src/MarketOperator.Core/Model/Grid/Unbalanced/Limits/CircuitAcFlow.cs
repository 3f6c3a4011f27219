using MarketOperator.Core.Results;

namespace MarketOperator.Core.Grid;

/// <summary>An unbalanced feeder under AC, with each limit at its own worst corner of some ranges. Each part is worked out when it is first read.</summary>
internal sealed class CircuitAcFlow : AcFlow
{
    // A current that the linear model puts below this part of its rating is safe at any voltage above as many pu.
    private const double SafeLoading = 0.6;

    private readonly ConnectedCircuit grid;
    private readonly PointRanges ranges;
    private readonly Lazy<(ConstraintTable Slack, bool[] IsSolved, bool[] IsKept)> corners;

    public CircuitAcFlow(ConnectedCircuit grid, PointRanges ranges)
    {
        (this.grid, this.ranges) = (grid, ranges);
        corners = new(Search);
    }

    public override bool IsSolved(int t) => corners.Value.IsSolved[t];

    public override bool MayBreak(int t) => !corners.Value.IsKept[t];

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

    private (ConstraintTable, bool[], bool[]) Search()
    {
        var (slack, isSolved, isKept) = (
            new ConstraintTable(grid.Model),
            new bool[grid.Intervals],
            new bool[grid.Intervals]
        );
        foreach (var k in grid.Limits)
            Array.Fill(slack[k] = new double[grid.Intervals], double.NaN);
        var (hasNear, isNear) = NearLimits();
        Parallel.For(
            0,
            grid.Intervals,
            () => new CornerSearch(grid, ranges),
            (t, _, search) =>
            {
                search.Start(t);
                if (!search.IsSolved)
                    return search;
                var rows = Array.FindAll(grid.RowsByFamily, row => hasNear[t][row.Limit.Quantity]);
                var atEnds = search.SlacksAtEnds(rows);
                var atCorners = Array.ConvertAll(rows, row =>
                    search.IsSolved && isNear[t][row.Limit.Index] ? search.Slack(row) : double.NaN
                );
                isKept[t] = true;
                for (var r = 0; r < rows.Length; r++)
                {
                    var limit = rows[r].Limit;
                    var seen = Math.Min(atEnds[r], search.SlackAtLargestCurrent(limit));
                    var least = slack[limit][t] =
                        seen < limit.AcReach ? double.MinNumber(atCorners[r], seen) : atCorners[r];
                    isKept[t] &= !(least < 0);
                }
                isSolved[t] = search.IsSolved;
                return search;
            },
            _ => { }
        );
        return (slack, isSolved, isKept);
    }

    /// <summary>By interval: the quantities with a limit that AC could reach, and those limits.</summary>
    private (bool[][] Quantities, bool[][] Limits) NearLimits()
    {
        var (quantities, limits) = (Flags(grid.Ports.Circuit.Quantities.Length), Flags(grid.Model.Limits.Length));
        foreach (var row in grid.Rows)
        {
            var (limit, use) = (row.Limit, row.Limit.IsVoltage ? null : ranges.WorstUse(row));
            for (var t = 0; t < grid.Intervals; t++)
            {
                if (use is null || !(use[t] + grid.Background.Use(limit, t) < SafeLoading * limit.Unloaded))
                    quantities[t][limit.Quantity] = limits[t][limit.Index] = true;
            }
        }

        return (quantities, limits);

        bool[][] Flags(int count) => [.. Enumerable.Range(0, grid.Intervals).Select(_ => new bool[count])];
    }
}
