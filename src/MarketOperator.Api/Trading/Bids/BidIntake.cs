using MarketOperator.Api.Feeders;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Bids;

/// <summary>Takes bids, all or none. The slow checks run first; the <see cref="BidWriter"/> then looks at the gate again under the market's lock.</summary>
internal sealed class BidIntake(
    MarketDb db,
    Lookups lookups,
    BidWriter writer,
    DocumentCache cache,
    ServiceSettings settings,
    TimeProvider clock
)
{
    public static void RequireOpenGate(MarketRow market, DateTimeOffset now)
    {
        if (market.State != MarketState.Open)
            throw market.Conflict("its gate is closed");
        if (!market.TakesBids(now))
            throw Refuse.Conflict(
                $"The gate of the market '{market.Id}' closed at {market.LocalGate():yyyy-MM-dd'T'HH:mm:sszzz} (gateClosure)."
            );
    }

    /// <param name="beforeReplacing">Gets the version that each offer replaces, if the caller can see one, and may refuse.</param>
    /// <returns>The version that now stands for each offer. Repeating a bid makes no new one.</returns>
    public async Task<List<BidRow>> TakeAsync(
        string marketId,
        IReadOnlyList<Offer> offers,
        Caller caller,
        Action<int?> beforeReplacing,
        CancellationToken ct
    ) =>
        await writer.SubmitAsync(
            await CheckAsync(marketId, offers, caller, (_, version) => beforeReplacing(version), ct),
            ct
        );

    /// <summary>Every check that needs no lock. Nothing is stored.</summary>
    public async Task<Submission> CheckAsync(
        string marketId,
        IReadOnlyList<Offer> offers,
        Caller caller,
        Action<string, int?> beforeReplacing,
        CancellationToken ct
    )
    {
        var finding = lookups.MarketAsync(marketId);
        Dictionary<string, ProsumerRow> registered = [];
        if (
            offers is [var only]
            && Ids.Check(only.Prosumer, only.ProsumerPath, new Faults())
            && await lookups.ProsumerAsync(only.Prosumer) is { } row
            && caller.MaySee(row.AggregatorId)
        )
            registered.Add(row.Id, row);

        // One's own prosumer on its feeder shows that one may see the market. Anything else takes the longer way.
        if (await finding is not { } seen || !registered.Values.Any(prosumer => prosumer.FeederId == seen.FeederId))
        {
            seen = await db.MarketAsync(marketId, caller, ct);
            registered = await RegistrationsAsync(offers, caller, ct);
        }

        RequireOpenGate(seen, clock.GetUtcNow());
        var terms = seen.ReadTerms();
        var check = new OfferCheck(await db.NetworkAsync(cache, seen, ct), terms, settings.Limits, registered);
        check.RequireValid(offers);
        check.RequireRoom(offers.Count, offers.Sum(offer => CaseRules.Variables(offer.Bid, terms.Horizon)));
        var bids =
            offers is [var plain] && check.IsPlainlyFeasible(plain)
                ? [ToRow(plain)]
                : await Computation.RunAsync(
                    () =>
                    {
                        check.RequireFeasible(offers, settings.DefaultEngine(), ct);
                        return offers.Select(ToRow).ToList();
                    },
                    ct
                );
        return new Submission(seen, bids, check, caller, db.Author, beforeReplacing);

        BidRow ToRow(Offer offer) =>
            BidRow.Of(
                marketId,
                registered[offer.Prosumer],
                Stored.Write(offer.Bid),
                CaseRules.Variables(offer.Bid, terms.Horizon)
            );
    }

    private async Task<Dictionary<string, ProsumerRow>> RegistrationsAsync(
        IReadOnlyList<Offer> offers,
        Caller caller,
        CancellationToken ct
    )
    {
        if (offers.Count > settings.Limits.MaxProsumers)
            throw Refuse.Invalid("$", $"There are {offers.Count} bids; the limit is {settings.Limits.MaxProsumers}.");
        var faults = new Faults();
        HashSet<string> unique = [];
        foreach (var offer in offers)
        {
            if (Ids.Check(offer.Prosumer, offer.ProsumerPath, faults) && !unique.Add(offer.Prosumer))
                faults.Add(offer.ProsumerPath, $"The prosumer '{offer.Prosumer}' is repeated.");
        }

        Refuse.IfAny(faults);
        return await db.ProsumersAsync([.. offers.Select(offer => (offer.Prosumer, offer.ProsumerPath))], caller, ct);
    }
}
