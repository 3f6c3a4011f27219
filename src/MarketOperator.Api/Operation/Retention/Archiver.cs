using MarketOperator.Api.Bids;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Outlooks;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Settings;
using MarketOperator.Api.StandingBids;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Trail;
using MarketOperator.Core;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Retention;

/// <summary>With the retention setting, drops what no money depends on. It never touches the ledger, the readings or a settlement.</summary>
internal sealed class Archiver(
    IServiceScopeFactory scopes,
    DocumentCache cache,
    TimeProvider clock,
    ServiceSettings settings,
    DatabaseWatch database,
    ILogger<Archiver> logger
) : WorkerLoop(TimeSpan.FromSeconds(10), settings, database, logger)
{
    private const int BatchSize = 100;

    // Forecasts and the trail are searched, and so are swept less often.
    private static readonly TimeSpan BetweenSweeps = TimeSpan.FromHours(1);

    private readonly double? days = settings.Retention.Days;
    private DateTimeOffset sweptUntil = DateTimeOffset.UnixEpoch;

    protected override async Task PollAsync(CancellationToken ct)
    {
        if (days is null)
            return;

        await using var scope = scopes.CreateAsyncScope();
        var (db, cutoff) = (
            scope.ServiceProvider.GetRequiredService<MarketDb>(),
            Stored.Instant(clock.GetUtcNow().AddDays(-days.Value))
        );

        // A feeder's last market stays whole: states are carried from it, and the default envelope follows from it.
        var due = await db.Set<MarketRow>()
            .Where(market =>
                market.IdleSince < cutoff
                && db.Set<MarketRow>()
                    .Any(later =>
                        later.FeederId == market.FeederId
                        && later.BindsUntil > market.BindsUntil
                        && later.State == MarketState.Cleared
                    )
            )
            .OrderBy(market => market.IdleSince)
            .Select(market => market.Id)
            .Take(BatchSize)
            .ToListAsync(ct);
        foreach (var market in due.Shuffle())
            await TryAsync(() => ArchiveAsync(market, ct), ct);

        if (due.Count == BatchSize)
            Wake();
        else if (cutoff - sweptUntil >= BetweenSweeps || (due.Count > 0 && days < BetweenSweeps.TotalDays))
            await SweepAsync(db, cutoff, ct);
    }

    private async Task ArchiveAsync(string id, CancellationToken ct)
    {
        await using var scope = scopes.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<MarketDb>();
        var reader = new PublicationReader(Caller.Operator, db, cache, ct);
        var seen = await reader.MarketAsync(id);
        if (seen.IsArchived)
            return;

        var (part, owners) = await Bindings.ReadAsync(seen, reader, withTrades: true);
        var summary = await reader.Open(seen).SummaryAsync();
        var (binding, brief) = (
            Stored.Write(part with { Prosumers = [] }),
            Stored.Write(
                new MarketResult
                {
                    Status = summary.Status,
                    CaseHash = summary.CaseHash,
                    Welfare = summary.Welfare,
                    Solver = summary.Solver,
                }
            )
        );
        var background = Stored
            .Read<List<BackgroundLoad>>(await db.BackgroundAsync(id, ct))
            .Select(load =>
                load with
                {
                    LoadKw = Cut(load.LoadKw),
                    LoadKvar = load.LoadKvar is { } kvar ? Cut(kvar) : default(Series?),
                }
            );

        await using var change = await db.ChangeMarketAsync(id, ct);
        var market = await db.LockedMarketAsync(id, Caller.Operator, ct);
        if (market.IsArchived)
            return;

        (market.IsArchived, market.IdleSince) = (true, null);
        db.AddRange(LinesRow.AllOf(id, run: 0, part.Prosumers, schedule => schedule.Id, owners));
        db.Update(new BackgroundRow { MarketId = id, Document = Stored.Write(background) });
        await db.ReserveAsync(market, owners.Values, ct);
        await db.Set<ProsumerResultRow>().Where(row => row.MarketId == id).ExecuteDeleteAsync(ct);
        await db.Set<BidRow>().Where(row => row.MarketId == id).ExecuteDeleteAsync(ct);
        await db.Set<UnusedStandingBidRow>().Where(row => row.MarketId == id).ExecuteDeleteAsync(ct);
        await db.Set<ResultRow>()
            .Where(row => row.MarketId == id && row.Attempt != market.Attempt)
            .ExecuteDeleteAsync(ct);
        await db.ResultOf(market)
            .ExecuteUpdateAsync(
                set =>
                    set.SetProperty(row => row.Binding, binding)
                        .SetProperty(row => row.Summary, brief)
                        .SetProperty(row => row.CaseGzip, Array.Empty<byte>())
                        .SetProperty(row => row.Ac, default(byte[]))
                        .SetProperty(row => row.Book, default(byte[])),
                ct
            );
        await change.CommitAsync(ct);

        Series Cut(Series series) => series.IsConstant ? series : series.ToArray(part.Horizon.Intervals);
    }

    /// <summary>Forecasts that are over, and the trail of forecasts and states, which come every few minutes.</summary>
    private async Task SweepAsync(MarketDb db, DateTimeOffset cutoff, CancellationToken ct)
    {
        var since = sweptUntil;
        await using var change = await db.ChangeAsync("retention", ct);
        await db.Set<ForecastRow>().Where(row => row.Until < cutoff).ExecuteDeleteAsync(ct);
        await db.Set<TrailRow>()
            .Where(row =>
                row.At >= since
                && row.At < cutoff
                && (
                    row.Subject == "/v1/forecasts"
                    || row.Subject == "/v1/states"
                    || EF.Functions.Like(row.Subject, "/v1/prosumers/%/forecast")
                    || EF.Functions.Like(row.Subject, "/v1/prosumers/%/state")
                )
            )
            .ExecuteDeleteAsync(ct);
        await change.CommitAsync(ct);
        sweptUntil = cutoff;
    }
}
