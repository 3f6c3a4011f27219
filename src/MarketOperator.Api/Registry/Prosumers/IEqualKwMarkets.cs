namespace MarketOperator.Api.Prosumers;

/// <summary>Markets under equalKw ask more of registrations and standing bids, which come before them in the areas' order.</summary>
internal interface IEqualKwMarkets
{
    /// <summary>Names one on the feeder that is yet to clear, or a template that opens them, as in "the market 'noon'". Null if there is none.</summary>
    Task<string?> FindAsync(string feeder, CancellationToken ct);
}
