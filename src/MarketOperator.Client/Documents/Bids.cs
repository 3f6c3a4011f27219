namespace MarketOperator.Client;

/// <summary>What a prosumer brings to a market. Its injection is net supply, less what its devices consume, less what it curtails.</summary>
public sealed record Bid : Document
{
    /// <summary>Generation less inflexible load.</summary>
    public required Series NetSupplyKw { get; init; }

    /// <summary>The most that may be thrown away, usually the solar forecast. Default: any amount.</summary>
    public Series? CurtailableKw { get; init; }

    /// <summary>Positive into the grid. Default 0.</summary>
    public Series? ReactiveKvar { get; init; }

    /// <summary>Reactive power for the market to choose, in place of <see cref="ReactiveKvar"/>.</summary>
    public ReactiveOffer? Reactive { get; init; }

    /// <summary>Import that its envelope must allow whatever its schedule, against errors in its forecast. Default 0.</summary>
    public Series? KeepImportKw { get; init; }

    /// <summary>The same for export.</summary>
    public Series? KeepExportKw { get; init; }
    public IReadOnlyList<Device> Devices { get; init; } = [];
}

/// <summary>A range of reactive power, positive into the grid. It must hold zero.</summary>
public sealed record ReactiveOffer(Series MinKvar, Series MaxKvar) : Document
{
    /// <summary>The cost of each kvar² in an interval. Default 0.</summary>
    public Series? Weight { get; init; }
}

public sealed record ProsumerBid(string Prosumer, Bid Bid) : Document;

/// <summary>One version of a bid, with the prosumer's registration as it was when the bid was taken.</summary>
public sealed record BidVersion(
    string Prosumer,
    int Version,
    DateTimeOffset ReceivedAt,
    bool Withdrawn,
    string Aggregator,
    string Node
) : Document
{
    public double? MaxExportKw { get; init; }
    public double? MaxImportKw { get; init; }

    /// <summary>On an unbalanced feeder: some of "abc". Null for all of the node's.</summary>
    public string? Phases { get; init; }

    /// <summary>Whether it is connected between its phases.</summary>
    public bool? Delta { get; init; }

    /// <summary>Whether the operator counts on it to follow its schedule, and so credits its counter-flow.</summary>
    public bool? Dispatchable { get; init; }

    /// <summary>The most apparent power of its inverter.</summary>
    public double? MaxKva { get; init; }

    /// <summary>Null in the receipt for a bid, and in a withdrawal.</summary>
    public Bid? Bid { get; init; }

    /// <summary>Whether the service entered it from a standing bid.</summary>
    public bool Standing { get; init; }
}

/// <summary>A bid for every market in which its prosumer sends none. Its series cover the 24 hours from local midnight.</summary>
/// <param name="TimeZone">An IANA name.</param>
public sealed record StandingBid(string TimeZone, int IntervalMinutes, Bid Bid) : Document
{
    /// <summary>Whether each device starts from its last known state, and sessions and windows run across markets.</summary>
    public bool? CarryState { get; init; }
}

/// <summary>A standing bid that did not enter a market.</summary>
public sealed record LeftOutBid(string Prosumer, string Reason) : Document;

/// <param name="Unused">The latest markets that it was left out of.</param>
public sealed record StandingBidVersion(
    string Prosumer,
    int Version,
    string Aggregator,
    DateTimeOffset ReceivedAt,
    string TimeZone,
    int IntervalMinutes,
    Bid Bid,
    IReadOnlyList<UnusedStandingBid> Unused
) : Document
{
    /// <summary>Why it enters no more markets.</summary>
    public string? Lapsed { get; init; }

    public bool? CarryState { get; init; }
}

public sealed record UnusedStandingBid(string Market, int Version, DateTimeOffset At, string Reason) : Document;
