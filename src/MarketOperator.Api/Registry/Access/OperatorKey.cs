using System.Security.Cryptography;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Access;

/// <summary>The operator's key: the configured one, or else one that is generated at the first start and shown once.</summary>
internal sealed partial class OperatorKey(
    ServiceSettings settings,
    IServiceScopeFactory scopes,
    TimeProvider clock,
    KeyDisplay display,
    ILogger<OperatorKey> logger
) : IHostedService
{
    private const int ShortestSafeKey = 16;

    private byte[][] hashes = [];

    /// <summary>While a key is configured, the operator's stored keys do not work.</summary>
    public bool IsConfigured => !string.IsNullOrWhiteSpace(settings.OperatorKey);

    public bool IsConfiguredKey(byte[] presented)
    {
        foreach (var hash in hashes)
        {
            if (CryptographicOperations.FixedTimeEquals(presented, hash))
                return true;
        }

        return false;
    }

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        var configured = new[] { settings.OperatorKey, settings.Access.SecondOperatorKey }
            .Select(key => key?.Trim() ?? "")
            .Where(key => key.Length > 0)
            .ToList();
        if (configured.Any(key => key.Length < ShortestSafeKey))
            LogShortKey(ShortestSafeKey);
        hashes = [.. configured.Select(KeyRow.HashOf)];
        if (!IsConfigured)
            await GenerateIfNoneAsync(cancellationToken);
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    private async Task GenerateIfNoneAsync(CancellationToken ct)
    {
        await using var scope = scopes.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<MarketDb>();
        var ring = new KeyRing(db, aggregator: null, clock);
        await using var change = await ring.ChangeAsync(ct);
        if (await ring.Lasting.AnyAsync(ct))
        {
            LogStoredKey();
            return;
        }

        var issued = ring.Add();
        await change.CommitAsync(ct);
        await display.Output.WriteLineAsync(
            $"\nOperator key: {issued.Key}\nKeep it: it is shown only this once. To use another, set MarketOperator__OperatorKey.\n"
        );
    }

    [LoggerMessage(LogLevel.Warning, "The operator key has fewer than {Length} characters and could be guessed")]
    private partial void LogShortKey(int length);

    [LoggerMessage(
        LogLevel.Information,
        "The operator key is the one shown at the first start, or one issued since. If it is lost, set MarketOperator__OperatorKey"
    )]
    private partial void LogStoredKey();
}

/// <summary>Where a generated key is shown: the terminal, and never the log.</summary>
internal sealed record KeyDisplay(TextWriter Output);
