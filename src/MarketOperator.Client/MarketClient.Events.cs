namespace MarketOperator.Client;

public sealed partial class MarketClient
{
    /// <summary>Follows the markets until it is cancelled or refused. After a lost connection it resumes where it was, however long that takes.</summary>
    /// <param name="after">The <see cref="ServiceEvent.Id"/> of the last event handled, or 0 for all. Default: from the next event on.</param>
    public IAsyncEnumerable<ServiceEvent> StreamEventsAsync(long? after = null, CancellationToken ct = default) =>
        EventStream.FollowAsync(transport, after, ct).OfType<ServiceEvent>();

    /// <summary>Only the answer that creates a webhook has its secret, so this is not repeated when an answer may have been lost.</summary>
    public Task<Webhook> PutWebhookAsync(
        string webhook,
        WebhookRegistration registration,
        CancellationToken ct = default
    ) =>
        transport.JsonAsync<Webhook>(
            Request.Put($"webhooks/{webhook}").WithJson(registration) with
            {
                IsRepeatable = false,
            },
            ct
        );

    public Task<Webhook> GetWebhookAsync(string webhook, CancellationToken ct = default) =>
        transport.JsonAsync<Webhook>(Request.Get($"webhooks/{webhook}"), ct);

    public IAsyncEnumerable<Webhook> ListWebhooksAsync(CancellationToken ct = default) =>
        transport.ListAsync<Webhook>(Request.Get($"webhooks"), ct);

    public Task DeleteWebhookAsync(string webhook, CancellationToken ct = default) =>
        transport.BytesAsync(Request.Delete($"webhooks/{webhook}"), ct);

    /// <summary>The secret before also signs for a while. A second rotation would end that, so this is not repeated when an answer may have been lost.</summary>
    public Task<Webhook> RotateWebhookSecretAsync(string webhook, CancellationToken ct = default) =>
        transport.JsonAsync<Webhook>(Request.Post($"webhooks/{webhook}/secret") with { IsRepeatable = false }, ct);

    /// <summary>Newest first.</summary>
    /// <param name="state">One of <see cref="DeliveryStates"/>.</param>
    public IAsyncEnumerable<Delivery> ListDeliveriesAsync(
        string webhook,
        string? state = null,
        CancellationToken ct = default
    ) => transport.ListAsync<Delivery>(Request.Get($"webhooks/{webhook}/deliveries").With("state", state), ct);

    /// <summary>Has an event posted again now.</summary>
    public Task<Delivery> RetryDeliveryAsync(string webhook, long eventId, CancellationToken ct = default) =>
        transport.JsonAsync<Delivery>(Request.Post($"webhooks/{webhook}/deliveries/{eventId}/retry"), ct);
}
