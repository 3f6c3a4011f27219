using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Webhooks;

/// <summary>At the start, brings every secret under the configured key. One that cannot be opened stops the start before any is changed.</summary>
internal sealed partial class SecretResealing(
    IServiceScopeFactory scopes,
    SecretBox box,
    ILogger<SecretResealing> logger
) : IHostedService
{
    public async Task StartAsync(CancellationToken cancellationToken)
    {
        await using var scope = scopes.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<MarketDb>();

        // These copies are untracked, so this is a trial.
        var stale = (await db.Set<WebhookRow>().ToListAsync(cancellationToken)).FindAll(Reseal);
        foreach (var owner in stale.Select(row => row.Owner).Distinct())
        {
            await using var change = await db.ChangeWebhooksAsync(owner, cancellationToken);
            foreach (var row in await db.WebhooksOf(owner).AsTracking().ToListAsync(cancellationToken))
                Reseal(row);
            await change.CommitAsync(cancellationToken);
            db.ChangeTracker.Clear();
        }

        if (stale.Count == 0)
            return;
        if (box.Encrypts)
            LogEncrypted(stale.Count);
        else
            LogDecrypted(stale.Count);
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <returns>Whether that changed it.</returns>
    private bool Reseal(WebhookRow row)
    {
        var webhook = row.ToKey();
        if (box.IsCurrent(row.Secret, webhook) && (row.OldSecret is null || box.IsCurrent(row.OldSecret, webhook)))
            return false;
        (row.Secret, row.OldSecret) = (Anew(row.Secret), row.OldSecret is null ? null : Anew(row.OldSecret));
        return true;

        byte[] Anew(byte[] stored) => box.Seal(box.Open(stored, webhook), webhook);
    }

    [LoggerMessage(LogLevel.Information, "The secrets of {Count} webhooks are now encrypted with the configured key")]
    private partial void LogEncrypted(int count);

    [LoggerMessage(
        LogLevel.Warning,
        "The secrets of {Count} webhooks are now stored in the clear, since only the second encryption key is set"
    )]
    private partial void LogDecrypted(int count);
}
