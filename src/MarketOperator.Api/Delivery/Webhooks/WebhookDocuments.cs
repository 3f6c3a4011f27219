namespace MarketOperator.Api.Webhooks;

/// <summary>Where events are to be posted.</summary>
/// <param name="Url">An http or https URL of at most 2,000 characters, at a public address unless the operator allows its network.</param>
/// <param name="Types">Only events of these types. Default: all.</param>
internal sealed record WebhookRegistration(string Url, IReadOnlyList<string>? Types = null);

/// <summary>Where events are posted.</summary>
/// <param name="Types">Absent: all.</param>
/// <param name="Secret">What deliveries are signed with. It is shown only when the webhook is created or its secret is rotated.</param>
/// <param name="DisabledAt">When it was switched off, because its receiver answered 410. A `PUT`, or a retry of a delivery, switches it on again.</param>
internal sealed record Webhook(
    string Id,
    string Url,
    DateTimeOffset CreatedAt,
    IReadOnlyList<string>? Types = null,
    string? Secret = null,
    DateTimeOffset? DisabledAt = null
);

/// <summary>One event on its way to one webhook.</summary>
/// <param name="Event">The event's id, which is its `sequence`.</param>
/// <param name="MessageId">The `webhook-id` header of every attempt.</param>
/// <param name="Timestamp">When the event happened.</param>
/// <param name="LastStatus">The receiver's HTTP status in the last attempt, if it answered.</param>
/// <param name="LastError">Why the last attempt failed.</param>
internal sealed record Delivery(
    long Event,
    string MessageId,
    string Type,
    string Market,
    DateTimeOffset Timestamp,
    DeliveryState State,
    int Attempts,
    DateTimeOffset? NextAttemptAt = null,
    DateTimeOffset? LastAttemptAt = null,
    int? LastStatus = null,
    string? LastError = null
);
