using MarketOperator.Api.Markets;
using MarketOperator.Api.Outlooks;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.StandingBids;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Rolling;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Clearing;

/// <summary>What is known of a prosumer, beside its standing bid, when a market's gate closes.</summary>
/// <param name="History">Null unless its bid has states, and carries them.</param>
internal sealed record Prospects(IReadOnlyList<ForecastSpan> Forecasts, DeviceHistory? History)
{
    private const int MostMarketsAtOnce = 512;

    /// <summary>By prosumer. What a former aggregator sent or scheduled does not count.</summary>
    public static async Task<Dictionary<string, Prospects>> LoadAsync(
        MarketRow market,
        List<(ProsumerRow Prosumer, StandingBid Standing)> prosumers,
        MarketDb db,
        CancellationToken ct
    )
    {
        var owners = prosumers.ToDictionary(each => each.Prosumer.Id, each => each.Prosumer.AggregatorId);
        string[] ids = [.. owners.Keys],
            carrying =

            [
                .. prosumers
                    .Where(each =>
                        each.Standing.CarryState == true && each.Standing.Bid.Devices.Any(DeviceHistory.Concerns)
                    )
                    .Select(each => each.Prosumer.Id),
            ];
        var forecasts = (
            await db.Set<ForecastRow>()
                .Where(row =>
                    EF.Parameter(ids).Contains(row.ProsumerId)
                    && row.Until > market.StartsAt
                    && row.From < market.EndsAt
                )
                .ToListAsync(ct)
        )
            .Where(row => row.AggregatorId == owners[row.ProsumerId])
            .OrderBy(row => row.From)
            .ToLookup(row => row.ProsumerId, row => row.Read());
        var histories = carrying.Length == 0 ? [] : await HistoriesAsync(market, carrying, owners, db, ct);
        return ids.ToDictionary(id => id, id => new Prospects([.. forecasts[id]], histories.GetValueOrDefault(id)));
    }

    private static async Task<Dictionary<string, DeviceHistory>> HistoriesAsync(
        MarketRow market,
        string[] ids,
        Dictionary<string, string> owners,
        MarketDb db,
        CancellationToken ct
    )
    {
        var start = market.ReadTerms().Horizon.Start;
        var reports = (
            await db.Set<StateRow>().Where(row => EF.Parameter(ids).Contains(row.ProsumerId)).ToListAsync(ct)
        )
            .Where(row => row.AggregatorId == owners[row.ProsumerId])
            .ToDictionary(row => row.ProsumerId, row => row.Read());
        var histories = ids.ToDictionary(id => id, id => new DeviceHistory(start, reports.GetValueOrDefault(id) ?? []));
        var earlier = db.MarketsBinding(market.FeederId, market.StartsAt - DeviceHistory.Memory, market.StartsAt)
            .Where(other => other.State == MarketState.Cleared && !other.IsArchived)
            .OrderByDescending(other => other.BindsUntil)
            .ThenByDescending(other => other.DueAt)
            .ThenBy(other => other.Id)
            .Select(other => new { other.Id, other.Terms });

        // Nearly always the last market or two say all there is, so the search back in time starts small.
        for (
            var (skipped, count) = (0, 2);
            ids.Length > 0;
            (skipped, count) = (skipped + count, Math.Min(4 * count, MostMarketsAtOnce))
        )
        {
            var markets = await earlier.Skip(skipped).Take(count).ToListAsync(ct);
            var (names, wanted) = (markets.ConvertAll(other => other.Id), ids);
            var courses = (
                await db.Set<ProsumerResultRow>()
                    .Where(row =>
                        EF.Parameter(names).Contains(row.MarketId)
                        && EF.Parameter(wanted).Contains(row.ProsumerId)
                        && row.Courses != null
                    )
                    .Select(row => new
                    {
                        row.MarketId,
                        row.ProsumerId,
                        row.AggregatorId,
                        row.Courses,
                    })
                    .ToListAsync(ct)
            ).Where(row => row.AggregatorId == owners[row.ProsumerId]).ToLookup(row => row.MarketId);
            foreach (var other in markets.Where(other => courses.Contains(other.Id)))
            {
                var horizon = Stored.Read<MarketTerms>(other.Terms).Horizon;
                foreach (var row in courses[other.Id].Where(row => !histories[row.ProsumerId].IsComplete))
                    histories[row.ProsumerId].AddEarlier(horizon, Stored.Read<List<DeviceCourse>>(row.Courses!));
            }

            ids = markets.Count < count ? [] : Array.FindAll(ids, id => !histories[id].IsComplete);
        }

        return histories;
    }
}
