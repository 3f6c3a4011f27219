using System.Globalization;
using System.Net;

namespace MarketOperator.Api.Settings;

internal sealed class WebhooksSettings
{
    private const string NetworksForm = "networks with commas between them, such as 10.20.0.0/16,fd00:1::/64";
    private const string KeyForm = "32 random bytes in base64, as from: openssl rand -base64 32";

    /// <summary>Networks that webhooks may reach although they are not public: one value with commas, or an array.</summary>
    public IConfigurationSection? AllowedNetworks { get; init; }

    /// <summary>The same for targets, which only the operator can set up.</summary>
    public IConfigurationSection? TargetNetworks { get; init; }

    /// <summary>The waits after the first failed attempt, the second and so on, written likewise.</summary>
    public IConfigurationSection? RetrySeconds { get; init; }

    public double TimeoutSeconds { get; init; } = 15;

    /// <summary>For how long after a rotation the old secret also signs.</summary>
    public double SecretOverlapHours { get; init; } = 24;

    public int MaxPerCaller { get; init; } = 20;

    /// <summary>Secrets are stored encrypted with it. Without it, they are stored in the clear.</summary>
    public string? EncryptionKey { get; init; }

    /// <summary>Only decrypts, so that the key can be changed one replica at a time.</summary>
    public string? SecondEncryptionKey { get; init; }

    public IPNetwork[] Networks() => [.. Items(AllowedNetworks).Select(text => IPNetwork.Parse(text))];

    public IPNetwork[] NetworksOfTargets() => [.. Items(TargetNetworks).Select(text => IPNetwork.Parse(text))];

    public double[] Waits() =>
        Items(RetrySeconds) is { Length: > 0 } given
            ? [.. given.Select(Number)]
            : [5, 30, 120, 600, 1800, 7200, 21_600, 43_200, 86_400, 86_400];

    /// <summary>Each setting that is out of range, and what it must be.</summary>
    public IEnumerable<(string Name, string Range)> Faults()
    {
        if (!Items(AllowedNetworks).All(IsNetwork))
            yield return (nameof(AllowedNetworks), NetworksForm);
        if (!Items(TargetNetworks).All(IsNetwork))
            yield return (nameof(TargetNetworks), NetworksForm);
        if (!Waits().All(seconds => seconds is >= 0 and <= 604_800))
            yield return (nameof(RetrySeconds), "numbers from 0 to 604800 with commas between them");
        if (TimeoutSeconds is not (> 0 and <= 300))
            yield return (nameof(TimeoutSeconds), "above 0 and at most 300");
        if (SecretOverlapHours is not (>= 0 and <= 8760))
            yield return (nameof(SecretOverlapHours), "from 0 to 8760");
        if (MaxPerCaller < 0)
            yield return (nameof(MaxPerCaller), "at least 0");
        if (!IsKeyOrNone(EncryptionKey))
            yield return (nameof(EncryptionKey), KeyForm);
        if (!IsKeyOrNone(SecondEncryptionKey))
            yield return (nameof(SecondEncryptionKey), KeyForm);
    }

    /// <returns>Null unless it is 32 bytes in base64.</returns>
    public static byte[]? ParseKey(string? text)
    {
        var bytes = new byte[32];
        return Convert.TryFromBase64String(text ?? "", bytes, out var length) && length == bytes.Length ? bytes : null;
    }

    private static bool IsKeyOrNone(string? text) => string.IsNullOrEmpty(text) || ParseKey(text) is not null;

    // The parser would read 10.20/16 as 10.0.0.20/16, and 010.0.0.0/8 as octal: neither is the network that was meant.
    private static bool IsNetwork(string text) =>
        IPNetwork.TryParse(text, out var network)
        && (text.Contains(':', StringComparison.Ordinal) || network.ToString() == text);

    private static double Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : double.NaN;

    private static string[] Items(IConfigurationSection? list) =>
        list is null
            ? []
            : string.Join(',', list.GetChildren().Select(item => item.Value).Prepend(list.Value))
                .Split([',', ';', ' '], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
}
