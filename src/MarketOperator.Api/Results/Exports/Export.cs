using MarketOperator.Api.Bids;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Results;
using MarketOperator.Formats.Sites;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Exports;

/// <summary>A prosumer's part of a clearing, with the node that it was at.</summary>
/// <param name="Result">Null unless the market cleared.</param>
internal sealed record Site(string Node, SitePlan Plan, Envelope? AllocatedEnvelope, ProsumerResult? Result);

/// <summary>Reads the sites that a caller may see. It does so in batches, so a slow reader holds neither memory nor a connection to the database.</summary>
internal sealed class Export(Publication publication, MarketDb db, CancellationToken ct)
{
    public const int IntervalsInBatch = 10_000;

    public MarketTerms Terms { get; } = publication.Market.ReadTerms();

    public async Task<Tariff> TariffAsync() => new(Terms, await publication.SummaryAsync());

    /// <param name="what">What the caller asked for, to say that there is none.</param>
    public async Task<Site> SiteAsync(string prosumer, string what) =>
        await FindSiteAsync(prosumer)
        ?? throw Refuse.NotFound($"{what} for '{prosumer}' in the market '{publication.Market.Id}'");

    public async Task<Site?> FindSiteAsync(string prosumer) =>
        await Columns(publication.Prosumers.Where(row => row.ProsumerId == prosumer)).SingleOrDefaultAsync(ct)
            is { } found
            ? (await ReaderAsync())(found)
            : null;

    /// <summary>One prosumer's, or else all in the order of their ids.</summary>
    public async Task<IAsyncEnumerable<Site>> SitesAsync(string? prosumer, string what)
    {
        if (prosumer is not null)
            return new[] { await SiteAsync(prosumer, what) }.ToAsyncEnumerable();

        // The first batch is read before the answer begins, while an outage can still be a 503. A later one breaks the connection.
        var size = Math.Clamp(IntervalsInBatch / Terms.Horizon.Intervals, 1, PageQuery.LargestLimit);
        return AllAsync(await ReaderAsync(), await AfterAsync(""));

        Task<List<SiteColumns>> AfterAsync(string last) =>
            Columns(
                    publication
                        .Prosumers.Where(row => row.ProsumerId.CompareTo(last) > 0)
                        .OrderBy(row => row.ProsumerId)
                        .Take(size)
                )
                .ToListAsync(ct);

        async IAsyncEnumerable<Site> AllAsync(Func<SiteColumns, Site> read, List<SiteColumns> batch)
        {
            for (; batch.Count > 0; batch = batch.Count < size ? [] : await AfterAsync(batch[^1].ProsumerId))
            {
                foreach (var row in batch)
                    yield return read(row);
            }
        }
    }

    private IQueryable<SiteColumns> Columns(IQueryable<ProsumerResultRow> rows) =>
        rows.Select(row => new SiteColumns(
            row.ProsumerId,
            db.Set<BidRow>()
                .Where(bid =>
                    bid.MarketId == row.MarketId && bid.ProsumerId == row.ProsumerId && bid.Version == row.BidVersion
                )
                .Select(bid => bid.Node)
                .SingleOrDefault(),
            row.BidVersion == Entrant.NoBid ? row.Position : null,
            row.Envelopes,
            row.Schedule
        ));

    private async Task<Func<SiteColumns, Site>> ReaderAsync()
    {
        var market = publication.Market;
        var publishedAt = await publication.Result.Select(row => row.PublishedAt).SingleAsync(ct);
        HashSet<int> unsafeIntervals = [.. await publication.UnsafeIntervalsAsync() ?? []];
        return row =>
        {
            var result = row.Schedule is null ? null : Stored.Read<ProsumerResult>(row.Schedule);
            var (envelope, allocated, reactiveKvar) = Stored.Read<StoredEnvelopes>(row.Envelopes);
            var plan = new SitePlan(market.Id, market.Attempt, publishedAt, Terms.Horizon, row.ProsumerId, envelope)
            {
                InjectionKw = result?.InjectionKw,
                ReactiveKvar = reactiveKvar,
                UnsafeIntervals = unsafeIntervals,
            };
            return new Site(row.Node ?? Stored.Read<LimitPosition>(row.Position!).Node, plan, allocated, result);
        };
    }

    /// <param name="Position">Only for one that was absent, and so has no bid to name its node.</param>
    private sealed record SiteColumns(
        string ProsumerId,
        string? Node,
        byte[]? Position,
        byte[] Envelopes,
        byte[]? Schedule
    );
}
