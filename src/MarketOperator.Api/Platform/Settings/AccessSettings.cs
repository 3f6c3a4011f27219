namespace MarketOperator.Api.Settings;

internal sealed class AccessSettings
{
    public const int LongestOverlapSeconds = 90 * 86_400;

    private const int HighestRate = 1_000_000;

    /// <summary>Accepted beside the operator's own key, so that a configured key can be changed one replica at a time.</summary>
    public string? SecondOperatorKey { get; init; }

    /// <summary>How long a rotated key goes on working, unless the request says.</summary>
    public int KeyOverlapSeconds { get; init; } = 86_400;

    /// <summary>For each aggregator's key on each replica; 0 for no limit.</summary>
    public int AggregatorRequestsPerSecond { get; init; } = 10_000;

    public int OperatorRequestsPerSecond { get; init; } = 10_000;

    /// <summary>How many seconds of its rate a key can save up and spend at once.</summary>
    public int BurstSeconds { get; init; } = 2;

    public OidcSettings Oidc { get; init; } = new();

    /// <summary>Each setting that is out of range, and what it must be.</summary>
    public IEnumerable<(string Name, string Range)> Faults()
    {
        if (KeyOverlapSeconds is < 0 or > LongestOverlapSeconds)
            yield return (nameof(KeyOverlapSeconds), $"from 0 to {LongestOverlapSeconds}");
        if (AggregatorRequestsPerSecond is < 0 or > HighestRate)
            yield return (nameof(AggregatorRequestsPerSecond), $"from 0 to {HighestRate}");
        if (OperatorRequestsPerSecond is < 0 or > HighestRate)
            yield return (nameof(OperatorRequestsPerSecond), $"from 0 to {HighestRate}");
        if (BurstSeconds is < 1 or > 600)
            yield return (nameof(BurstSeconds), "from 1 to 600");
        foreach (var (name, range) in Oidc.Faults())
            yield return ($"{nameof(Oidc)}__{name}", range);
    }
}
