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
    private readonly Complex[] lastKva;
    private readonly double[] gradient;
    private readonly Dictionary<int, Complex> largestCurrents = [];

    public CornerSearch(ConnectedCircuit grid, PointRanges ranges, int t)
    {
        (this.grid, this.t, flow) = (grid, t, grid.Ports.NewFastFlow());
        (minKw, maxKw) = (Array.ConvertAll(ranges.MinKw, kw => kw[t]), Array.ConvertAll(ranges.MaxKw, kw => kw[t]));
        (kva, gradient) = (grid.KvaAt(ranges, t), new double[minKw.Length]);
        lastKva = new Complex[kva.Length];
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

        // Those with no part in a neutral's current can give it a peak at either end.
        return limit.IsVoltage ? Climb(row, -1)
            : limit.Family.Conductor == 'n' ? Math.Min(Climb(row, -1), IsSolved ? Climb(row, 1) : 0)
            : Climb(row, 0);
    }

    /// <summary>The least slack on the way uphill from a limit's corner in the linear model.</summary>
    /// <param name="others">Where those with no part in it start: −1 at the bottom, 1 at the top, 0 where they are.</param>
    private double Climb(LimitRow row, int others)
    {
        var limit = row.Limit;
        Array.Clear(gradient);
        row.PerKw.CopyTo(gradient, row.First);
        gradient.AsSpan().Replace(0, others);
        MoveUphill();
        var slack = SlackHere(limit);

        // Under load a small coefficient can change its sign, so the true worst corner is a little off the linear one.
        var (before, here) = (slack, slack);
        for (var climb = 0; climb < MostClimbs && IsSolved; climb++)
        {
            flow.Gradient(limit.Quantity, limit.Worsening(flow[limit.Quantity]), gradient);
            if (!MoveUphill())
                return slack;
            (before, here) = (here, SlackHere(limit));
            slack = Math.Min(slack, here);
        }
        return IsSolved && limit is { IsVoltage: true, Side: 0 }
            ? Math.Min(slack, BetweenCorners(limit, before, here))
            : slack;
    }

    // A climb that goes to and fro has a peak between its last two corners. A parabola through three points finds it.
    private double BetweenCorners(CircuitLimit limit, double before, double here)
    {
        for (var point = 0; point < gradient.Length; point++)
            kva[point] = (kva[point] + lastKva[point]) / 2;
        flow.Solve(kva, flow.BranchVolts);
        var between = SlackHere(limit);
        var (slope, curvature) = (here - before, 4 * (before + here - 2 * between));
        return curvature > 2 * Math.Abs(slope) ? between - slope * slope / (2 * curvature) : between;
    }

    /// <summary>
    /// What is left of each limit with all at the bottom or all at the top. A voltage can have a second peak there,
    /// which no climb from its own corner would find.
    /// </summary>
    public double[] SlacksAtEnds(LimitRow[] rows)
    {
        var atBottom = Array.ConvertAll(rows, row => row.Limit.AcSlack(flow[row.Limit.Quantity]));
        Array.Fill(gradient, 1);
        MoveUphill();
        double[] slacks =
        [
            .. rows.Zip(atBottom, (row, slack) => Math.Min(slack, row.Limit.AcSlack(flow[row.Limit.Quantity]))),
        ];
        if (IsSolved)
        {
            Array.Fill(gradient, -1);
            MoveUphill();
        }
        return slacks;
    }

    /// <summary>A current at one side's corner may point towards another side, which must answer for it.</summary>
    public double SlackAtLargestCurrent(CircuitLimit limit) =>
        largestCurrents.TryGetValue(limit.Quantity, out var amps) ? limit.AcSlack(amps) : double.PositiveInfinity;

    private double SlackHere(CircuitLimit limit)
    {
        var value = flow[limit.Quantity];
        if (!limit.IsVoltage && value.Magnitude > largestCurrents.GetValueOrDefault(limit.Quantity).Magnitude)
            largestCurrents[limit.Quantity] = value;
        return limit.AcSlack(value);
    }

    /// <returns>Whether anyone moved.</returns>
    private bool MoveUphill()
    {
        var moved = false;
        kva.CopyTo(lastKva, 0);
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
