namespace MarketOperator.Core.Cases;

public sealed record Rules
{
    public required Mechanism Mechanism { get; init; }

    /// <summary>How headroom is split into shares. Default: equal.</summary>
    public EnvelopePolicy EnvelopePolicy { get; init; }

    /// <summary>The three-letter code of the currency that all prices and utilities are in, such as AUD.</summary>
    public required string Currency { get; init; }

    /// <summary>Whether to hold headroom back until the schedule and the envelopes keep within limits under AC power flow. Default: false.</summary>
    public bool AcSafe { get; init; }
}

public enum Mechanism
{
    /// <summary>One energy price, and a price at which prosumers trade their shares of each limit. The operator keeps nothing.</summary>
    LimitTrading,

    /// <summary>One energy price; everyone stays within the envelope it was allocated. The operator keeps nothing.</summary>
    Envelopes,

    /// <summary>A price for each node. The operator keeps the congestion surplus.</summary>
    Locational,
}

public enum EnvelopePolicy
{
    /// <summary>Everyone gets the same share of each limit.</summary>
    Equal,

    /// <summary>The greatest total export, then the shares nearest to equal.</summary>
    MaxExport,

    /// <summary>The fraction of its connection that each may export is raised evenly for all.</summary>
    FairExport,
}
