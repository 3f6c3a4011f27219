namespace MarketOperator.Api.Settings;

/// <summary>The CSIP-AUS server that devices poll. Without a Url there is none.</summary>
internal sealed class Sep2Settings
{
    public string? Url { get; init; }

    /// <summary>PEM: the server's certificate, then any that lead to its authority.</summary>
    public string? CertificatePath { get; init; }

    public string? KeyPath { get; init; }

    /// <summary>PEM: if given, a device's certificate must also lead to one of these.</summary>
    public string? AuthorityPath { get; init; }

    public int PollSeconds { get; init; } = 60;

    /// <summary>How far ahead a device is given controls, and so how long it goes on without the service.</summary>
    public int AheadMinutes { get; init; } = 60;

    internal bool IsOn => !string.IsNullOrEmpty(Url);

    /// <summary>Each setting that is out of range, and what it must be.</summary>
    public IEnumerable<(string Name, string Range)> Faults()
    {
        if (PollSeconds is < 1 or > 900)
            yield return (nameof(PollSeconds), "from 1 to 900");
        if (AheadMinutes > 1440 || 60L * AheadMinutes < 4 * PollSeconds)
            yield return (nameof(AheadMinutes), "from four polls to 1440");
        if (!IsOn)
            yield break;
        if (
            !Url!.StartsWith("https://", StringComparison.OrdinalIgnoreCase)
            || Url["https://".Length..].TrimEnd('/').AsSpan().ContainsAny("/;?")
        )
            yield return (nameof(Url), "one https address without a path, such as https://0.0.0.0:8443");
        foreach (
            var (name, path) in new[] { (nameof(CertificatePath), CertificatePath), (nameof(KeyPath), KeyPath) }.Where(
                file => !File.Exists(file.Item2)
            )
        )
            yield return (name, "the path of a PEM file");
        if (AuthorityPath is not null && !File.Exists(AuthorityPath))
            yield return (nameof(AuthorityPath), "the path of a PEM file");
    }
}
