using System.Globalization;
using MarketOperator.Api.Bids;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Calendar;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Api.StandingBids;

/// <summary>A standing bid as one market would take it, or else the reason why it would not.</summary>
internal sealed record StandingFit(byte[]? Document, long Variables, string? Reason)
{
    public static StandingFit Not(string reason) => new(null, 0, reason);

    /// <summary>Lays it over the horizon, and then checks it like any bid that is sent.</summary>
    public static StandingFit Of(
        StandingBid standing,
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

        var day = new TimeOfDay(horizon, zone);
        var offer = new Offer(prosumer.Id, day.Lay(standing.Bid), "{prosumer}", "$.bid");
        if (day is { WasNeeded: true, FirstOutOfStep: { } interval })
            return Not(
                $"The market's interval {interval} straddles two of this bid's, which count from midnight in {standing.TimeZone}."
            );
        if (day.Misfit is { } misfit)
            return Not(misfit);
        try
        {
            var check = new OfferCheck(
                network,
                terms,
                settings.Limits,
                new Dictionary<string, ProsumerRow> { [prosumer.Id] = prosumer }
            );
            check.RequireValid([offer]);
            check.RequireFeasible([offer], settings.DefaultEngine(), ct);
            return new(Stored.Write(offer.Bid), CaseRules.Variables(offer.Bid, horizon), null);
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
