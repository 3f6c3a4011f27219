using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Clearing;

/// <summary>What a cleared market's readers should know of its rules. Every aggregator reads these, so they name nobody.</summary>
internal static class RuleWarnings
{
    // No meter would show less.
    private const double WattKw = 1e-3;

    /// <param name="results">In the order of the case's prosumers.</param>
    public static IEnumerable<string> Of(ValidCase market, ProsumerResult[] results)
    {
        var pairs = market.Prosumers.Zip(results).ToArray();
        var bound = pairs
            .Where(pair => pair.First.Dispatchable != true)
            .Select(pair => ExcludingZero(pair.Second.Envelope))
            .Where(count => count > 0)
            .ToArray();
        if (bound.Length > 0)
        {
            var cure =
                market.Case.Rules.Mechanism == Mechanism.Envelopes
                    ? "envelopePolicy: equalKw"
                    : "counterFlow: registered";
            yield return $"{Count(bound.Sum(), "envelope")} of {Count(bound.Length, "prosumer")} cannot be obeyed by switching off, because zero is outside. The rule {cure} prevents that, and is part of preset: field.";
        }

        var (shortKwh, shortKvarh) = (Total(p => p.ShortfallKw), Total(p => p.ShortfallKvar));
        if (
            results.Count(p => (p.ShortfallKw ?? []).Concat(p.ShortfallKvar ?? []).Any(each => Math.Abs(each) > WattKw))
            is > 0
                and var fallen
        )
            yield return $"{Count(fallen, "bid")} fell short, for want of room beyond the shares allocated, by {Wording.Amount(shortKwh)} kWh and {Wording.Amount(shortKvarh)} kvarh in all. Each result has its shortfallKw and shortfallKvar.";

        if (
            pairs.Count(pair => !pair.First.IsFirm(market.Case.Rules.CounterFlow) && Keeps(pair.First.Bid))
            is > 0
                and var credited
        )
            yield return $"The room kept by {Count(credited, "bid")} was ignored. keepImportKw and keepExportKw hold only under counterFlow: registered, for a prosumer that is not dispatchable.";

        // With a shortfall price every bid fits its shares, so only an engine's failure leaves a gain out.
        if (
            Gains.AreDue(market)
            && market.Case.Rules.ShortfallPrice is not null
            && results.Count(p => p.Gain is null) is > 0 and var unknown
        )
            yield return $"For {Count(unknown, "prosumer")} no gain could be worked out. Schedules, prices and payments do not depend on it.";

        double Total(Func<ProsumerResult, double[]?> series) =>
            Math.Round(market.Hours * results.Sum(p => series(p)?.Sum(Math.Abs) ?? 0), 4);
    }

    private static int ExcludingZero(Envelope envelope) =>
        envelope.MinKw.Zip(envelope.MaxKw).Count(ends => ends.First > WattKw || ends.Second < -WattKw);

    private static bool Keeps(Bid bid) =>
        Tolerances.Largest(bid.KeepImportKw ?? 0) + Tolerances.Largest(bid.KeepExportKw ?? 0) > 0;

    private static string Count(int count, string thing) => $"{count} {thing}{(count == 1 ? "" : "s")}";
}
