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
    public IReadOnlyList<Device> Devices { get; init; } = [];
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

    /// <summary>Null in the receipt for a bid, and in a withdrawal.</summary>
    public Bid? Bid { get; init; }

    /// <summary>Whether the service entered it from a standing bid.</summary>
    public bool Standing { get; init; }
}

/// <summary>A bid for every market in which its prosumer sends none. Its series cover the 24 hours from local midnight.</summary>
/// <param name="TimeZone">An IANA name.</param>
public sealed record StandingBid(string TimeZone, int IntervalMinutes, Bid Bid) : Document;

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
}

public sealed record UnusedStandingBid(string Market, int Version, DateTimeOffset At, string Reason) : Document;
