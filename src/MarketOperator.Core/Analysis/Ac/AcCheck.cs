using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Ac;

/// <summary>Envelopes, and perhaps a schedule within them, under AC power flow.</summary>
internal sealed class AcCheck
{
    private readonly ValidCase market;
    private readonly OperatingPoint? schedule;
    private readonly OperatingPoint bottom;
    private readonly OperatingPoint top;
    private readonly OperatingPoint? corners;

    public AcCheck(ValidCase market, Envelope[] envelopes, Series[] kvar, PowerRange[]? schedules = null)
    {
        this.market = market;
        var ranges = market.Within(envelopes, kvar);
        PowerRange[] exact =
        [
            .. ranges.Zip(envelopes, (range, envelope) =>
                range with
                {
                    MinKw = UnderAc(envelope.MinKw, range),
                    MaxKw = UnderAc(envelope.MaxKw, range),
                }
            ),
        ];
        bool[] isEmpty =
        [
            .. Enumerable.Range(0, market.Intervals).Select(t => Array.Exists(envelopes, e => e.MinKw[t] > e.MaxKw[t])),
        ];
        schedule = schedules is null ? null : OperatingPoint.AtSchedule(market, schedules);
        bottom = At(Place.Bottom, range => range with { MaxKw = range.MinKw });
        top = At(Place.Top, range => range with { MinKw = range.MaxKw });
        corners = market.Grid.HasMixedCorners ? At(Place.WorstCorner, range => range) : null;

        OperatingPoint At(Place place, Converter<PowerRange, PowerRange> part) =>
            new(market, place, Array.ConvertAll(ranges, part), Array.ConvertAll(exact, part), isEmpty);
    }

    /// <summary>Where it must be safe. The schedule, if there is one, comes first.</summary>
    public OperatingPoint[] Points()
    {
        OperatingPoint[] points =
        [
            .. new[] { schedule, corners ?? bottom, corners is null ? top : null }.OfType<OperatingPoint>(),
        ];
        Parallel.ForEach(points, point => _ = (point.Linear, point.Exact));
        return points;
    }

    public AcReport Report()
    {
        OperatingPoint[] points = [.. new[] { schedule, bottom, top }.OfType<OperatingPoint>()];
        var states = new AcState[points.Length];
        Parallel.For(0, points.Length, k => states[k] = points[k].Report());
        var worstCorners = corners?.Worst();
        AcCorners[] all =
        [
            .. states
                .Select(state => new AcCorners(state.UnsolvedIntervals, state.WorstVoltage, state.WorstFlow))
                .Append(worstCorners)
                .OfType<AcCorners>(),
        ];
        return new AcReport
        {
            Converged = Array.TrueForAll(all, each => each.UnsolvedIntervals.Count == 0),
            WorstViolationPu = all.Max(each => each.WorstVoltage?.Excess ?? 0),
            WorstOverloadKva = all.Max(each =>
                each.WorstFlow is { } worst ? market.Grid.Model.Find(worst.Constraint)!.Kva(worst.Excess) : 0
            ),
            LinearErrorPu = states.Max(state => state.LinearErrorPu),
            Schedule = schedule is null ? null : states[0],
            EnvelopeMin = states[^2],
            EnvelopeMax = states[^1],
            WorstCorners = worstCorners,
        };
    }

    // An unbounded end is harmless only with no impedance between it and the source.
    private double[] UnderAc(double[] endKw, PowerRange range)
    {
        if (!Array.Exists(endKw, double.IsInfinity))
            return endKw;
        var isHarmless = market.Grid.Column(range.Point).All(k => k.PerKvar == 0);
        return Array.ConvertAll(endKw, kw => double.IsFinite(kw) ? kw
            : isHarmless ? 0
            : double.NaN);
    }
}
