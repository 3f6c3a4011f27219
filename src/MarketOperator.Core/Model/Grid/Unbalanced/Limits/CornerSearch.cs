using System.Numerics;

namespace MarketOperator.Core.Grid;

/// <summary>
/// Walks from one limit's worst corner to the next in one interval, under AC. A limit that is plainly kept is judged
/// from the corner at hand, so only those near to binding cost a power flow.
/// </summary>
internal sealed class CornerSearch
{
    // How far a coefficient under load may be from that at no load, as a part of |a + jb|: in all, and by turning alone.
    private const double Drift = 0.4;
    private const double Turn = 0.15;

    // A current that the linear model puts below this part of its rating is safe at any voltage above as many pu.
    private const double SafeLoading = 0.6;
    private const int MostClimbs = 3;

    private readonly ConnectedCircuit grid;
    private readonly CircuitFlow flow;
    private readonly int t;
    private readonly double[] minKw;
    private readonly double[] maxKw;
    private readonly Complex[] kva;
    private readonly double[] gradient;

    public CornerSearch(ConnectedCircuit grid, PointRanges ranges, int t)
    {
        (this.grid, this.t, flow) = (grid, t, grid.Ports.NewFastFlow());
        (minKw, maxKw) = (Array.ConvertAll(ranges.MinKw, kw => kw[t]), Array.ConvertAll(ranges.MaxKw, kw => kw[t]));
        (kva, gradient) = (grid.KvaAt(ranges, t), new double[minKw.Length]);
        flow.Solve(kva);
    }

    /// <summary>False once a corner has had no solution.</summary>
    public bool IsSolved => flow.IsSolved;

    /// <summary>What is left of a limit at its worst corner; an estimate if it is not near, and NaN if it is far.</summary>
    /// <param name="worstUse">By the linear model.</param>
    public double Slack(LimitRow row, double worstUse)
    {
        var limit = row.Limit;
        if (!limit.IsVoltage && worstUse + grid.Background.Use(limit, t) < SafeLoading * limit.Unloaded)
            return double.NaN;

        // Those with no part in a current still move the voltage at which it is drawn.
        var (missing, doubt) = (0.0, limit.IsVoltage ? 0 : 2 * limit.AcReach);
        for (var j = 0; j < row.PerKw.Length; j++)
        {
            var (point, perKw) = (row.First + j, row.PerKw[j]);
            var (worstKw, widthKw) = (perKw > 0 ? maxKw[point] : minKw[point], maxKw[point] - minKw[point]);
            missing += perKw * (worstKw - kva[point].Real);
            doubt +=
                widthKw
                * (
                    worstKw != kva[point].Real
                        ? Drift * row.Sizes[j]
                        : Math.Max(0, Turn * row.Sizes[j] - Math.Abs(perKw))
                );
        }

        var estimate = limit.AcSlack(flow[limit.Quantity]) - missing;
        if (doubt == 0 || estimate - doubt > limit.AcReach / 2)
            return estimate;

        Array.Clear(gradient);
        row.PerKw.CopyTo(gradient, row.First);
        MoveUphill();
        var slack = limit.AcSlack(flow[limit.Quantity]);

        // Under load a small coefficient can change its sign, so the true worst corner is a little off the linear one.
        for (var climb = 0; climb < MostClimbs && IsSolved; climb++)
        {
            flow.Gradient(limit.Quantity, limit.Worsening(flow[limit.Quantity]), gradient);
            if (!MoveUphill())
                break;
            slack = Math.Min(slack, limit.AcSlack(flow[limit.Quantity]));
        }

        return slack;
    }

    /// <returns>Whether anyone moved.</returns>
    private bool MoveUphill()
    {
        var moved = false;
        for (var point = 0; point < gradient.Length; point++)
        {
            var kw =
                gradient[point] > 0 ? maxKw[point]
                : gradient[point] < 0 ? minKw[point]
                : kva[point].Real;
            moved |= kw != kva[point].Real;
            kva[point] = new Complex(kw, kva[point].Imaginary);
        }

        if (moved)
            flow.Solve(kva, flow.BranchVolts);
        return moved;
    }
}
