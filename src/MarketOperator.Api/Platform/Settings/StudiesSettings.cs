namespace MarketOperator.Api.Settings;

/// <summary>The queue of each replica.</summary>
internal sealed class StudiesSettings
{
    /// <summary>How many run at once. The other cores are left to clearings and bids.</summary>
    public int Concurrency { get; init; } = Math.Max(1, Environment.ProcessorCount / 2);

    public int QueueLength { get; init; } = 100;

    /// <summary>How many requests of one aggregator wait behind its first.</summary>
    public int AggregatorQueueLength { get; init; } = 16;

    /// <summary>How long an aggregator's request may take once it runs, from its body to its answer.</summary>
    public double AggregatorTurnSeconds { get; init; } = 30;

    /// <summary>Each setting that is out of range, and what it must be.</summary>
    public IEnumerable<(string Name, string Range)> Faults()
    {
        if (Concurrency < 1)
            yield return (nameof(Concurrency), "at least 1");
        if (QueueLength < 0)
            yield return (nameof(QueueLength), "at least 0");
        if (AggregatorQueueLength < 0)
            yield return (nameof(AggregatorQueueLength), "at least 0");
        if (AggregatorTurnSeconds is not (> 0 and <= 86_400))
            yield return (nameof(AggregatorTurnSeconds), "above 0 and at most 86400");
    }
}
