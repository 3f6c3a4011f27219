using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Ac;

/// <summary>Allocated envelopes with no schedule behind them, narrowed as far as that makes them safe under AC.</summary>
/// <param name="Market">With the margins taken from its headroom.</param>
internal sealed record SafeAllotment(
    ValidCase Market,
    Allotment Allotment,
    ConstraintTable Margins,
    OperatingPoint[] Ends
)
{
    private const int MostRounds = 15;
    private const int EasingRounds = 4;

    public IEnumerable<int> UnsafeIntervals =>
        Ends.SelectMany(end => end.Intervals.Where(t => !end.IsSafe(t))).Distinct();

    public static SafeAllotment Of(ValidCase market, IEngine engine, CancellationToken cancellation)
    {
        var margins = new Margins(market);
        for (var round = 1; ; round++)
        {
            var tightened = market.Tightened(margins.Present);
            var allotment = Allotment.Of(tightened, engine, cancellation);
            var found = new SafeAllotment(
                tightened,
                allotment,
                margins.Present,
                OperatingPoint.Ends(market, allotment.Envelopes)
            );
            if (
                round == MostRounds
                || (round is 1 or > EasingRounds && !found.UnsafeIntervals.Any())
                || !margins.Revise(found.Ends, [], round <= EasingRounds)
            )
                return found;
        }
    }
}
