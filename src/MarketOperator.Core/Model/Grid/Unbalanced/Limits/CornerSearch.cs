using System.Numerics;
using System.Runtime.CompilerServices;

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

    private const int MostClimbs = 3;

    // Of a voltage: far below what a limit may be passed by.
    private const double Tolerance = 3e-8;

    private readonly ConnectedCircuit grid;
    private readonly PointRanges ranges;
    private readonly CircuitFlow flow;

    // By point: its range, where in that it is and was, and which way it is to go.
    private readonly double[] minKw;
    private readonly double[] maxKw;
    private readonly double[] kw;
    private readonly double[] lastKw;
    private readonly double[] gradient;

    // By quantity: its phasor and the number of the flow that gave it, and the largest that a climb met.
    private readonly (Complex Value, int Flow)[] known;
    private readonly Complex[] largestCurrents;
    private Complex[] kva = [];
    private int flows;

    public CornerSearch(ConnectedCircuit grid, PointRanges ranges)
    {
        (this.grid, this.ranges, flow) = (grid, ranges, grid.Ports.NewFastFlow());
        flow.Tolerance = Tolerance;
        var (points, quantities) = (grid.Points.Length, grid.Ports.Circuit.Quantities.Length);
        (minKw, maxKw, kw, lastKw, gradient) = (
            new double[points],
            new double[points],
            new double[points],
            new double[points],
            new double[points]
        );
        (known, largestCurrents) = (new (Complex, int)[quantities], new Complex[quantities]);
    }

    /// <summary>False once a corner has had no solution.</summary>
    public bool IsSolved => flow.IsSolved;

    /// <summary>Begins an interval with everyone at the bottom. Nothing is carried over from another.</summary>
    public void Start(int t)
    {
        kva = grid.KvaAt(ranges, t);
        for (var point = 0; point < kw.Length; point++)
            (minKw[point], maxKw[point], kw[point]) = (
                ranges.MinKw[point][t],
                ranges.MaxKw[point][t],
                ranges.MinKw[point][t]
            );
        Array.Clear(largestCurrents);
        Solve(start: default);
    }

    /// <summary>What is left of a limit at its worst corner; an estimate if it is not near.</summary>
    public double Slack(LimitRow row)
    {
        var limit = row.Limit;

        // Those with no part in a current still move the voltage at which it is drawn.
        var (missing, doubt) = Unexplored(row);
        doubt += limit.IsVoltage ? 0 : 2 * limit.AcReach;
        var estimate = limit.AcSlack(ValueOf(limit)) - missing;
        if (doubt == 0 || estimate - doubt > limit.AcReach / 2)
            return estimate;

        // Those with no part in a neutral's current can give it a peak at either end.
        return limit.IsVoltage ? Climb(row, -1)
            : limit.Family.Conductor == 'n' ? Math.Min(Climb(row, -1), IsSolved ? Climb(row, 1) : 0)
            : Climb(row, 0);
    }

    /// <summary>What the linear model adds to a limit's use from here to its worst corner, and how wrong that may be.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Missing, double Doubt) Unexplored(LimitRow row)
    {
        var (missing, doubt, j) = (Vector<double>.Zero, Vector<double>.Zero, 0);
        for (; j + Vector<double>.Count <= row.PerKw.Length; j += Vector<double>.Count)
        {
            var point = row.First + j;
            Add(
                new(row.PerKw, j),
                new(row.Sizes, j),
                new(minKw, point),
                new(maxKw, point),
                new(kw, point),
                ref missing,
                ref doubt
            );
        }
        for (; j < row.PerKw.Length; j++)
        {
            var point = row.First + j;
            Add(
                One(row.PerKw[j]),
                One(row.Sizes[j]),
                One(minKw[point]),
                One(maxKw[point]),
                One(kw[point]),
                ref missing,
                ref doubt
            );
        }
        return (Vector.Sum(missing), Vector.Sum(doubt));

        static Vector<double> One(double value) => Vector.CreateScalar(value);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static void Add(
            Vector<double> perKw,
            Vector<double> size,
            Vector<double> least,
            Vector<double> most,
            Vector<double> here,
            ref Vector<double> missing,
            ref Vector<double> doubt
        )
        {
            var worst = Vector.ConditionalSelect(Vector.GreaterThan(perKw, Vector<double>.Zero), most, least);
            var byTurning = Vector.MaxNative(Vector<double>.Zero, Turn * size - Vector.Abs(perKw));
            missing += perKw * (worst - here);
            doubt += (most - least) * Vector.ConditionalSelect(Vector.Equals(worst, here), byTurning, Drift * size);
        }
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
            flow.Gradient(limit.Quantity, limit.Worsening(ValueOf(limit)), gradient);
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
            kw[point] = (kw[point] + lastKw[point]) / 2;
        Solve(flow.BranchVolts);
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
        var slacks = new double[rows.Length];
        Array.Fill(slacks, double.PositiveInfinity);
        Look();
        Array.Fill(gradient, 1);
        if (MoveUphill())
            Look();
        if (IsSolved)
        {
            Array.Fill(gradient, -1);
            MoveUphill();
        }
        return slacks;

        void Look()
        {
            for (var r = 0; r < rows.Length; r++)
                slacks[r] = Math.Min(slacks[r], rows[r].Limit.AcSlackIfNear(ValueOf(rows[r].Limit)));
        }
    }

    /// <summary>A current at one side's corner may point towards another side, which must answer for it.</summary>
    public double SlackAtLargestCurrent(CircuitLimit limit) =>
        limit.IsVoltage ? double.PositiveInfinity : limit.AcSlackIfNear(largestCurrents[limit.Quantity]);

    private double SlackHere(CircuitLimit limit)
    {
        var value = ValueOf(limit);
        if (!limit.IsVoltage && CircuitFlow.Squared(value) > CircuitFlow.Squared(largestCurrents[limit.Quantity]))
            largestCurrents[limit.Quantity] = value;
        return limit.AcSlack(value);
    }

    private Complex ValueOf(CircuitLimit limit)
    {
        ref var entry = ref known[limit.Quantity];
        if (entry.Flow != flows)
            entry = (flow[limit.Quantity], flows);
        return entry.Value;
    }

    /// <returns>Whether anyone moved.</returns>
    private bool MoveUphill()
    {
        var moved = false;
        kw.CopyTo(lastKw, 0);
        for (var point = 0; point < gradient.Length; point++)
        {
            kw[point] =
                gradient[point] > 0 ? maxKw[point]
                : gradient[point] < 0 ? minKw[point]
                : kw[point];
            moved |= kw[point] != lastKw[point];
        }

        if (moved)
            Solve(flow.BranchVolts);
        return moved;
    }

    private void Solve(ReadOnlySpan<Complex> start)
    {
        for (var point = 0; point < kw.Length; point++)
            kva[point] = new Complex(kw[point], kva[point].Imaginary);
        flow.Solve(kva, start);
        flows++;
    }
}
