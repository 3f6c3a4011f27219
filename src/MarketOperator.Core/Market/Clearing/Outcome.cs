using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Clearing;

/// <summary>A result, and the allocation that stands whether or not the market cleared.</summary>
/// <param name="Allocations">In the ordinal order of the prosumers' ids.</param>
/// <param name="UnsafeIntervals">Where the allocated envelopes do not keep the grid within limits, because one is empty or nobody can relieve a broken limit.</param>
/// <param name="Book">Absent under locational pricing, which has no shares.</param>
public sealed record Outcome(
    MarketResult Result,
    IReadOnlyList<Allocation> Allocations,
    IReadOnlyList<int> UnsafeIntervals,
    LimitBook? Book
);

public sealed record Allocation(string Prosumer, Envelope AllocatedEnvelope, LimitPosition Position);
