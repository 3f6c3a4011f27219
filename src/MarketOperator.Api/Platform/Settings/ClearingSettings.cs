namespace MarketOperator.Api.Settings;

internal sealed class ClearingSettings
{
    /// <summary>How many markets one process clears at once. At least two, so that one computes while another reads or writes.</summary>
    public int Concurrency { get; init; } = Math.Clamp(Environment.ProcessorCount, 2, 8);

    /// <summary>The most variables that those markets may have together. A larger market is cleared alone.</summary>
    public int SharedVariables { get; init; } = 2_000_000;

    /// <summary>How often a clearing may be cut short, as by the death of its process, before its market fails.</summary>
    public int MaxInterruptions { get; init; } = 20;

    /// <summary>Each setting that is out of range, and what it must be.</summary>
    public IEnumerable<(string Name, string Range)> Faults()
    {
        if (Concurrency is < 1 or > 256)
            yield return (nameof(Concurrency), "from 1 to 256");
        if (SharedVariables < 1)
            yield return (nameof(SharedVariables), "at least 1");
        if (MaxInterruptions is < 1 or > 1_000_000)
            yield return (nameof(MaxInterruptions), "from 1 to 1000000");
    }
}
