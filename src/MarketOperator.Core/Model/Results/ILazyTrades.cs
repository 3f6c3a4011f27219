namespace MarketOperator.Core.Results;

/// <summary>Trades that are derived as they are read.</summary>
internal interface ILazyTrades : IEnumerable<LimitTrade>
{
    /// <summary>The same trades, each written over the one before, for a reader that keeps none.</summary>
    IEnumerable<LimitTrade> InPassing();
}
