namespace MarketOperator.Core.Bids;

/// <summary>A connection point at a node, with the bid that its aggregator makes for it.</summary>
public sealed record Prosumer
{
    private readonly Bid? bid;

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

    /// <summary>The most apparent power of its inverter, in kVA. It bounds real and reactive power together. Default: no limit.</summary>
    public double? MaxKva { get; init; }

    /// <summary>Whether the operator can count on it to follow its schedule, so that its counter-flow is credited. Default false.</summary>
    public bool? Dispatchable { get; init; }

    /// <summary>Required, unless the rules reserve room for the absent.</summary>
    public Bid Bid
    {
        get => bid ?? Bid.None;
        init => bid = ReferenceEquals(value, Bid.None) ? null : value;
    }

    /// <summary>Whether it has no bid.</summary>
    public bool IsAbsent() => bid is null;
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

    /// <summary>Reactive power for the market to choose, in place of reactiveKvar.</summary>
    public ReactiveOffer? Reactive { get; init; }

    /// <summary>Import that its envelope must allow whatever its schedule, in kW. Only for a prosumer whose counter-flow is not credited. Default 0.</summary>
    public Series? KeepImportKw { get; init; }

    /// <summary>The same for export.</summary>
    public Series? KeepExportKw { get; init; }

    public IReadOnlyList<Device> Devices { get; init; } = [];

    /// <summary>What stands for the bid of an absent prosumer: it does nothing.</summary>
    internal static Bid None { get; } = new() { NetSupplyKw = 0, CurtailableKw = 0 };
}

/// <summary>A range of reactive power, positive into the grid. It holds zero.</summary>
public sealed record ReactiveOffer
{
    public required Series MinKvar { get; init; }

    public required Series MaxKvar { get; init; }

    /// <summary>Cost in currency for each kvar² in an interval, at least 0. Default 0.</summary>
    public Series? Weight { get; init; }
}
