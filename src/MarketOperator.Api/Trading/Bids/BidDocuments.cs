using MarketOperator.Core.Bids;

namespace MarketOperator.Api.Bids;

/// <summary>One bid of several.</summary>
internal sealed record ProsumerBid(string Prosumer, Bid Bid);

/// <summary>A version of a bid, with the registration that it was taken with.</summary>
/// <param name="Version">From 1. In quotes it is the bid's ETag.</param>
/// <param name="Withdrawn">Whether this version withdrew the bid.</param>
/// <param name="Bid">In lists only.</param>
internal sealed record BidVersion(
    string Prosumer,
    int Version,
    DateTimeOffset ReceivedAt,
    bool Withdrawn,
    string Aggregator,
    string Node,
    double? MaxExportKw = null,
    double? MaxImportKw = null,
    Bid? Bid = null
)
{
    public string? Phases { get; init; }

    public bool? Delta { get; init; }

    public bool? Dispatchable { get; init; }

    public double? MaxKva { get; init; }

    /// <summary>Whether it is the prosumer's standing bid, entered when the gate closed.</summary>
    public bool Standing { get; init; }
}
