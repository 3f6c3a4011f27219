using System.Buffers.Binary;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Access;

/// <summary>Looks keys up, many to a query. Nothing is cached, so a revoked key stops at once on every replica.</summary>
internal sealed class StoredKeys
{
    // Not static: a compiled query is bound to the model of one kind of database.
    private readonly Func<MarketDb, List<byte[]>, IAsyncEnumerable<KeyRow>> withHashes = EF.CompileAsyncQuery(
        (MarketDb db, List<byte[]> hashes) => db.Set<KeyRow>().Where(key => hashes.Contains(key.Hash))
    );

    private readonly IServiceScopeFactory scopes;
    private readonly TimeProvider clock;
    private readonly Batcher<byte[], KeyRow?> batcher;

    public StoredKeys(IServiceScopeFactory scopes, TimeProvider clock) =>
        (this.scopes, this.clock, batcher) = (scopes, clock, new(FindAllAsync));

    /// <summary>The key with that hash, if it works now.</summary>
    public async Task<KeyRow?> FindAsync(byte[] hash, CancellationToken ct) =>
        await batcher.AskAsync(hash).WaitAsync(ct) is { RevokedAt: null } key
        && (key.ExpiresAt is null || key.ExpiresAt > clock.GetUtcNow())
            ? key
            : null;

    private async Task<IReadOnlyList<KeyRow?>> FindAllAsync(IReadOnlyList<byte[]> hashes)
    {
        await using var scope = scopes.CreateAsyncScope();
        var found = await withHashes(
                scope.ServiceProvider.GetRequiredService<MarketDb>(),
                [.. hashes.Distinct(SameHash.Instance)]
            )
            .ToDictionaryAsync(key => key.Hash, SameHash.Instance);
        return [.. hashes.Select(found.GetValueOrDefault)];
    }

    private sealed class SameHash : IEqualityComparer<byte[]>
    {
        public static SameHash Instance { get; } = new();

        public bool Equals(byte[]? x, byte[]? y) => x.AsSpan().SequenceEqual(y);

        public int GetHashCode(byte[] obj) => BinaryPrimitives.ReadInt32LittleEndian(obj);
    }
}
