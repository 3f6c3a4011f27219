using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Ac;

/// <summary>Allocated envelopes with no schedule behind them, narrowed as far as that makes them safe under AC.</summary>
/// <param name="Market">With the margins taken from its headroom.</param>
internal sealed record SafeAllotment(ValidCase Market, Allotment Allotment, AcCheck Check, int[] UnsafeIntervals)
{
    private const int MostRounds = 15;
    private const int EasingRounds = 4;

    public static SafeAllotment Of(ValidCase market, IEngine engine, CancellationToken cancellation)
    {
        var margins = Margins.For(market, EasingRounds);
        for (var round = 1; ; round++)
        {
            var tightened = market.Tightened(margins.Present);
            var allotment = Allotment.Of(tightened, engine, cancellation);
            var check = new AcCheck(market, allotment.Envelopes, allotment.Kvar);
            var points = check.Points();
            var found = new SafeAllotment(tightened, allotment, check, [.. margins.UnsafeIntervals(points)]);
            if (round == MostRounds || !margins.Revise(new Round(round, points, found.UnsafeIntervals.Length == 0)))
                return found;
        }
    }
}
