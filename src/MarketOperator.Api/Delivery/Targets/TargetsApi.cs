using System.Globalization;
using MarketOperator.Api.Events;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Webhooks;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Targets;

internal static class TargetsApi
{
    // Those that can change a timeline. A market that is opened again loses its result.
    private static readonly string[] Types =
    [
        .. Enum.GetValues<MarketState>().Where(state => state != MarketState.Clearing).Select(EventTypes.Entering),
    ];

    public static void MapTargets(this IEndpointRouteBuilder routes)
    {
        var targets = routes.MapGroup("/targets").WithTags("Events").WithIdExample("target", "utility");
        targets
            .MapPut("/{target}", PutTarget)
            .WithSummary("Have a feeder's envelopes pushed to envoy or an OpenADR 3 VTN")
            .WithDescription(
                "The first push follows at once. Where no market gives an envelope, it sends the default: no export."
            )
            .WithBodyExample(
                "envoy",
                """{ "kind": "envoy", "feeder": "lane", "url": "https://envoy-admin.example", "user": "USER", "secret": "PASSWORD", "primacy": 10 }"""
            );
        targets.MapGet("/{target}", GetTarget).WithSummary("Read a target and its state");
        targets.MapGet("", ListTargets).WithSummary("List the targets");
        targets
            .MapDelete("/{target}", DeleteTarget)
            .WithSummary("Stop pushing to a target")
            .WithDescription("What its server holds stays there, and runs out.");
        targets.MapPost("/{target}/push", PushTarget).WithSummary("Bring a target up to date now");
        targets
            .MapGet("/{target}/findings", ListTargetFindings)
            .WithSummary("List what did not reach a target as the market meant it");
        targets
            .MapGet("/{target}/deliveries", ListTargetDeliveries)
            .WithSummary("List a target's deliveries, newest first")
            .WithDeliveryState();
    }

    public static Task<Page<Target>> ListTargets([AsParameters] PageQuery page, MarketDb db, CancellationToken ct) =>
        page.TakeAsync(page.After(db.Set<TargetRow>(), nameof(TargetRow.Id)).Documents(db), target => target.Id, ct);

    public static async Task<Accepted<Target>> PushTarget(
        string target,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        await using (var change = await db.ChangeWebhooksAsync(WebhookRow.Targets, ct))
        {
            (await db.TargetNamed(target).AsTracking().OneAsync(target, ct)).Request(clock.GetUtcNow());
            await change.CommitAsync(ct);
        }

        return TypedResults.Accepted((string?)null, await GetTarget(target, db, ct));
    }

    public static async Task<Page<TargetFinding>> ListTargetFindings(
        string target,
        [AsParameters] PageQuery page,
        MarketDb db,
        CancellationToken ct
    )
    {
        var stored = await db.TargetNamed(target).Select(row => new { row.Findings }).OneAsync(target, ct);
        return page.Take(TargetQueries.Read(stored.Findings).Index(), each =>
                each.Index.ToString("D9", CultureInfo.InvariantCulture)
            )
            .Select(each => each.Item);
    }

    private static async Task<Results<Created<Target>, Ok<Target>>> PutTarget(
        string target,
        Body<TargetRegistration> body,
        MarketDb db,
        SecretBox box,
        ServiceSettings settings,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        var given = body.Document;
        TargetChecks.Check(given, TargetChecks.PolicyOf(settings));
        var url = new Uri(given.Url).AbsoluteUri.TrimEnd('/');
        bool isNew;
        await using (var change = await db.ChangeWebhooksAsync(WebhookRow.Targets, ct))
        {
            if (!await db.Set<FeederRow>().AnyAsync(feeder => feeder.Id == given.Feeder, ct))
                throw Refuse.Invalid("$.feeder", "There is no such feeder.");
            if (
                await db.Set<TargetRow>()
                    .AnyAsync(
                        other => other.Id != target && other.FeederId == given.Feeder && other.Webhook.Url == url,
                        ct
                    )
            )
                throw Refuse.Invalid(
                    "$.url",
                    "Another target pushes this feeder there, and the two would undo each other."
                );

            var row = await db.TargetNamed(target).AsTracking().Include(each => each.Webhook).SingleOrDefaultAsync(ct);
            isNew = row is null;
            row ??= db.Add(New(target, clock.GetUtcNow())).Entity;
            Apply(given with { Url = url }, row, box);
            row.Request(clock.GetUtcNow());
            await db.LockEventsAsync(ct);
            await change.CommitAsync(ct);
        }

        return Answer.Stored(await GetTarget(target, db, ct), isNew);
    }

    private static TargetRow New(string id, DateTimeOffset now) =>
        new()
        {
            Id = id,
            Webhook = new()
            {
                Owner = WebhookRow.Targets,
                Id = id,
                Url = "",
                Types = Types,
                Secret = [],
                CreatedAt = Stored.Instant(now),
            },
        };

    private static void Apply(TargetRegistration given, TargetRow row, SecretBox box)
    {
        // What was known of the former server or feeder is not true of the new one.
        if ((row.Kind, row.FeederId, row.Webhook.Url) != (given.Kind, given.Feeder, given.Url))
            (row.PushedAt, row.HeldUntil, row.Findings, row.FindingCount, row.ReadBack) = (null, null, null, 0, null);
        var (isEnvoy, key) = (given.Kind == TargetKind.Envoy, Signing.NewSecret());
        (row.Kind, row.FeederId, row.Webhook.Url, row.LastError) = (given.Kind, given.Feeder, given.Url, null);
        (row.DefaultHours, row.Primacy, row.TokenUrl) = (given.DefaultHours ?? 24, given.Primacy, given.TokenUrl);
        row.FsaId = isEnvoy ? given.FsaId ?? 1 : null;
        row.Version = isEnvoy ? null : given.Version ?? VtnPush.NewVersion;
        row.Webhook.Secret = box.Seal(key, row.Webhook.ToKey());
        row.SealedLogin = new Login(given.User, given.Secret).Seal(key);
    }

    private static Task<Target> GetTarget(string target, MarketDb db, CancellationToken ct) =>
        db.TargetNamed(target).Documents(db).OneAsync(target, ct);

    private static async Task<NoContent> DeleteTarget(string target, MarketDb db, CancellationToken ct)
    {
        await using var change = await db.ChangeWebhooksAsync(WebhookRow.Targets, ct);
        db.Remove(
            await db.WebhooksOf(WebhookRow.Targets).Where(row => row.Id == target).AsTracking().OneAsync(target, ct)
        );
        await db.LockEventsAsync(ct);
        await change.CommitAsync(ct);
        return TypedResults.NoContent();
    }

    private static async Task<Page<Delivery>> ListTargetDeliveries(
        string target,
        string? state,
        [AsParameters] PageQuery page,
        MarketDb db,
        CancellationToken ct
    ) =>
        await DeliveriesApi.PageAsync(
            db.DeliveriesOf(WebhookRow.Targets, (await GetTarget(target, db, ct)).Id),
            state,
            page,
            ct
        );
}
