using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.SignIn;

/// <summary>
/// A session stands for its key, which is checked anew on each request: revoking the key ends it on every replica. Neither the
/// cookie nor the database alone gives the key away.
/// </summary>
internal sealed class Sessions(MarketDb db, TimeProvider clock)
{
    public static readonly TimeSpan Lifetime = TimeSpan.FromHours(12);

    private const int TagBytes = 16;

    // Each token encrypts one message, so the nonce need not change.
    private static readonly byte[] Nonce = new byte[12];

    public static string NewToken() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    /// <summary>What a token gives for one purpose, and which tells nothing of what it gives for another.</summary>
    public static byte[] Derive(string token, string purpose) =>
        HMACSHA256.HashData(Encoding.UTF8.GetBytes(token), Encoding.UTF8.GetBytes(purpose));

    public Task<string> StartAsync(string key, CancellationToken ct) => AddAsync(key, isLink: false, ct);

    /// <returns>The code of a link that works once.</returns>
    public Task<string> InviteAsync(string key, CancellationToken ct) => AddAsync(key, isLink: true, ct);

    public Task<string?> KeyOfAsync(string token, CancellationToken ct) => OpenAsync(token, isLink: false, ct);

    /// <returns>The key behind a link, for the one request that gets to delete it.</returns>
    public async Task<string?> RedeemAsync(string code, CancellationToken ct) =>
        await OpenAsync(code, isLink: true, ct) is { } key && await EndAsync(code, ct) ? key : null;

    public async Task<bool> EndAsync(string token, CancellationToken ct)
    {
        var hash = Derive(token, "find");
        await using var change = await db.ChangeAsync("sessions", ct);
        var ended = await db.Set<SessionRow>().Where(session => session.Hash == hash).ExecuteDeleteAsync(ct);
        await change.CommitAsync(ct);
        return ended > 0;
    }

    private async Task<string> AddAsync(string key, bool isLink, CancellationToken ct)
    {
        var (token, plain, now) = (NewToken(), Encoding.UTF8.GetBytes(key), clock.GetUtcNow());
        var box = new byte[TagBytes + plain.Length];
        using (var cipher = new AesGcm(Derive(token, "seal"), TagBytes))
            cipher.Encrypt(Nonce, plain, box.AsSpan(TagBytes), box.AsSpan(0, TagBytes));

        await using var change = await db.ChangeAsync("sessions", ct);
        await db.Set<SessionRow>().Where(session => session.ExpiresAt <= now).ExecuteDeleteAsync(ct);
        db.Add(new SessionRow(Derive(token, "find"), box, isLink, now + Lifetime));
        await change.CommitAsync(ct);
        return token;
    }

    private async Task<string?> OpenAsync(string token, bool isLink, CancellationToken ct)
    {
        var (hash, now) = (Derive(token, "find"), clock.GetUtcNow());
        var found = await db.Set<SessionRow>()
            .SingleOrDefaultAsync(
                session => session.Hash == hash && session.IsLink == isLink && session.ExpiresAt > now,
                ct
            );
        if (found is not { Sealed: var box })
            return null;
        var plain = new byte[box.Length - TagBytes];
        using var cipher = new AesGcm(Derive(token, "seal"), TagBytes);
        cipher.Decrypt(Nonce, box.AsSpan(TagBytes), box.AsSpan(0, TagBytes), plain);
        return Encoding.UTF8.GetString(plain);
    }
}
