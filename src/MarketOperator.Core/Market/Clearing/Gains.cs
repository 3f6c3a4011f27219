using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Clearing;

/// <summary>What the market is worth to each prosumer, beside staying within its own shares at the upstream's prices.</summary>
internal static class Gains
{
    // Of the amounts that are compared.
    private const double Rounding = 1e-7;

    /// <summary>The best payoff of each without the market. Null where the rules give no gain, or a bid cannot be met within its shares.</summary>
    public static double?[] BestAlone(
        ValidCase market,
        Allotment allotment,
        IEngine engine,
        CancellationToken cancellation
    )
    {
        var payoffs = new double?[market.Prosumers.Length];
        if (!AreDue(market))
            return payoffs;
        Parallel.For(0, payoffs.Length, new ParallelOptions { CancellationToken = cancellation }, i =>
            payoffs[i] = market.Prosumers[i].IsAbsent() ? 0 : Of(i)
        );
        return payoffs;

        double? Of(int i)
        {
            var participant = allotment.WithinShares(i);
            var isAssured = market.Case.Rules.ShortfallPrice is not null;
            if (!isAssured && !HasRoom(allotment.Envelopes[i], allotment.Kept[i]))
                return null;
            var problem = new DispatchProblem(
                market.Intervals,
                market.Hours,
                [participant with { Point = 0 }],
                market.Case.Upstream
            );
            var dispatch = isAssured
                ? engine.SolveFeasible(problem, cancellation)
                : engine.SolveRefined(problem, cancellation);
            return dispatch.Optimum is { Schedules: [var best] } optimum
                ? participant.Utility(best) - Payments.UpstreamCost(market, optimum.NetImportKw)
                : null;
        }
    }

    public static bool AreDue(ValidCase market) =>
        market is { HasAllowances: true, Case.Upstream: { MaxImportKw: null, MaxExportKw: null } };

    public static ProsumerResult With(ProsumerResult result, double utility, double? bestAlone)
    {
        if (bestAlone is not { } alone)
            return result;
        var provisional = result.ProvisionalIncome ?? 0;
        var gain = utility - alone + result.EnergyIncome + result.LimitIncome + provisional;
        var noise =
            Rounding
            * Math.Min(100, 1 + Math.Abs(result.EnergyIncome) + Math.Abs(result.LimitIncome) + Math.Abs(provisional));
        return result with { Gain = Math.Abs(gain) <= noise ? 0 : gain };
    }

    private static bool HasRoom(Envelope envelope, Envelope? kept) =>
        Enumerable.Range(0, envelope.MinKw.Length).All(t => LeastShortfalls.Holds(envelope, kept, t));
}
