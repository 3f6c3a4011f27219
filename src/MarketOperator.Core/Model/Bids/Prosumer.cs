namespace MarketOperator.Core.Bids;

/// <summary>A connection point at a node, with the bid that its aggregator makes for it.</summary>
public sealed record Prosumer
{
    public required string Id { get; init; }

    public required string Node { get; init; }

    /// <summary>Unbalanced feeders only: some of "abc", over which its power is split evenly. Default: all of the node's.</summary>
    public string? Phases { get; init; }

    /// <summary>Whether it is connected between its phases, and not from each to the neutral. Default false.</summary>
    public bool? Delta { get; init; }

    /// <summary>The most the connection may export, in kW. Default: no limit.</summary>
    public double? MaxExportKw { get; init; }

    /// <summary>The most the connection may import, in kW, as a positive number. Default: no limit.</summary>
    public double? MaxImportKw { get; init; }

    public required Bid Bid { get; init; }
}

/// <summary>What a prosumer brings to a market. Its injection is net supply, less what its devices consume, less what it curtails.</summary>
public sealed record Bid
{
    /// <summary>Generation less inflexible load, in kW, positive into the grid.</summary>
    public required Series NetSupplyKw { get; init; }

    /// <summary>The most that may be thrown away, in kW. Default: any amount.</summary>
    public Series? CurtailableKw { get; init; }

    /// <summary>Fixed reactive power in kvar, positive into the grid. Default 0.</summary>
    public Series? ReactiveKvar { get; init; }

    public IReadOnlyList<Device> Devices { get; init; } = [];
}
