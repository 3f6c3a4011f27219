namespace MarketOperator.Api.Access;

/// <summary>A new key.</summary>
/// <param name="Id">Names the key, to rotate or revoke it.</param>
/// <param name="Key">The secret. It is shown only here: the service keeps just its hash.</param>
/// <param name="OldKeyExpiresAt">After a rotation, when the old key stops.</param>
internal sealed record IssuedKey(string Id, string Key, DateTimeOffset? OldKeyExpiresAt = null);

/// <summary>A key, without its secret.</summary>
/// <param name="ExpiresAt">For a key that was rotated, when it stops.</param>
/// <param name="ReplacedBy">The id of the key that its rotation gave.</param>
internal sealed record KeySummary(
    string Id,
    DateTimeOffset CreatedAt,
    DateTimeOffset? ExpiresAt = null,
    string? ReplacedBy = null,
    DateTimeOffset? RevokedAt = null
);
