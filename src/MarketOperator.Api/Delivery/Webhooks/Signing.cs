using System.Security.Cryptography;
using System.Text;

namespace MarketOperator.Api.Webhooks;

/// <summary>The symmetric scheme of Standard Webhooks.</summary>
internal static class Signing
{
    public const int SecretBytes = 32;

    public static byte[] NewSecret() => RandomNumberGenerator.GetBytes(SecretBytes);

    public static string Show(byte[] secret) => "whsec_" + Convert.ToBase64String(secret);

    public static string MessageId(Guid id) => $"msg_{id:N}";

    /// <summary>The webhook-signature header, with one signature for each secret.</summary>
    public static string Sign(string messageId, long unixSeconds, byte[] body, params byte[][] secrets)
    {
        byte[] signed = [.. Encoding.UTF8.GetBytes($"{messageId}.{unixSeconds}."), .. body];
        var signatures = Array.ConvertAll(secrets, secret =>
            "v1," + Convert.ToBase64String(HMACSHA256.HashData(secret, signed))
        );

        // The StandardWebhooks package for .NET (1.1.2) skips the last of several signatures, so the last is a repeat.
        return string.Join(' ', signatures.Length > 1 ? signatures.Append(signatures[0]) : signatures);
    }
}
