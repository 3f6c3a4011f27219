using System.Net;
using MarketOperator.Api.Access;
using MarketOperator.Api.Events;
using MarketOperator.Api.Http;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Webhooks;

internal static class WebhooksApi
{
    private const int LongestUrl = 2000;

    public static void MapWebhooks(this IEndpointRouteBuilder routes)
    {
        var webhooks = routes
            .MapGroup("/webhooks")
            .WithTags("Events")
            .AllowAggregators()
            .WithIdExample("webhook", "back-office")
            .WithParameter(
                "aggregator",
                "Lets the operator act on this aggregator's webhooks. Default: the caller's own."
            );
        webhooks
            .MapPut("/{webhook}", PutWebhook)
            .WithSummary("Have events posted to a URL")
            .WithDescription(
                "The answer that creates a webhook holds its `secret`, which is not shown again. Each caller has ids of its own. A webhook that was switched off is switched on again."
            )
            .WithBodyExample(
                "cancellations",
                """{ "url": "https://back-office.example/market-events", "types": ["market.cancelled"] }"""
            );
        webhooks.MapGet("/{webhook}", GetWebhook).WithSummary("Read a webhook");
        webhooks.MapGet("", ListWebhooks).WithSummary("List the webhooks");
        webhooks.MapDelete("/{webhook}", DeleteWebhook).WithSummary("Delete a webhook and its deliveries");
        webhooks
            .MapPost("/{webhook}/secret", RotateWebhookSecret)
            .WithSummary("Give a webhook a new secret")
            .WithDescription("For a while, 24 hours by default, deliveries are signed with the one before as well.");
        webhooks.MapDeliveries();
    }

    public static async Task<WebhookRow> WebhookAsync(
        this MarketDb db,
        string owner,
        string id,
        CancellationToken ct
    ) =>
        await db.WebhooksOf(owner).AsTracking().SingleOrDefaultAsync(row => row.Id == id, ct)
        ?? throw Refuse.NotFound($"webhook '{id}'");

    private static async Task<Results<Created<Webhook>, Ok<Webhook>>> PutWebhook(
        string webhook,
        Body<WebhookRegistration> body,
        [AsParameters] WebhookOwner whose,
        HttpResponse response,
        MarketDb db,
        AddressPolicy policy,
        SecretBox box,
        ServiceSettings settings,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        var owner = await whose.FindAsync(db, ct);
        Check(body.Document, policy);

        await using var change = await db.ChangeWebhooksAsync(owner, ct);
        var row = await db.WebhooksOf(owner).AsTracking().SingleOrDefaultAsync(other => other.Id == webhook, ct);
        var isNew = row is null;
        if (isNew && await db.WebhooksOf(owner).CountAsync(ct) >= settings.Webhooks.MaxPerCaller)
            throw Refuse.Invalid(
                "{webhook}",
                $"One caller may have {settings.Webhooks.MaxPerCaller} webhooks (MarketOperator__Webhooks__MaxPerCaller)."
            );
        var secret = Signing.NewSecret();
        row ??= db.Add(
            new WebhookRow
            {
                Owner = owner,
                Id = webhook,
                Url = "",
                Secret = box.Seal(secret, new(owner, webhook)),
                CreatedAt = Stored.Instant(clock.GetUtcNow()),
            }
        ).Entity;
        (row.Url, row.Types, row.DisabledAt) = (body.Document.Url, body.Document.Types?.Distinct().ToArray(), null);
        await db.LockEventsAsync(ct);
        await change.CommitAsync(ct);
        return Answer.Stored(isNew ? WithSecret(row, secret, response) : row.ToDocument(), isNew);
    }

    private static void Check(WebhookRegistration registration, AddressPolicy policy)
    {
        var faults = new Faults();
        if (FaultOf(registration.Url, policy) is { } fault)
            faults.Add("$.url", fault);
        if (registration.Types is [])
            faults.Add("$.types", "Name at least one type, or leave the field out for all.");
        foreach (
            var (index, _) in (registration.Types ?? [])
                .Index()
                .Where(type => !EventTypes.All.Contains(type.Item))
                .Take(Faults.MostListed + 1)
        )
            faults.Add($"$.types[{index}]", $"The types are {string.Join(", ", EventTypes.All)}.");
        Refuse.IfAny(faults);
    }

    public static string? FaultOf(string text, AddressPolicy policy)
    {
        if (
            text.Length > LongestUrl
            || text.Any(letter => char.IsControl(letter) || char.IsWhiteSpace(letter))
            || !Uri.TryCreate(text, UriKind.Absolute, out var url)
            || url is not { Scheme: "http" or "https", Port: > 0 }
        )
            return $"Expected a URL that begins with https:// or http://, has no spaces and has at most {LongestUrl} characters.";
        if (url.UserInfo.Length > 0)
            return "A user name or password in the URL would not be sent. Have the receiver check the signature instead.";

        // Only to say so early: every connection is checked when it is made.
        return IPAddress.TryParse(url.Host, out var address) && !policy.Allows(address) ? AddressPolicy.Refusal : null;
    }

    private static async Task<Webhook> GetWebhook(
        string webhook,
        [AsParameters] WebhookOwner whose,
        MarketDb db,
        CancellationToken ct
    ) => (await db.WebhookAsync(await whose.FindAsync(db, ct), webhook, ct)).ToDocument();

    private static async Task<Page<Webhook>> ListWebhooks(
        [AsParameters] WebhookOwner whose,
        [AsParameters] PageQuery page,
        MarketDb db,
        CancellationToken ct
    )
    {
        var rows = page.After(db.WebhooksOf(await whose.FindAsync(db, ct)), nameof(WebhookRow.Id));
        return (await page.TakeAsync(rows, row => row.Id, ct)).Select(row => row.ToDocument());
    }

    private static async Task<NoContent> DeleteWebhook(
        string webhook,
        [AsParameters] WebhookOwner whose,
        MarketDb db,
        CancellationToken ct
    )
    {
        var owner = await whose.FindAsync(db, ct);
        await using var change = await db.ChangeWebhooksAsync(owner, ct);
        db.Remove(await db.WebhookAsync(owner, webhook, ct));
        await db.LockEventsAsync(ct);
        await change.CommitAsync(ct);
        return TypedResults.NoContent();
    }

    private static async Task<Webhook> RotateWebhookSecret(
        string webhook,
        [AsParameters] WebhookOwner whose,
        HttpResponse response,
        MarketDb db,
        SecretBox box,
        ServiceSettings settings,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        var owner = await whose.FindAsync(db, ct);
        await using var change = await db.ChangeWebhooksAsync(owner, ct);
        var row = await db.WebhookAsync(owner, webhook, ct);
        var secret = Signing.NewSecret();
        (row.Secret, row.OldSecret, row.OldSecretExpiresAt) = (
            box.Seal(secret, row.ToKey()),
            row.Secret,
            clock.GetUtcNow().AddHours(settings.Webhooks.SecretOverlapHours)
        );
        await change.CommitAsync(ct);
        return WithSecret(row, secret, response);
    }

    private static Webhook WithSecret(WebhookRow row, byte[] secret, HttpResponse response)
    {
        response.Headers.CacheControl = "no-store";
        return row.ToDocument() with { Secret = Signing.Show(secret) };
    }
}
