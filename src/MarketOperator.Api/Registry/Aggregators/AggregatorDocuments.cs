namespace MarketOperator.Api.Aggregators;

/// <summary>A company that bids for prosumers.</summary>
/// <param name="Name">For people to read; at most 200 characters.</param>
internal sealed record AggregatorRegistration(string Name);

/// <summary>A company that bids for prosumers.</summary>
internal sealed record Aggregator(string Id, string Name);
