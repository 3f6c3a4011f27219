using MarketOperator.Api.Trail;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage;

namespace MarketOperator.Api.Storage;

/// <summary>A transaction under a lock. Unless it is committed, it stores nothing.</summary>
internal sealed class Change(MarketDb db, IDbContextTransaction transaction, SemaphoreSlim? turn = null)
    : IAsyncDisposable
{
    public async Task CommitAsync(CancellationToken ct)
    {
        if (db.Author is { } author)
        {
            var written = db
                .ChangeTracker.Entries()
                .Where(entry => entry.State != EntityState.Unchanged && entry.Entity is not TrailRow)
                .ToList();
            if (written.Count > 0 || db.HasWrittenDirectly)
                db.Record(author, written);
        }

        db.HasWrittenDirectly = false;
        var rows = await db.SaveChangesAsync(ct);
        await transaction.CommitAsync(ct);
        if (rows > 0)
            db.Disk?.NoteStored();
    }

    public async ValueTask DisposeAsync()
    {
        try
        {
            await transaction.DisposeAsync();
        }
        finally
        {
            turn?.Release();
        }
    }
}
