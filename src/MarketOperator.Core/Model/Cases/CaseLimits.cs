namespace MarketOperator.Core.Cases;

/// <summary>The largest case that is taken on.</summary>
public sealed record CaseLimits
{
    public int MaxProsumers { get; init; } = 100_000;

    public int MaxNodes { get; init; } = 20_000;

    public int MaxIntervals { get; init; } = 2_016;

    public int MaxDevicesPerBid { get; init; } = 16;

    public int MaxStatesPerDevice { get; init; } = 8;

    public int MaxInputsPerDevice { get; init; } = 8;

    /// <summary>
    /// The bound on their product that keeps a clearing within memory:
    /// intervals × (2 for each node + 2 for each prosumer + 1 for each input and state).
    /// A node of an unbalanced feeder counts 16 for each interval and 4 for each prosumer.
    /// </summary>
    public long MaxVariables { get; init; } = 30_000_000;
}
