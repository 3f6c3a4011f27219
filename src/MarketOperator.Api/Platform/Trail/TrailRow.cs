using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Trail;

/// <summary>One change, written in the transaction that made it.</summary>
internal sealed class TrailRow
{
    public long Id { get; init; }

    public required DateTimeOffset At { get; init; }

    public required TrailRole Role { get; init; }

    public string? Aggregator { get; init; }

    public string? Credential { get; init; }

    public required string Action { get; init; }

    public required string Subject { get; init; }

    /// <summary>A <see cref="Touched"/>.</summary>
    public byte[]? Rows { get; init; }

    public static void Map(EntityTypeBuilder<TrailRow> trail)
    {
        trail.Property(entry => entry.Role).HasConversion<string>();
        trail.HasIndex(entry => entry.Subject);
        trail.HasIndex(entry => entry.At);
    }

    public TrailEntry ToDocument()
    {
        var touched = Rows is null ? null : Stored.Read<Touched>(Rows);
        return new(Id, At, Role, Action, Subject, touched?.Listed ?? [], touched?.Count ?? 0, Aggregator, Credential);
    }
}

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

internal sealed record Touched(IReadOnlyList<TrailChange> Listed, int Count);
