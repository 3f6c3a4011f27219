using System.Security.Cryptography;
using System.Text;
using MarketOperator.Api.Settings;

namespace MarketOperator.Api.Webhooks;

/// <summary>
/// A secret as it is stored: itself, or under a key as nonce, tag and AES-256-GCM ciphertext. The length tells which.
/// A ciphertext opens only for the webhook that it was made for.
/// </summary>
internal sealed class SecretBox(ServiceSettings settings)
{
    public const string KeySetting = "MarketOperator__Webhooks__EncryptionKey";
    public const string SecondKeySetting = "MarketOperator__Webhooks__SecondEncryptionKey";

    private const int NonceBytes = 12;
    private const int TagBytes = 16;
    private const int HeadBytes = NonceBytes + TagBytes;

    private readonly byte[]? key = WebhooksSettings.ParseKey(settings.Webhooks.EncryptionKey);
    private readonly byte[]? secondKey = WebhooksSettings.ParseKey(settings.Webhooks.SecondEncryptionKey);

    public bool Encrypts => key is not null;

    public byte[] Seal(byte[] secret, WebhookKey webhook)
    {
        if (key is null)
            return secret;
        var (nonce, tag, hidden) = (
            RandomNumberGenerator.GetBytes(NonceBytes),
            new byte[TagBytes],
            new byte[secret.Length]
        );
        using var cipher = new AesGcm(key, TagBytes);
        cipher.Encrypt(nonce, secret, hidden, tag, NameOf(webhook));
        return [.. nonce, .. tag, .. hidden];
    }

    /// <exception cref="LockedSecretException">Neither key opens it.</exception>
    public byte[] Open(byte[] stored, WebhookKey webhook) =>
        IsPlain(stored)
            ? stored
            : Decrypt(key, stored, webhook)
                ?? Decrypt(secondKey, stored, webhook)
                ?? throw new LockedSecretException(webhook, hasKey: (key ?? secondKey) is not null);

    /// <summary>Whether it is stored as <see cref="Seal"/> would store it now.</summary>
    public bool IsCurrent(byte[] stored, WebhookKey webhook) =>
        key is null ? IsPlain(stored) : Decrypt(key, stored, webhook) is not null;

    private static bool IsPlain(byte[] stored) => stored.Length == Signing.SecretBytes;

    // No id holds a control character.
    private static byte[] NameOf(WebhookKey webhook) => Encoding.UTF8.GetBytes($"{webhook.Owner}\n{webhook.Id}");

    private static byte[]? Decrypt(byte[]? key, ReadOnlySpan<byte> stored, WebhookKey webhook)
    {
        if (key is null || stored.Length != HeadBytes + Signing.SecretBytes)
            return null;
        var secret = new byte[Signing.SecretBytes];
        using var cipher = new AesGcm(key, TagBytes);
        try
        {
            cipher.Decrypt(
                stored[..NonceBytes],
                stored[HeadBytes..],
                stored[NonceBytes..HeadBytes],
                secret,
                NameOf(webhook)
            );
            return secret;
        }
        catch (AuthenticationTagMismatchException)
        {
            return null;
        }
    }
}

internal sealed class LockedSecretException(WebhookKey webhook, bool hasKey)
    : InvalidOperationException(
        $"The secret of the webhook '{webhook.Id}' of {webhook.OwnerName} is encrypted"
            + (
                hasKey
                    ? $" with another key, or damaged. Give its key as {SecretBox.KeySetting} or {SecretBox.SecondKeySetting}."
                    : $", and {SecretBox.KeySetting} is not set."
            )
    );
