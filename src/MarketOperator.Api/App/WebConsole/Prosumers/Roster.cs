using MarketOperator.Api.Bids;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Prosumers;

/// <summary>A prosumer in a market, as it was registered then.</summary>
/// <param name="Phases">Null on a balanced feeder.</param>
/// <param name="ReceivedAt">Null without a bid.</param>
internal sealed record Bidder(
    string Id,
    string Aggregator,
    string Node,
    string? Phases,
    bool IsDelta,
    bool IsDispatchable = false,
    DateTimeOffset? ReceivedAt = null,
    bool IsStanding = false
);

/// <summary>The caller's prosumers in a market: those with a bid, and those that its clearing reserved room for.</summary>
internal sealed class Roster(MarketScene scene, MarketScenes scenes, MarketDb db, CancellationToken ct)
{
    private IQueryable<BidRow> Bids => BidsApi.Standing(scene.Id, scene.Caller, db);

    private IQueryable<ProsumerRow> Registered =>
        scene.Caller.Own(db.Set<ProsumerRow>()).Where(row => row.FeederId == scene.Market.Feeder);

    private bool HasAbsent =>
        scene.Market is { State: MarketState.Cleared or MarketState.Infeasible, Rules.Absent: Absence.Reserve };

    /// <param name="part">Of a prosumer's or an aggregator's id, or a whole node's.</param>
    public async Task<Page<string>> SearchAsync(string? part, PageQuery query)
    {
        var bids = Bids.Where(bid =>
            part == null || bid.ProsumerId.Contains(part) || bid.AggregatorId.Contains(part) || bid.Node == part
        );
        if (!HasAbsent)
            return await query.TakeAsync(
                query.After(bids, nameof(BidRow.ProsumerId)).Select(bid => bid.ProsumerId),
                id => id,
                ct
            );

        var (atNode, publication) = (
            Registered.Where(row => row.Node == part),
            await scenes.PublicationAsync(scene, ct)
        );
        var entered = publication.Prosumers.Where(row =>
            part == null
            || row.ProsumerId.Contains(part)
            || row.AggregatorId.Contains(part)
            || bids.Any(bid => bid.ProsumerId == row.ProsumerId)
            || (row.BidVersion == Entrant.NoBid && atNode.Any(now => now.Id == row.ProsumerId))
        );
        return await query.TakeAsync(
            query.After(entered, nameof(ProsumerResultRow.ProsumerId)).Select(row => row.ProsumerId),
            id => id,
            ct
        );
    }

    /// <summary>In the order given. While envelopes are provisional, one without a bid is found by its registration.</summary>
    public async Task<List<Bidder>> FindAsync(List<string> ids)
    {
        var found = await Bids.Where(bid => EF.Parameter(ids).Contains(bid.ProsumerId))
            .Select(bid => new Bidder(
                bid.ProsumerId,
                bid.AggregatorId,
                bid.Node,
                bid.Phases,
                bid.Delta == true,
                bid.Dispatchable == true,
                bid.ReceivedAt,
                bid.IsStanding
            ))
            .ToListAsync(ct);
        if (ids.Except(found.Select(bidder => bidder.Id)).ToList() is [_, ..] others)
            found.AddRange(await WithoutBidsAsync(others));
        var network = await scenes.NetworkAsync(scene, ct);
        return
        [
            .. found
                .OrderBy(bidder => ids.IndexOf(bidder.Id))
                .Select(bidder =>
                    scene.IsUnbalanced && network.Contains(bidder.Node)
                        ? bidder with
                        {
                            Phases = bidder.Phases ?? network.PhasesAt(bidder.Node),
                        }
                        : bidder with
                        {
                            Phases = null,
                        }
                ),
        ];
    }

    private async Task<IEnumerable<Bidder>> WithoutBidsAsync(List<string> ids)
    {
        if (scene.HasEarlyEnvelopes)
            return await Registered
                .Where(row => EF.Parameter(ids).Contains(row.Id))
                .Select(row => new Bidder(
                    row.Id,
                    row.AggregatorId,
                    row.Node,
                    row.Phases,
                    row.Delta == true,
                    row.Dispatchable == true,
                    null,
                    false
                ))
                .ToListAsync(ct);
        if (!HasAbsent)
            return [];
        var rows = await (await scenes.PublicationAsync(scene, ct))
            .Prosumers.Where(row => EF.Parameter(ids).Contains(row.ProsumerId))
            .Select(row => new
            {
                row.ProsumerId,
                row.AggregatorId,
                row.Position,
            })
            .ToListAsync(ct);
        return from row in rows
            let at = Stored.Read<LimitPosition>(row.Position)
            select new Bidder(row.ProsumerId, row.AggregatorId, at.Node, at.Phases, at.Delta == true);
    }
}
