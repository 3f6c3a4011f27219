using MarketOperator.Api.Exports;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Results;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Publications;

/// <summary>Reads a market's published result back, for a caller who may see that market.</summary>
internal sealed class Publication(
    MarketRow market,
    Caller caller,
    MarketDb db,
    DocumentCache cache,
    CancellationToken ct
)
{
    public MarketRow Market => market;

    public IQueryable<ResultRow> Result => db.ResultOf(market);

    /// <summary>Only the caller's own.</summary>
    public IQueryable<ProsumerResultRow> Prosumers => db.ProsumerResultsOf(market, caller);

    public void RequireCleared(string what)
    {
        if (market.State != MarketState.Cleared)
            throw market.Conflict($"it has no {what}");
    }

    public Task<MarketResult> SummaryAsync() => CachedAsync<MarketResult>(Result.Select(row => row.Summary));

    public Task<ClearingReport> ReportAsync() => CachedAsync<ClearingReport>(Result.Select(row => row.Report));

    /// <summary>Null for a cleared market that has none. Under other policies the report's are about the allocation, which trading has replaced.</summary>
    public async Task<IReadOnlyList<int>?> UnsafeIntervalsAsync() =>
        (await ReportAsync()).UnsafeIntervals is var intervals
        && (
            market.HasNoPrices
            || (intervals.Count > 0 && market.ReadTerms().Rules.EnvelopePolicy == EnvelopePolicy.EqualKw)
        )
            ? intervals
            : null;

    public Export Export() => new(this, db, ct);

    /// <summary>Of a cleared market, with every node's AC figures.</summary>
    public async Task<MarketResult> SummaryWithAcAsync() =>
        await SummaryAsync() with
        {
            Ac = await CachedAsync<AcReport>(Result.Select(row => row.Ac!)),
        };

    /// <summary>The JSON of the case that was cleared.</summary>
    public async Task<Stream> OpenCaseAsync() =>
        Stored.OpenGzip(await Result.Select(row => row.CaseGzip).SingleAsync(ct));

    /// <summary>One of the caller's prosumers, in a cleared market.</summary>
    public async Task<ProsumerResultRow> ScheduleRowAsync(string prosumer)
    {
        var found = await Prosumers.SingleOrDefaultAsync(row => row.ProsumerId == prosumer, ct)
            ?? throw Refuse.NotFound($"schedule for '{prosumer}' in the market '{market.Id}'");
        RequireCleared("schedules");
        return found;
    }

    public async Task<ProsumerEnvelope> EnvelopeOfAsync(string prosumer, bool withLimits)
    {
        var found = await EnvelopeColumns
            .Of(Prosumers.Where(row => row.ProsumerId == prosumer))
            .SingleOrDefaultAsync(ct)
            ?? throw Refuse.NotFound($"envelope for '{prosumer}' in the market '{market.Id}'");
        return (await EnvelopeReaderAsync(withLimits))(found);
    }

    /// <summary>Gives the way from a stored row to the prosumer's part of the result, exactly as it was cleared.</summary>
    public async Task<Func<ProsumerResultRow, ProsumerResult>> ScheduleReaderAsync()
    {
        var report = await ReportAsync();
        var trades = report.TradedConstraints is null ? null : await TradeReaderAsync(report.TradedConstraints);
        return row =>
            Stored.Read<ProsumerResult>(row.Schedule!) is var stored && trades is null
                ? stored
                : stored with
                {
                    Limits = trades(row.Position),
                };
    }

    public async Task<Func<EnvelopeColumns, ProsumerEnvelope>> EnvelopeReaderAsync(bool withLimits)
    {
        var report = await ReportAsync();
        var unsafeIntervals = await UnsafeIntervalsAsync();
        var trades = withLimits && report.HasBook ? await TradeReaderAsync(constraints: null) : null;
        return row =>
        {
            var (envelope, allocated, reactiveKvar) = Stored.Read<StoredEnvelopes>(row.Envelopes);
            return new ProsumerEnvelope
            {
                Prosumer = row.ProsumerId,
                Envelope = envelope,
                AllocatedEnvelope = allocated,
                ReactiveKvar = reactiveKvar,
                UnsafeIntervals = unsafeIntervals,
                Limits = trades?.Invoke(row.Position),
            };
        };
    }

    private async Task<Func<byte[], IEnumerable<LimitTrade>>> TradeReaderAsync(IReadOnlyList<string>? constraints)
    {
        var book = await cache.GetAsync(
            (market.Id, market.Attempt),
            () => Result.Select(row => row.Book!).SingleAsync(ct),
            StoredBook.Read
        );
        var trades = book.Reader(await db.NetworkAsync(cache, market, ct), constraints);

        // Deferred, so that only the trades being written out are in memory.
        return position => new[] { position }.SelectMany(json => trades(Stored.Read<LimitPosition>(json)));
    }

    private Task<T> CachedAsync<T>(IQueryable<byte[]> column) =>
        cache.GetAsync((market.Id, market.Attempt), () => column.SingleAsync(ct), Stored.Read<T>);
}

/// <summary>The part of a prosumer's row that its envelope needs.</summary>
internal sealed record EnvelopeColumns(string ProsumerId, byte[] Envelopes, byte[] Position)
{
    public static IQueryable<EnvelopeColumns> Of(IQueryable<ProsumerResultRow> rows) =>
        rows.Select(row => new EnvelopeColumns(row.ProsumerId, row.Envelopes, row.Position));
}
