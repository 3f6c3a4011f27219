using MarketOperator.Api.Http;

namespace MarketOperator.Api.Access;

/// <summary>Finds who holds a key or a token, however it was presented.</summary>
internal sealed class Credentials(OperatorKey operatorKey, StoredKeys keys, OidcTokens tokens)
{
    public async ValueTask<Verdict> FindAsync(string secret, CancellationToken ct)
    {
        var hash = KeyRow.HashOf(secret);
        if (operatorKey.IsConfiguredKey(hash))
            return new(Credential.Configured);
        if (!KeyRow.CouldBeGenerated(secret))
            return await tokens.FindAsync(secret, ct);
        return await keys.FindAsync(hash, ct) is { } key && (key.AggregatorId is not null || !operatorKey.IsConfigured)
            ? new(new Credential(new Caller(key.AggregatorId), key.Id, key.FirstId))
            : default;
    }
}
