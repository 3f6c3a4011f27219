using MarketOperator.Api.Markets;
using MarketOperator.Api.StandingBids;
using MarketOperator.Core.Cases;

namespace MarketOperator.Api.Events;

/// <summary>Something that happened to a market: the data of a server-sent event, and the body of a webhook.</summary>
/// <param name="Type">market.opened, market.gateMoved, market.clearing, market.cleared, market.infeasible, market.failed, market.cancelled, market.bidsLeftOut or market.settled.</param>
/// <param name="Timestamp">When it happened.</param>
internal sealed record MarketEvent(string Type, DateTimeOffset Timestamp, MarketEventData Data);

/// <summary>The market just after an event. It holds only what every participant of the market may see.</summary>
internal sealed record MarketEventData
{
    /// <summary>The event's id. A later event has a higher one.</summary>
    public required long Sequence { get; init; }

    public required string Market { get; init; }

    public required string Feeder { get; init; }

    public required MarketState State { get; init; }

    public required DateTimeOffset GateClosure { get; init; }

    public required Horizon Horizon { get; init; }

    public required string Currency { get; init; }

    /// <summary>In market.cleared, λ(t) in currency per kWh.</summary>
    public double[]? EnergyPrice { get; init; }

    /// <summary>In market.settled, the run, from 1.</summary>
    public int? Run { get; init; }

    /// <summary>In market.bidsLeftOut, up to 100 standing bids of one aggregator. No other aggregator gets that event.</summary>
    public IReadOnlyList<LeftOutBid>? LeftOut { get; init; }
}

internal static class EventTypes
{
    public const string GateMoved = "market.gateMoved";
    public const string BidsLeftOut = "market.bidsLeftOut";
    public const string Settled = "market.settled";

    public static IReadOnlyList<string> All { get; } =
    [.. Enum.GetValues<MarketState>().Select(Entering), GateMoved, BidsLeftOut, Settled];

    public static string Entering(MarketState state) =>
        state == MarketState.Open ? "market.opened" : $"market.{MarketRow.NameOf(state)}";
}
