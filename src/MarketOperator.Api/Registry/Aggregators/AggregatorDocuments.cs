namespace MarketOperator.Api.Aggregators;

internal sealed class AggregatorRow
{
    public required string Id { get; init; }

    public required string Name { get; set; }
}

/// <summary>A company that bids for prosumers.</summary>
/// <param name="Name">For people to read; at most 200 characters.</param>
internal sealed record AggregatorRegistration(string Name);

/// <summary>A company that bids for prosumers.</summary>
internal sealed record Aggregator(string Id, string Name);
