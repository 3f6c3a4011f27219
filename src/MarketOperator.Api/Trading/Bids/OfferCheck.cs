using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Diagnosis;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Api.Bids;

/// <summary>Checks offers against one market's terms, so that whatever is stored makes a valid case.</summary>
internal sealed class OfferCheck(
    Network network,
    MarketTerms terms,
    CaseLimits limits,
    IReadOnlyDictionary<string, ProsumerRow> registered
)
{
    public void RequireValid(IReadOnlyList<Offer> offers)
    {
        var faults = new Faults();
        foreach (var offer in offers)
        {
            var registration = registered[offer.Prosumer];
            if (registration.FeederId != network.Feeder.Id)
                faults.Add(
                    offer.ProsumerPath,
                    $"'{offer.Prosumer}' is registered on the feeder '{registration.FeederId}', and this market is on '{network.Feeder.Id}'."
                );
            else if (registration.MisfitOn(network) is { } misfit)
                faults.Add(offer.ProsumerPath, misfit);
            CaseRules.CheckBid(offer.Bid, terms.Horizon, limits, offer.BidPath, faults);

            // These faults are in the bid or in the registration, and only the bid is in the request.
            var ofProsumer = new Faults();
            CaseRules.CheckParticipation(
                ToProsumer(offer),
                terms.Horizon,
                terms.Rules,
                terms.Upstream,
                "$",
                ofProsumer
            );
            if (terms.Rules.EnvelopePolicy == EnvelopePolicy.EqualKw && !ofProsumer.Any)
                CaseRules.CheckReactiveSize(ToProsumer(offer), "$.bid", ofProsumer);
            foreach (var (path, message) in ofProsumer.Listed)
                faults.Add(
                    path.StartsWith("$.bid", StringComparison.Ordinal)
                        ? offer.BidPath + path["$.bid".Length..]
                        : offer.ProsumerPath,
                    message
                );
        }

        Refuse.IfAny(faults);
    }

    public bool IsPlainlyFeasible(Offer offer) => BidCheck.IsPlainlyFeasible(ToProsumer(offer), terms.Horizon);

    /// <summary>Refuses valid bids that no price could meet, since each would make the whole market infeasible.</summary>
    public void RequireFeasible(IReadOnlyList<Offer> offers, IEngine engine, CancellationToken ct)
    {
        var faults = new Faults();
        List<Cause> diagnosis = [];
        foreach (var offer in offers.TakeWhile(_ => faults.Count <= Faults.MostListed))
        {
            foreach (var cause in BidCheck.Explain(ToProsumer(offer), terms.Horizon, engine, ct))
            {
                var device = offer.Bid.Devices.Select(candidate => candidate.Id).ToList().IndexOf(cause.Device ?? "");
                faults.Add(device < 0 ? offer.BidPath : $"{offer.BidPath}.devices[{device}]", cause.Message);
                diagnosis.Add(cause);
            }
        }

        if (faults.Any)
            throw Refuse.With(StatusCodes.Status422UnprocessableEntity, faults, diagnosis[..faults.Listed.Count]);
    }

    /// <summary>Refuses bids with which the market would be too large to clear.</summary>
    public void RequireRoom(int bids, long bidVariables)
    {
        var variables = bidVariables + (2L * network.Count * terms.Horizon.Intervals);
        if (bids > limits.MaxProsumers)
            throw Refuse.Invalid("$", $"The market would pass its limit of {limits.MaxProsumers} prosumers.");
        if (variables > limits.MaxVariables)
            throw Refuse.Invalid(
                "$",
                $"The market would pass its limit of {limits.MaxVariables} variables (intervals × (2 for each node and prosumer + 1 for each input and state))."
            );
    }

    private Prosumer ToProsumer(Offer offer) => registered[offer.Prosumer].On(network) with { Bid = offer.Bid };
}
