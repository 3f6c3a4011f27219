using MarketOperator.Core.Bids;

namespace MarketOperator.Api.Bids;

/// <summary>A bid that is not yet taken, and where its two parts are in the request.</summary>
internal sealed record Offer(string Prosumer, Bid Bid, string ProsumerPath, string BidPath);
