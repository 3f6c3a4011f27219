using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Ac;

/// <summary>All prosumers at their schedules, or at one end of their envelopes, by both models of the grid.</summary>
internal sealed class OperatingPoint
{
    private readonly ValidCase market;
    private readonly bool[] isEmpty;

    private OperatingPoint(ValidCase market, double[][] injectionKw, int side, bool[] isEmpty)
    {
        (this.market, Side, this.isEmpty) = (market, side, isEmpty);
        Linear = market.FlowAt(i => injectionKw[i]);
        Exact = market.Grid.Model.Ac(
            market.Intervals,
            market.BackgroundLoads.Concat(market.Injections(i => injectionKw[i]))
        );
    }

    /// <summary>+1 at the top of the envelopes, −1 at the bottom, 0 at the schedule.</summary>
    public int Side { get; }

    public LinearFlow Linear { get; }

    public AcFlow Exact { get; }

    /// <summary>The intervals in which there is such a point: with an empty envelope there is none.</summary>
    public IEnumerable<int> Intervals => Enumerable.Range(0, market.Intervals).Where(t => !isEmpty[t]);

    public static OperatingPoint AtSchedule(ValidCase market, double[][] injectionKw) =>
        new(market, injectionKw, 0, new bool[market.Intervals]);

    public static OperatingPoint AtEnd(ValidCase market, Envelope[] envelopes, int side)
    {
        var isEmpty = new bool[market.Intervals];
        var ends = envelopes.Select(
            (envelope, i) =>
            {
                for (var t = 0; t < isEmpty.Length; t++)
                    isEmpty[t] |= envelope.MinKw[t] > envelope.MaxKw[t];

                // An unbounded end is harmless only with no impedance between it and the source.
                var end = side > 0 ? envelope.MaxKw : envelope.MinKw;
                if (!Array.Exists(end, double.IsInfinity))
                    return end;
                var isHarmless = Array.TrueForAll(market.Grid.Limits, k => k.Sensitivity(market.Grid[i]).PerKvar == 0);
                return Array.ConvertAll(end, kw => double.IsFinite(kw) ? kw
                    : isHarmless ? 0
                    : double.NaN);
            }
        );
        return new(market, [.. ends], side, isEmpty);
    }

    /// <summary>A cleared result's schedule, and the bottom and the top of its envelopes.</summary>
    public static OperatingPoint[] Of(ValidCase market, ProsumerResult[] prosumers)
    {
        var (points, envelopes) = (new OperatingPoint[3], Array.ConvertAll(prosumers, p => p.Envelope));
        Parallel.Invoke(
            () => points[0] = AtSchedule(market, Array.ConvertAll(prosumers, p => p.InjectionKw)),
            () => points[1] = AtEnd(market, envelopes, -1),
            () => points[2] = AtEnd(market, envelopes, 1)
        );
        return points;
    }

    public static OperatingPoint[] Ends(ValidCase market, Envelope[] envelopes)
    {
        var points = new OperatingPoint[2];
        Parallel.For(0, points.Length, end => points[end] = AtEnd(market, envelopes, 2 * end - 1));
        return points;
    }

    public bool Breaks(Constraint k, int t) => Exact.Excess(k, t) > k.AcTolerance;

    public bool IsSafe(int t) => Exact.IsSolved(t) && !Array.Exists(market.Grid.Limits, k => Breaks(k, t));

    public AcState Report()
    {
        var errorPu = 0.0;
        int[] solved = [.. Intervals.Where(Exact.IsSolved)];
        foreach (var k in market.Grid.Limits.Where(k => k.IsVoltage))
        {
            foreach (var t in solved)
                errorPu = Math.Max(
                    errorPu,
                    Math.Abs(k.VoltagePu(market.Headroom[k][t] - Linear.Use(k, t)) - k.VoltagePu(Exact.Slack(k, t)))
                );
        }
        return new AcState
        {
            UnsolvedIntervals = [.. Enumerable.Range(0, market.Intervals).Except(solved)],
            LossesKw = Each(t => Exact.LossesKw[t], 6),
            WorstVoltage = Worst(ofVoltages: true),
            WorstFlow = Worst(ofVoltages: false),
            LinearErrorPu = Math.Round(errorPu, 9),
            Nodes = Exact.Nodes(Each),
        };

        // Digits beyond these would only double the size of a result.
        double[] Each(Func<int, double> value, int digits)
        {
            var values = new double[market.Intervals];
            for (var t = 0; t < values.Length; t++)
                values[t] = isEmpty[t] ? double.NaN : Math.Round(value(t), digits);
            return values;
        }

        AcViolation? Worst(bool ofVoltages)
        {
            var worst = (Limit: default(Constraint), Interval: 0, Excess: 0.0);
            foreach (var t in solved)
            {
                foreach (var k in market.Grid.Limits)
                {
                    if (
                        k.IsVoltage == ofVoltages
                        && Exact.Excess(k, t) is var excess
                        && excess > worst.Excess
                        && excess > k.AcTolerance
                    )
                        worst = (k, t, excess);
                }
            }
            return worst.Limit is { } limit
                ? new AcViolation(limit.Name, worst.Interval, worst.Excess, limit.AcUnit)
                : null;
        }
    }
}
