using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Bids;

/// <summary>Decides on submissions one after another, from what was read under the market's lock. A refused one leaves no mark.</summary>
/// <param name="stored">The latest version of each bid in question.</param>
internal sealed class BidBook(
    MarketRow market,
    Dictionary<string, ProsumerRow> registered,
    Dictionary<string, BidRow> stored,
    DateTimeOffset now
)
{
    private readonly Dictionary<string, BidRow> entered = [];
    private (int Bids, long Variables) size = (market.BidCount, market.BidVariables);

    public List<BidRow> Replaced { get; } = [];

    public List<BidRow> Added { get; } = [];

    public (List<BidRow> Standing, List<BidRow> Added) Enter(Submission submission)
    {
        BidIntake.RequireOpenGate(market, now);
        var seen = submission.Seen;
        if (
            (market.FeederId, market.FeederVersion) != (seen.FeederId, seen.FeederVersion)
            || !market.Terms.AsSpan().SequenceEqual(seen.Terms)
            || submission.Bids.Any(bid =>
                registered.GetValueOrDefault(bid.ProsumerId)?.ForTrading() != bid.RegistrationOn(market.FeederId)
            )
        )
        {
            throw Refuse.Conflict(
                "The market's terms or a prosumer's registration changed while the bid was being checked. Send it again."
            );
        }

        List<BidRow> standing = [],
            added = [];
        var after = size;
        foreach (var bid in submission.Bids)
        {
            var previous = entered.GetValueOrDefault(bid.ProsumerId) ?? stored.GetValueOrDefault(bid.ProsumerId);
            submission.BeforeReplacing(
                bid.ProsumerId,
                previous?.Document is not null && submission.Caller.MaySee(previous.AggregatorId)
                    ? previous.Version
                    : null
            );
            if (previous is { IsStanding: false } && previous.SaysTheSameAs(bid))
            {
                standing.Add(previous);
                continue;
            }

            added.Add(bid with { Version = (previous?.Version ?? 0) + 1, ReceivedAt = now });
            standing.Add(added[^1]);
            after = (
                after.Bids + (previous?.Document is null ? 1 : 0),
                after.Variables + bid.Variables - (previous?.Variables ?? 0)
            );
        }

        submission.Check.RequireRoom(after.Bids, after.Variables);
        size = after;
        foreach (var bid in added)
        {
            if (entered.TryGetValue(bid.ProsumerId, out var earlier))
                earlier.IsLatest = false;
            else if (stored.TryGetValue(bid.ProsumerId, out var old))
                Replaced.Add(old);
            Added.Add(entered[bid.ProsumerId] = bid);
        }

        return (standing, added);
    }
}

internal static class BidWriting
{
    /// <summary>Puts new versions in place of the latest ones and keeps the market's totals. The caller holds the market's lock.</summary>
    public static async Task SupersedeAsync(
        this MarketDb db,
        MarketRow market,
        List<BidRow> replaced,
        List<BidRow> added,
        CancellationToken ct
    )
    {
        if (replaced.Count > 0)
        {
            var ids = replaced.ConvertAll(bid => bid.ProsumerId);
            await db.Set<BidRow>()
                .Where(bid => bid.MarketId == market.Id && bid.IsLatest && EF.Parameter(ids).Contains(bid.ProsumerId))
                .ExecuteUpdateAsync(set => set.SetProperty(bid => bid.IsLatest, false), ct);
        }

        db.AddRange(added);
        market.BidCount +=
            added.Count(bid => bid is { IsLatest: true, Document: not null })
            - replaced.Count(bid => bid.Document is not null);
        market.BidVariables +=
            added.Where(bid => bid.IsLatest).Sum(bid => bid.Variables) - replaced.Sum(bid => bid.Variables);
    }
}
