using MarketOperator.Api.Hosting;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Timelines;
using MarketOperator.Formats.Csip;
using MarketOperator.Formats.Sites;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Sep2;

/// <summary>Keeps each device's controls in step with its prosumer's envelope timeline, so that a poll only reads them.</summary>
internal sealed class ControlIssuer(
    IServiceScopeFactory scopes,
    DocumentCache cache,
    ServiceSettings settings,
    TimeProvider clock,
    ILogger<ControlIssuer> logger
) : PollingService(TimeSpan.FromSeconds(1), logger)
{
    public const EnvelopeNotes Unenforced = EnvelopeNotes.ExcludesZero | EnvelopeNotes.Empty | EnvelopeNotes.Vars;

    private const int BatchSize = 200;

    private TimeSpan Ahead => TimeSpan.FromMinutes(settings.Sep2.AheadMinutes);

    /// <param name="importKw">Null for no limit.</param>
    public static SiteLimits DefaultOf(double? importKw) =>
        SiteLimits.Of(-importKw ?? double.NegativeInfinity, maxKw: 0, scheduleKw: 0, isUnsafe: false, WattScale.Int16);

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        settings.Sep2.IsOn ? base.ExecuteAsync(stoppingToken) : Task.CompletedTask;

    protected override async Task StepAsync(CancellationToken ct)
    {
        List<Exception> failures = [];
        foreach (var feeder in (await StaleFeedersAsync(ct)).Shuffle())
        {
            try
            {
                while (await IssueAsync(feeder, ct) == BatchSize) { }
            }
            catch (Exception error) when (!ct.IsCancellationRequested)
            {
                failures.Add(error);
            }
        }

        if (failures.Count > 0)
            throw new AggregateException(failures);
    }

    /// <summary>For each feeder, a text that changes whenever its timeline may have.</summary>
    private static async Task<Dictionary<string, string>> SourcesAsync(
        string[] feeders,
        DateTimeOffset now,
        MarketDb db,
        CancellationToken ct
    )
    {
        var results = (
            await db.Set<MarketRow>()
                .WithResults()
                .Where(market => EF.Parameter(feeders).Contains(market.FeederId) && market.EndsAt > now)
                .GroupBy(market => market.FeederId)
                .Select(own => new
                {
                    own.Key,
                    Count = own.Count(),
                    Attempts = own.Sum(market => market.Attempt),
                    Last = own.Max(market => market.DueAt),
                })
                .ToListAsync(ct)
        ).ToDictionary(
            own => own.Key,
            own => FormattableString.Invariant($"{own.Count}/{own.Attempts}/{own.Last?.UtcTicks}")
        );
        return feeders.ToDictionary(feeder => feeder, feeder => $"{feeder}/{results.GetValueOrDefault(feeder)}");
    }

    private static WantedSpan Wanted(EnvelopeSpan span) =>
        new(
            Sep.Seconds(span.Start),
            Sep.Seconds(span.End),
            span.ToLimits(WattScale.Int16),
            span.Status == EnvelopeStatus.Default
        );

    private async Task<List<string>> StaleFeedersAsync(CancellationToken ct)
    {
        await using var scope = scopes.CreateAsyncScope();
        var (db, now) = (scope.ServiceProvider.GetRequiredService<MarketDb>(), Stored.Instant(clock.GetUtcNow()));
        var followed = await (
            from prosumer in db.Set<ProsumerRow>()
            where prosumer.Lfdi != null
            join book in db.Set<ControlBookRow>().Where(book => book.DueAt > now)
                on new { prosumer.Lfdi, prosumer.Id } equals new { Lfdi = (string?)book.Lfdi, Id = book.ProsumerId }
                into books
            from book in books.DefaultIfEmpty()
            select new { prosumer.FeederId, Source = (string?)book.Source }
        )
            .Distinct()
            .ToListAsync(ct);
        var sources = await SourcesAsync([.. followed.Select(each => each.FeederId).Distinct()], now, db, ct);
        return
        [
            .. followed.Where(each => each.Source != sources[each.FeederId]).Select(each => each.FeederId).Distinct(),
        ];
    }

    /// <returns>How many devices it brought up to date.</returns>
    private async Task<int> IssueAsync(string feeder, CancellationToken ct)
    {
        await using var scope = scopes.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<MarketDb>();

        // One lock for all feeders, since a certificate can move between them.
        await using var change = await db.ChangeAsync("device-controls", ct);
        var now = DateTimeOffset.FromUnixTimeSeconds(clock.GetUtcNow().ToUnixTimeSeconds());

        // Read before the timelines: a result that comes between the two is then taken up in the next step.
        var source = (await SourcesAsync([feeder], now, db, ct))[feeder];
        var stale = await db.Set<ProsumerRow>()
            .Where(prosumer =>
                prosumer.FeederId == feeder
                && prosumer.Lfdi != null
                && !db.Set<ControlBookRow>()
                    .Any(book =>
                        book.Lfdi == prosumer.Lfdi
                        && book.ProsumerId == prosumer.Id
                        && book.Source == source
                        && book.DueAt > now
                    )
            )
            .OrderBy(prosumer => prosumer.Id)
            .Take(BatchSize)
            .ToListAsync(ct);
        string[] lfdis = [.. stale.Select(prosumer => prosumer.Lfdi!)];
        var rows = await db.Set<ControlBookRow>()
            .AsTracking()
            .Where(row => EF.Parameter(lfdis).Contains(row.Lfdi))
            .ToDictionaryAsync(row => row.Lfdi, ct);
        var books = rows.ToDictionary(row => row.Key, row => Stored.Read<ControlBook>(row.Value.Document));
        var until = books
            .Values.Select(book => DateTimeOffset.FromUnixTimeSeconds(book.OfferedUntil))
            .Append(now + Ahead)
            .Max();
        foreach (
            var (prosumer, timeline) in stale.Zip(await EnvelopeTimeline.OpenAsync(stale, now, until, db, cache, ct))
        )
        {
            var (lfdi, seconds) = (prosumer.Lfdi!, now.ToUnixTimeSeconds());
            var (before, device) = (
                books.GetValueOrDefault(lfdi) ?? new([], default, 0),
                new DeviceResources(lfdi, settings.EnterpriseNumber, settings.Sep2.PollSeconds, now)
            );
            var book = before.Following(
                (await timeline.AllAsync()).ConvertAll(Wanted),
                DefaultOf(await timeline.DefaultImportKwAsync(until)),
                seconds,
                (created, start) => device.MridOf($"control\n{created}\n{start}")
            );
            var row = rows.GetValueOrDefault(lfdi) ?? db.Add(new ControlBookRow { Lfdi = lfdi }).Entity;
            (row.ProsumerId, row.Source, row.DueAt, row.Document) = (
                prosumer.Id,
                source,
                now + Ahead / 4,
                Stored.Write(book)
            );
            row.FallsShort = book.ListedAt(seconds)
                .Any(control => control.CancelledAt is null && (control.Limits.Notes & Unenforced) != 0);
        }

        await change.CommitAsync(ct);
        return stale.Count;
    }
}
