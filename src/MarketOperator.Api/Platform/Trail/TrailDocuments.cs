namespace MarketOperator.Api.Trail;

internal enum TrailRole
{
    Operator,
    Aggregator,

    /// <summary>The service itself, by the clock.</summary>
    Service,
}

/// <summary>Who changed what, and when.</summary>
/// <param name="Action">A request's method, or what the service did by itself.</param>
/// <param name="Subject">A request's path, or what the service acted on.</param>
/// <param name="Changes">The first 100 records that the request wrote.</param>
/// <param name="ChangeCount">How many it wrote.</param>
/// <param name="Credential">The id of the key, `configured` for the operator's key in the settings, or `oidc:` and a token's subject.</param>
internal sealed record TrailEntry(
    long Id,
    DateTimeOffset At,
    TrailRole Role,
    string Action,
    string Subject,
    IReadOnlyList<TrailChange> Changes,
    int ChangeCount,
    string? Aggregator = null,
    string? Credential = null
);

/// <summary>One record that was written.</summary>
/// <param name="Table">The kind of record.</param>
/// <param name="Key">The parts of its id, such as a bid's market, prosumer and version.</param>
/// <param name="Kind">added, modified or deleted.</param>
/// <param name="Values">For registrations and markets, the new values as `name=value`. Documents and secrets are never copied here.</param>
internal sealed record TrailChange(
    string Table,
    IReadOnlyList<string> Key,
    string Kind,
    IReadOnlyList<string>? Values = null
);
