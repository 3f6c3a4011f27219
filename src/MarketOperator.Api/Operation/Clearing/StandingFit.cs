using System.Globalization;
using MarketOperator.Api.Bids;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Settings;
using MarketOperator.Api.StandingBids;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Rolling;

namespace MarketOperator.Api.Clearing;

/// <summary>A standing bid as one market would take it, or else the reason why it would not.</summary>
/// <param name="Document">Its <see cref="Outlook"/>.</param>
internal sealed record StandingFit(byte[]? Document, long Variables, string? Reason)
{
    public static StandingFit Not(string reason) => new(null, 0, reason);

    /// <summary>Lays it over the horizon, and then checks it like any bid that is sent.</summary>
    public static StandingFit Of(
        StandingBid standing,
        Prospects prospects,
        ProsumerRow prosumer,
        Network network,
        MarketTerms terms,
        ServiceSettings settings,
        CancellationToken ct
    )
    {
        var horizon = terms.Horizon;
        if (horizon.IntervalMinutes != standing.IntervalMinutes)
            return Not(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"It is for intervals of {standing.IntervalMinutes} minutes, and the market's have {horizon.IntervalMinutes}."
                )
            );
        var faults = new Faults();
        if (Zones.Find(standing.TimeZone, faults) is not { } zone)
            return Not(faults.Listed[0].Message);

        var check = new OfferCheck(
            network,
            terms,
            settings.Limits,
            new Dictionary<string, ProsumerRow> { [prosumer.Id] = prosumer }
        );
        var outlook = Outlook.Of(standing.Bid, horizon, zone, prospects.Forecasts, prospects.History);
        var fit = With(outlook);

        // A car that is behind must not take its whole home out of the market.
        return
            fit.Reason is not null
            && outlook.States is not null
            && With(outlook with { TargetValuePerKwh = TargetValue(terms) }) is { Reason: null } eased
            ? eased
            : fit;

        StandingFit With(Outlook known)
        {
            var (bid, misfit) = known.Lay(standing.Bid, horizon, zone);
            if (bid is null)
                return Not(misfit!);

            try
            {
                var offer = new Offer(prosumer.Id, bid, "{prosumer}", "$.bid");
                check.RequireValid([offer]);
                check.RequireFeasible([offer], settings.DefaultEngine(), ct);
                return new(Stored.Write(known), CaseRules.Variables(bid, horizon), null);
            }
            catch (RefusalException refusal)
            {
                return Not(
                    string.Join(
                        ' ',
                        refusal.Problem.Errors?.Take(3).Select(fault => $"{fault.Path}: {fault.Message}")
                            ?? [refusal.Message]
                    )
                );
            }
        }
    }

    /// <summary>Well above what energy costs, and below what a shortfall does, so that no target is met by falling short.</summary>
    private static double TargetValue(MarketTerms terms)
    {
        var shortfallPrice = terms.Rules.ShortfallPrice
            ?? new Rules { Preset = Preset.Field, Currency = terms.Rules.Currency }
                .WrittenOut(terms.Upstream)
                .ShortfallPrice
            ?? 2;
        return Math.Min(shortfallPrice / 2, 1e6);
    }
}
