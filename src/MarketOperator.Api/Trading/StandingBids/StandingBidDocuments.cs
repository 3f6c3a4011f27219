using MarketOperator.Core.Bids;

namespace MarketOperator.Api.StandingBids;

/// <summary>What is entered for a prosumer in each market for which it sends no bid.</summary>
/// <param name="TimeZone">An IANA name, such as Australia/Sydney.</param>
/// <param name="IntervalMinutes">It enters only markets with this interval, since a device's dynamics and utility are stated for one interval.</param>
/// <param name="Bid">A series is one number, or one for each interval of the 24 hours from local midnight.</param>
internal sealed record StandingBid(string TimeZone, int IntervalMinutes, Bid Bid)
{
    /// <summary>Whether each device starts from its last known state, and sessions and windows run across markets. Default false.</summary>
    public bool? CarryState { get; init; }
}

/// <summary>The latest version of a standing bid.</summary>
/// <param name="Version">From 1. In quotes it is the ETag.</param>
/// <param name="Unused">The last 20 markets that it could not enter, newest first.</param>
/// <param name="Lapsed">Why it enters no market at all.</param>
internal sealed record StandingBidView(
    string Prosumer,
    int Version,
    string Aggregator,
    DateTimeOffset ReceivedAt,
    string TimeZone,
    int IntervalMinutes,
    Bid Bid,
    IReadOnlyList<UnusedStandingBid> Unused,
    string? Lapsed = null
)
{
    public bool? CarryState { get; init; }
}

/// <summary>A standing bid that did not enter a market.</summary>
internal sealed record LeftOutBid(string Prosumer, string Reason);

/// <summary>A market that a standing bid did not fit.</summary>
/// <param name="Version">The version of the standing bid that was tried.</param>
internal sealed record UnusedStandingBid(string Market, int Version, DateTimeOffset At, string Reason);
