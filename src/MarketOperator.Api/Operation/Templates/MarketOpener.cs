using MarketOperator.Api.Events;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Trail;
using MarketOperator.Core.Cases;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Templates;

/// <summary>Opens the templates' markets when they are due. A market and its template's step forward are one transaction.</summary>
internal sealed partial class MarketOpener(
    IServiceScopeFactory scopes,
    DocumentCache cache,
    TimeProvider clock,
    ServiceSettings settings,
    DatabaseWatch database,
    ILogger<MarketOpener> logger
) : WorkerLoop(TimeSpan.FromSeconds(1), settings, database, logger)
{
    private static readonly TimeSpan RetryAfter = TimeSpan.FromMinutes(1);

    private readonly CaseLimits limits = settings.Limits;
    private readonly ILogger log = logger;

    // One market for each template in a look, so that a long backlog of one holds up no other.
    protected override async Task PollAsync(CancellationToken ct)
    {
        await using var scope = scopes.CreateAsyncScope();
        var now = clock.GetUtcNow();
        var due = await scope
            .ServiceProvider.GetRequiredService<MarketDb>()
            .Set<TemplateRow>()
            .Where(row => row.DueAt <= now)
            .OrderBy(row => row.DueAt)
            .Select(row => row.Id)
            .ToListAsync(ct);
        foreach (var template in due)
            await TryAsync(() => StepAsync(template, ct), ct);
        if (due.Count > 0)
            Wake();
    }

    private async Task StepAsync(string id, CancellationToken ct)
    {
        await using var scope = scopes.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<MarketDb>();
        await using var change = await db.ChangeTemplateAsync(id, ct);
        var now = clock.GetUtcNow();
        if (
            await db.Set<TemplateRow>().AsTracking().SingleOrDefaultAsync(row => row.Id == id && row.DueAt <= now, ct)
            is not { } row
        )
            return;

        var faults = new Faults();
        var template = Stored.Read<Template>(row.Document);
        if (Zones.Find(template.TimeZone, faults) is { } zone)
        {
            // Planned anew, since the zone's rules may have changed. Its middle is in the same period either way.
            var timetable = new Timetable(id, template, zone);
            var planned = Stored.Read<NextMarket>(row.Next!);
            var coming = timetable.From(planned.Start + ((planned.End - planned.Start) / 2));
            var over = coming.TakeWhile(market => market.End <= now).Count();
            if (over > 0)
                Skip(row, over, coming.ElementAt(over), db, now);
            else if (await OpenAsync(id, timetable, template, coming.First(), db, faults, now, ct))
                row.Await(coming.ElementAt(1));
        }

        if (faults.Listed is [var (path, message), ..])
        {
            row.Postpone($"{path}: {message}", now + RetryAfter);
            LogProblem(log, id, row.Problem!);
        }

        await change.CommitAsync(ct);
    }

    // Nobody could follow a schedule for hours that are over, so nobody is to pay for one.
    private void Skip(TemplateRow row, int markets, NextMarket next, MarketDb db, DateTimeOffset now)
    {
        row.Skipped += markets;
        row.Await(next);
        db.RecordByService("skip", $"/v1/templates/{row.Id}", now);
        LogSkipped(log, row.Id, markets, next.Id);
    }

    /// <returns>Whether the market now exists. One that was there already is left as it is.</returns>
    private async Task<bool> OpenAsync(
        string id,
        Timetable timetable,
        Template template,
        NextMarket next,
        MarketDb db,
        Faults faults,
        DateTimeOffset now,
        CancellationToken ct
    )
    {
        var feeder = template.Feeder;
        await db.AlsoLockAsync(MarketQueries.LockOf(next.Id), ct);
        if (await db.Set<MarketRow>().AnyAsync(market => market.Id == next.Id, ct))
            return true;
        if (
            await db.ReferencedFeederVersionAsync(feeder, faults, ct) is not { } version
            || timetable.Define(next, (await db.NetworkAsync(cache, feeder, version, ct)).Feeder, limits, faults)
                is not { } definition
        )
        {
            return false;
        }

        var market = new MarketRow
        {
            Id = next.Id,
            FeederId = feeder,
            FeederVersion = version,
            Terms = definition.StoredTerms(),
            TimeZone = definition.TimeZone,
            CreatedAt = now,
            TemplateId = id,
            SettlesItself = template.Settle == true,
        };
        market.SetTimes(definition.Horizon);
        market.SetGate(definition.GateClosure);
        db.AddRange(market, definition.BackgroundOf(market.Id));
        db.RecordByService("open", market.Path, now);
        await db.AnnounceAsync(market, now, ct);
        return true;
    }

    [LoggerMessage(LogLevel.Error, "The template {Template} cannot open its next market. {Problem}")]
    private static partial void LogProblem(ILogger logger, string template, string problem);

    [LoggerMessage(
        LogLevel.Warning,
        "The template {Template} skips {Count} markets whose time is over, and goes on with {Market}"
    )]
    private static partial void LogSkipped(ILogger logger, string template, int count, string market);
}
