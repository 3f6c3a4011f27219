using MarketOperator.Api.Markets;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Settlement;
using MarketOperator.Formats.Sites;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Timelines;

/// <summary>The envelopes of some prosumers of one feeder. Each market's are read once, for all of them.</summary>
internal sealed class FeederPlans(string[] prosumers, PublicationReader reader)
{
    private readonly Dictionary<string, Dictionary<string, SitePlan>> byMarket = [];
    private readonly Dictionary<string, Horizon> horizons = [];

    public PublicationReader Reader => reader;

    public Horizon HorizonOf(MarketRow market) =>
        horizons.GetValueOrDefault(market.Id) ?? (horizons[market.Id] = market.ReadTerms().Horizon);

    public async Task<SitePlan?> FindAsync(MarketRow market, string prosumer)
    {
        if (!byMarket.TryGetValue(market.Id, out var plans))
            byMarket[market.Id] = plans = (
                await (market.IsArchived ? ArchivedAsync(market) : WholeAsync(market))
            ).ToDictionary(plan => plan.Prosumer);
        return plans.GetValueOrDefault(prosumer);
    }

    private async Task<IEnumerable<SitePlan>> WholeAsync(MarketRow market)
    {
        var (publication, horizon) = (reader.Open(market), HorizonOf(market));
        var rows = await publication
            .Prosumers.Where(row => EF.Parameter(prosumers).Contains(row.ProsumerId))
            .Select(row => new { row.ProsumerId, row.Envelopes })
            .ToListAsync(reader.Aborted);
        HashSet<int> unsafeIntervals = [.. await publication.UnsafeIntervalsAsync() ?? []];

        // A timeline has no set-points, so it matters only whether there is a schedule.
        var schedule = market.HasNoPrices ? null : new double[horizon.Intervals];
        return from row in rows
            let stored = Stored.Read<StoredEnvelopes>(row.Envelopes)
            select new SitePlan(market.Id, market.Attempt, default, horizon, row.ProsumerId, stored.Envelope)
            {
                InjectionKw = schedule,
                ReactiveKvar = stored.ReactiveKvar,
                UnsafeIntervals = unsafeIntervals,
            };
    }

    private async Task<IEnumerable<SitePlan>> ArchivedAsync(MarketRow market)
    {
        var (lines, horizon) = (reader.Db.LinesOf(market.Id, run: 0, reader.Caller), HorizonOf(market));
        return from row in await (prosumers is [var only] ? lines.Around(only) : lines).ToListAsync(reader.Aborted)
            from bound in row.Read<BindingSchedule>()
            select new SitePlan(market.Id, market.Attempt, default, horizon, bound.Id, bound.Envelope)
            {
                ReactiveKvar = bound.ReactiveKvar,
            };
    }
}
