using System.Globalization;
using System.Text.Json;
using MarketOperator.Api.Events;
using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Webhooks;

internal static class DeliveriesApi
{
    private static readonly Dictionary<string, DeliveryState> States = Enum.GetValues<DeliveryState>()
        .ToDictionary(NameOf);

    public static void MapDeliveries(this IEndpointRouteBuilder webhooks)
    {
        webhooks
            .MapGet("/{webhook}/deliveries", ListDeliveries)
            .WithSummary("List a webhook's deliveries, newest first")
            .WithDeliveryState("Only those in this state. A `failed` one is tried again only on request.");
        webhooks
            .MapPost("/{webhook}/deliveries/{eventId}/retry", RetryDelivery)
            .WithSummary("Try a delivery again now")
            .WithIdExample("eventId", "1")
            .WithDescription(
                "Also one that was delivered. One whose retries are used up gets one more attempt. It switches the webhook on, if that was off."
            );
    }

    public static void WithDeliveryState(
        this RouteHandlerBuilder route,
        string meaning = "Only those in this state."
    ) => route.WithParameter("state", meaning, [.. States.Keys]);

    public static string NameOf(DeliveryState state) => JsonNamingPolicy.CamelCase.ConvertName(state.ToString());

    private static async Task<Page<Delivery>> ListDeliveries(
        string webhook,
        string? state,
        [AsParameters] WebhookOwner whose,
        [AsParameters] PageQuery page,
        MarketDb db,
        CancellationToken ct
    )
    {
        var found = await db.WebhookAsync(await whose.FindAsync(db, ct), webhook, ct);
        return await PageAsync(db.DeliveriesOf(found.Owner, found.Id), state, page, ct);
    }

    public static async Task<Page<Delivery>> PageAsync(
        IQueryable<DeliveryRow> rows,
        string? state,
        PageQuery page,
        CancellationToken ct
    )
    {
        if (state is not null)
        {
            var wanted = States.TryGetValue(state, out var known)
                ? known
                : throw Refuse.Invalid("?state", $"The states are {string.Join(", ", States.Keys)}.");
            rows = rows.Where(row => row.State == wanted);
        }

        if (page.LastVersion() is var last and > 0)
            rows = rows.Where(row => row.EventId < last);
        return await page.TakeAsync(
            Documents(rows.OrderByDescending(row => row.EventId)),
            item => item.Event.ToString(CultureInfo.InvariantCulture),
            ct
        );
    }

    private static async Task<Accepted<Delivery>> RetryDelivery(
        string webhook,
        string eventId,
        [AsParameters] WebhookOwner whose,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        var owner = await whose.FindAsync(db, ct);
        await using var change = await db.ChangeWebhooksAsync(owner, ct);
        (await db.WebhookAsync(owner, webhook, ct)).DisabledAt = null;
        var id = EventsApi.EventId(eventId, "{eventId}");

        // So that the event is not pruned meanwhile.
        await db.LockEventsAsync(ct);
        var wanted = db.DeliveriesOf(owner, webhook).Where(row => row.EventId == id);
        var delivery = await wanted.AsTracking().SingleOrDefaultAsync(ct)
            ?? throw Refuse.NotFound($"delivery of the event {id} to the webhook '{webhook}'");
        (delivery.State, delivery.DueAt) = (DeliveryState.Pending, Stored.Instant(clock.GetUtcNow()));
        var document = await Documents(wanted).SingleAsync(ct) with
        {
            State = delivery.State,
            NextAttemptAt = delivery.DueAt,
        };
        await change.CommitAsync(ct);
        return TypedResults.Accepted((string?)null, document);
    }

    private static IQueryable<Delivery> Documents(IQueryable<DeliveryRow> rows) =>
        rows.Select(row => new Delivery(
            row.EventId,
            Signing.MessageId(row.Event.MessageId),
            row.Event.Type,
            row.Event.MarketId,
            row.Event.At,
            row.State,
            row.Attempts,
            row.DueAt,
            row.LastAttemptAt,
            row.LastStatus,
            row.LastError
        ));
}
