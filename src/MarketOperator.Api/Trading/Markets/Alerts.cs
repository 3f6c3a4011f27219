using MarketOperator.Api.Http;

namespace MarketOperator.Api.Markets;

/// <summary>What the operator should look at in a market. The values are stored.</summary>
[Flags]
internal enum Alerts
{
    None = 0,
    NotCleared = 1,
    BrokenUnderAc = 2,
    UnsafeIntervals = 4,
    BrokenByMeters = 8,
    Breaches = 16,
    Shortfalls = 32,
    MissingBids = 64,

    /// <summary>It depends on the time, and so is never stored.</summary>
    Unsettled = 128,
}
