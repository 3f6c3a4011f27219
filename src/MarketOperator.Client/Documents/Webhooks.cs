namespace MarketOperator.Client;

public sealed record WebhookRegistration(Uri Url) : Document
{
    /// <summary>Some of <see cref="EventTypes"/>. Default: all.</summary>
    public IReadOnlyList<string>? Types { get; init; }
}

public sealed record Webhook(string Id, Uri Url, DateTimeOffset CreatedAt) : Document
{
    public IReadOnlyList<string>? Types { get; init; }

    /// <summary>For a <see cref="WebhookVerifier"/>. Given only when the webhook is created or its secret is rotated.</summary>
    public string? Secret { get; init; }

    /// <summary>When it was switched off, because its receiver answered 410. Put it again to switch it on.</summary>
    public DateTimeOffset? DisabledAt { get; init; }

    /// <summary>Without the secret and the URL, which must stay out of logs.</summary>
    public override string ToString() => $"{nameof(Webhook)} {{ Id = {Id} }}";
}

/// <summary>One event on its way to one webhook.</summary>
/// <param name="Event">The event's id.</param>
/// <param name="MessageId">The webhook-id header of every attempt.</param>
/// <param name="State">One of <see cref="DeliveryStates"/>.</param>
public sealed record Delivery(
    long Event,
    string MessageId,
    string Type,
    string Market,
    DateTimeOffset Timestamp,
    string State,
    int Attempts
) : Document
{
    public DateTimeOffset? NextAttemptAt { get; init; }
    public DateTimeOffset? LastAttemptAt { get; init; }
    public int? LastStatus { get; init; }
    public string? LastError { get; init; }
}

public static class DeliveryStates
{
    public const string Pending = "pending";
    public const string Delivered = "delivered";
    public const string Failed = "failed";
}
