using System.Buffers.Text;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace MarketOperator.Client;

/// <summary>Checks that a request to a webhook's address comes from the service, by the scheme of Standard Webhooks.</summary>
public sealed class WebhookVerifier
{
    private const string Prefix = "whsec_";
    private const int ToleranceSeconds = 300;

    private readonly byte[] key;
    private readonly TimeProvider clock;

    /// <param name="secret">The webhook's <see cref="Webhook.Secret"/>.</param>
    public WebhookVerifier(string secret, TimeProvider? clock = null)
    {
        ArgumentNullException.ThrowIfNull(secret);
        if (
            !secret.StartsWith(Prefix, StringComparison.Ordinal)
            || !Base64.IsValid(secret.AsSpan(Prefix.Length), out var length)
            || length == 0
        )
            throw new ArgumentException($"A webhook's secret is {Prefix} and then base64.", nameof(secret));
        (key, this.clock) = (Convert.FromBase64String(secret[Prefix.Length..]), clock ?? TimeProvider.System);
    }

    /// <summary>The event in a request. It may come more than once: drop repeats by the header webhook-id.</summary>
    /// <param name="header">Gives a header's value by its name.</param>
    /// <param name="body">The bytes as they arrived.</param>
    /// <exception cref="InvalidSignatureException">It is not signed with this secret, or its time is more than five minutes off.</exception>
    public ServiceEvent Read(Func<string, string?> header, ReadOnlySpan<byte> body)
    {
        string Header(string name) =>
            header(name) is { Length: > 0 } value
                ? value
                : throw new InvalidSignatureException($"The header {name} is missing.");

        var timestamp = Header("webhook-timestamp");
        byte[] signed = [.. Encoding.UTF8.GetBytes($"{Header("webhook-id")}.{timestamp}."), .. body];
        var expected = Encoding.UTF8.GetBytes("v1," + Convert.ToBase64String(HMACSHA256.HashData(key, signed)));
        if (
            !Header("webhook-signature")
                .Split(' ')
                .Any(signature => CryptographicOperations.FixedTimeEquals(Encoding.UTF8.GetBytes(signature), expected))
        )
            throw new InvalidSignatureException("No signature matches the body and the secret.");
        if (
            !long.TryParse(timestamp, NumberStyles.None, CultureInfo.InvariantCulture, out var seconds)
            || Math.Abs(clock.GetUtcNow().ToUnixTimeSeconds() - seconds) > ToleranceSeconds
        )
            throw new InvalidSignatureException(
                $"The header webhook-timestamp is more than {ToleranceSeconds} s from this machine's clock."
            );
        return ServiceEvent.Read(
            Wire.TextOf(Wire.Read<JsonElement>(body, "The webhook's body"), "type") ?? "",
            Encoding.UTF8.GetString(body)
        );
    }
}
