using MarketOperator.Core.Ac;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Clearing;

/// <summary>The one way from a valid case to a result: shares, optimum, prices and payments, audit.</summary>
public sealed class Market
{
    private Market() { }

    public static Outcome Clear(ValidCase market, IEngine engine, CancellationToken cancellation)
    {
        var outcome = market.Case.Rules.AcSafe
            ? ClearSafely(market, engine, cancellation)
            : new LinearClearing(market, engine, cancellation).Clear(withAc: true);
        return outcome with { Result = OwnTerms.Restate(market, outcome.Result) };
    }

    public static Comparison Compare(ValidCase market, IEngine engine, CancellationToken cancellation)
    {
        // Limit trading and locational pricing have one optimum, so it is found once for both.
        var onGrid = new LinearClearing(market.Under(Mechanism.LimitTrading), engine, cancellation);
        return new Comparison([
            .. Enum.GetValues<Mechanism>()
                .Select(mechanism => Summary(market, mechanism, ResultOf(market.Under(mechanism)))),
        ]);

        MarketResult ResultOf(ValidCase under) =>
            (
                under.Case.Rules.AcSafe
                    ? SafeClearing.Clear(under, engine, cancellation)
                    : onGrid.Under(under).Clear(withAc: false)
            ).Result;
    }

    private static Outcome ClearSafely(ValidCase market, IEngine engine, CancellationToken cancellation)
    {
        var outcome = SafeClearing.Clear(market, engine, cancellation);
        if (outcome.Result.Status == ResultStatus.Cleared)
            return outcome;

        // The allocated envelopes are all that the grid gets, so they need margins of their own.
        var safe = SafeAllotment.Of(market, engine, cancellation);
        var fallback = LinearClearing.Conclude(safe.Market, safe.Allotment, outcome.Result, null);
        return fallback with { UnsafeIntervals = [.. fallback.UnsafeIntervals.Union(safe.UnsafeIntervals).Order()] };
    }

    private static MechanismSummary Summary(ValidCase market, Mechanism mechanism, MarketResult result)
    {
        var prosumers = market.Prosumers.ToDictionary(p => p.Id);
        return new MechanismSummary
        {
            Mechanism = mechanism,
            Status = result.Status,
            Welfare = result.Welfare,
            OperatorSurplus = result.Status == ResultStatus.Cleared ? result.Audit?.OperatorSurplus : null,
            Prosumers = result
                .Prosumers?.Select(p => new ProsumerIncome(
                    p.Id,
                    p.Income(),
                    p.Income() + (p.ProvisionalIncome ?? 0) + Utility(p)
                ))
                .ToArray(),
            Diagnosis = OwnTerms.Restate(market, result.Diagnosis),
            Failure = result.Failure,
        };

        double Utility(ProsumerResult p)
        {
            var bid = prosumers[p.Id].Bid;
            var ofReactive = bid.Reactive?.Weight is { } weight
                ? p.ReactiveKvar!.Select((kvar, t) => weight[t] * kvar * kvar).Sum()
                : 0;
            var shortKwh = market.Hours * (p.ShortfallKw ?? []).Concat(p.ShortfallKvar ?? []).Sum(Math.Abs);
            return bid.Utility(p.Devices) - ofReactive - shortKwh * (market.Case.Rules.ShortfallPrice ?? 0);
        }
    }
}
