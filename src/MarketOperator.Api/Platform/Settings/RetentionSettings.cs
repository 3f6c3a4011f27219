namespace MarketOperator.Api.Settings;

internal sealed class RetentionSettings
{
    /// <summary>How long what no money depends on is kept. Without it, markets are kept whole.</summary>
    public double? Days { get; init; }

    /// <summary>Each setting that is out of range, and what it must be.</summary>
    public IEnumerable<(string Name, string Range)> Faults()
    {
        if (Days is not (null or (> 0 and <= 36_500)))
            yield return (nameof(Days), "above 0 and at most 36500");
    }
}
