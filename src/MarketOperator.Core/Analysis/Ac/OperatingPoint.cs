using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Ac;

internal enum Place
{
    Schedule,
    Bottom,
    Top,

    /// <summary>For each limit, its own worst corner of the envelopes.</summary>
    WorstCorner,
}

/// <summary>All prosumers at their schedules, or at some ends of their envelopes, by both models of the grid.</summary>
/// <param name="exactRanges">With NaN for an unbounded end that matters under AC.</param>
/// <param name="isEmpty">The intervals with an empty envelope, in which there is no such point.</param>
internal sealed class OperatingPoint(
    ValidCase market,
    Place place,
    PowerRange[] ranges,
    PowerRange[] exactRanges,
    bool[] isEmpty
)
{
    public Place Place => place;

    public LinearFlow Linear => field ??= market.WorstUse(ranges);

    public AcFlow Exact => field ??= market.Grid.Ac(exactRanges);

    public IEnumerable<int> Intervals => Enumerable.Range(0, market.Intervals).Where(t => !isEmpty[t]);

    public static OperatingPoint AtSchedule(ValidCase market, PowerRange[] schedules) =>
        new(market, Place.Schedule, schedules, schedules, new bool[market.Intervals]);

    /// <summary>Whether envelopes reach out towards a limit here, and not away from it.</summary>
    public bool Loads(Constraint k) =>
        place switch
        {
            Place.Bottom => k.Sign <= 0,
            Place.Top => k.Sign >= 0,
            _ => true,
        };

    public bool Breaks(Constraint k, int t) => Exact.Excess(k, t) > k.AcTolerance;

    public Results.AcState Report() => Exact.Report(isEmpty);

    /// <summary>The same without the state of each node.</summary>
    public Results.AcCorners Worst()
    {
        int[] solved = [.. Intervals.Where(Exact.IsSolved)];
        return new(
            [.. Enumerable.Range(0, market.Intervals).Except(solved)],
            Exact.Worst(market.Grid.Limits.Where(k => k.IsVoltage), solved),
            Exact.Worst(market.Grid.Limits.Where(k => !k.IsVoltage), solved)
        );
    }
}
