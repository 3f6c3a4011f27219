using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Access;

/// <summary>The stored keys of one aggregator or, if that is null, of the operator.</summary>
internal sealed class KeyRing(MarketDb db, string? aggregator, TimeProvider clock)
{
    /// <summary>Those that are neither revoked nor on their way out.</summary>
    public IQueryable<KeyRow> Lasting => All.Where(key => key.RevokedAt == null && key.ExpiresAt == null);

    private IQueryable<KeyRow> All => db.Set<KeyRow>().Where(key => key.AggregatorId == aggregator);

    private DateTimeOffset Now => Stored.Instant(clock.GetUtcNow());

    public Task<Change> ChangeAsync(CancellationToken ct) =>
        db.ChangeAsync(aggregator is null ? "operator-key" : $"aggregator/{aggregator}", ct);

    public Task<Page<KeySummary>> ListAsync(PageQuery page, CancellationToken ct) =>
        page.TakeAsync(
            page.After(All, nameof(KeyRow.Id))
                .Select(key => new KeySummary(key.Id, key.CreatedAt, key.ExpiresAt, key.ReplacedBy, key.RevokedAt)),
            item => item.Id,
            ct
        );

    /// <summary>Adds a key to the present change.</summary>
    public IssuedKey Add(KeyRow? replaced = null)
    {
        var (row, key) = KeyRow.Generate(aggregator, Now, replaced);
        db.Add(row);
        return new IssuedKey(row.Id, key, replaced?.ExpiresAt);
    }

    public async Task<IssuedKey> IssueAsync(CancellationToken ct)
    {
        await using var change = await ChangeAsync(ct);
        var issued = Add();
        await change.CommitAsync(ct);
        return issued;
    }

    /// <summary>
    /// Can be repeated if the answer was lost: the key in that answer is then revoked. So a key never has two
    /// successors, and whoever copies one cannot outlast its rotation unnoticed.
    /// </summary>
    public async Task<IssuedKey> RotateAsync(string keyId, TimeSpan overlap, CancellationToken ct)
    {
        await using var change = await ChangeAsync(ct);
        var (old, now) = (await TrackAsync(keyId, ct), Now);
        if (old.RevokedAt is not null || old.ExpiresAt <= now)
            throw Refuse.Conflict(
                "This key no longer works, so it cannot be rotated. The operator can issue a new one."
            );
        if (old.ReplacedBy is not null)
        {
            var successor = await TrackAsync(old.ReplacedBy, ct);
            if (successor.ReplacedBy is not null || successor.RevokedAt is not null)
                throw Refuse.Conflict(
                    $"This key was replaced by the key {successor.Id}, which has since been rotated or revoked."
                );
            successor.RevokedAt = now;
        }

        if (old.ExpiresAt is null || old.ExpiresAt > now + overlap)
            old.ExpiresAt = now + overlap;
        var issued = Add(old);
        old.ReplacedBy = issued.Id;
        await change.CommitAsync(ct);
        return issued;
    }

    public async Task RevokeAsync(string keyId, bool keepOne, CancellationToken ct)
    {
        await using var change = await ChangeAsync(ct);
        var key = await TrackAsync(keyId, ct);
        if (
            keepOne
            && key is { RevokedAt: null, ExpiresAt: null }
            && !await Lasting.AnyAsync(other => other.Id != keyId, ct)
        )
            throw Refuse.Conflict("This is the last key that does not expire. Rotate it, or issue another first.");
        key.RevokedAt ??= Now;
        await change.CommitAsync(ct);
    }

    private async Task<KeyRow> TrackAsync(string keyId, CancellationToken ct) =>
        await All.AsTracking().SingleOrDefaultAsync(key => key.Id == keyId, ct)
        ?? throw Refuse.NotFound(
            $"key with that id for the {(aggregator is null ? "operator" : $"aggregator '{aggregator}'")}"
        );
}
