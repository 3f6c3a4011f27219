using MarketOperator.Core;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Solving;

namespace MarketOperator.Engines.Structured.Rows;

/// <summary>
/// How one participant uses the grid, in kW. Its injection is mid + up − down. For a firm one mid lies within what it keeps,
/// and the ends of its range are top + up and bottom − down. For any other, up is the whole injection.
/// </summary>
internal sealed class ConnectionLane
{
    public const int Up = 0,
        Down = 1,
        Mid = 2,
        Kvar = 3,
        Parts = 4;

    private ConnectionLane(ScaledParticipant scaled, DispatchProblem problem)
    {
        // What it keeps matters only to limits, and to the bounds of its reactive power.
        var (intervals, isFree) = (problem.Intervals, problem.Grid?.Taken is [] && scaled.Participant.Reactive is null);
        (Participant, UnitKw) = (isFree ? scaled.Participant with { Kept = null } : scaled.Participant, scaled.UnitKw);
        (TopKw, BottomKw) = (new double[intervals], new double[intervals]);
        Ranges = new (Series, Series)[Parts];
        Ranges[Up] = (double.NegativeInfinity, double.PositiveInfinity);
        Ranges[Kvar] = Participant.Reactive is { } choice ? (choice.MinKvar, choice.MaxKvar) : default;
        if (Participant.Kept is not { } kept)
            return;

        // Up and down can rise together at no cost, so they need bounds. These lie clear of all that the bid can reach.
        double[] mostUp = new double[intervals],
            mostDown = new double[intervals],
            leastMid = new double[intervals],
            mostMid = new double[intervals];
        var (lowKw, highKw) = Reach(intervals);
        for (var t = 0; t < intervals; t++)
        {
            var (minKw, maxKw) = (Participant.MinKw[t], Participant.MaxKw[t]);
            var (leastKw, mostKw) = (
                Math.Clamp(lowKw[t], minKw, maxKw) - UnitKw / 10,
                Math.Clamp(highKw[t], minKw, maxKw) + UnitKw / 10
            );
            (leastMid[t], mostMid[t]) = (
                Math.Clamp(kept.MinKw[t], leastKw, mostKw),
                Math.Clamp(kept.MaxKw[t], leastKw, mostKw)
            );
            (mostUp[t], mostDown[t]) = (mostKw - mostMid[t], leastMid[t] - leastKw);
            (TopKw[t], BottomKw[t]) = (Math.Max(kept.MaxKw[t], mostMid[t]), Math.Min(kept.MinKw[t], leastMid[t]));
        }

        (Ranges[Up], Ranges[Down], Ranges[Mid]) = ((0, mostUp), (0, mostDown), (leastMid, mostMid));
    }

    public Participant Participant { get; }

    /// <summary>Whether its injection alone does not say how it uses the grid.</summary>
    public bool HasParts => Participant is not { Kept: null, Reactive: null };

    public double UnitKw { get; }

    /// <summary>By part.</summary>
    public (Series Least, Series Most)[] Ranges { get; }

    public double[] TopKw { get; }

    public double[] BottomKw { get; }

    /// <summary>A block's lanes. Spare ones repeat the last.</summary>
    public static ConnectionLane[] Of(int[] participants, Setup setup)
    {
        var lanes = new ConnectionLane[Vec.Count];
        for (var l = 0; l < lanes.Length; l++)
            lanes[l] =
                l < participants.Length
                    ? new(setup.Scaling.Participants[participants[l]], setup.Problem)
                    : lanes[l - 1];
        return lanes;
    }

    /// <summary>What a limit with this coefficient a takes for a kW of up and of down, and with both at zero.</summary>
    public (double Up, double Down, double Fixed) Loads(double perKw, int t) =>
        Participant.Kept is null ? (perKw, 0, 0)
        : perKw > 0 ? (perKw, 0, perKw * TopKw[t])
        : (0, -perKw, perKw * BottomKw[t]);

    /// <summary>The injections that its bid allows, whatever its connection.</summary>
    private (double[] LeastKw, double[] MostKw) Reach(int intervals)
    {
        var (bid, leastKw, mostKw) = (Participant.Bid, new double[intervals], new double[intervals]);
        for (var (t, supplyKw, curtailedKw) = (0, bid.NetSupplyKw, bid.MostCurtailedKw); t < intervals; t++)
            (leastKw[t], mostKw[t]) = (supplyKw[t] - curtailedKw[t], supplyKw[t]);
        foreach (var input in bid.LinearDevices.SelectMany(device => device.Inputs))
        {
            for (var t = 0; t < intervals; t++)
            {
                var (atMin, atMax) = (input.KwPerUnit * input.Min[t], input.KwPerUnit * input.Max[t]);
                (leastKw[t], mostKw[t]) = (leastKw[t] - Math.Max(atMin, atMax), mostKw[t] - Math.Min(atMin, atMax));
            }
        }

        return (leastKw, mostKw);
    }
}
