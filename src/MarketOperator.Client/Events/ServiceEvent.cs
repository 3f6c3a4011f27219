using System.Text;
using System.Text.Json.Serialization;

namespace MarketOperator.Client;

/// <summary>A <see cref="MarketEvent"/>, a <see cref="StreamGap"/>, or an <see cref="OtherEvent"/> from a later service.</summary>
public abstract record ServiceEvent(string Type) : Document
{
    /// <summary>On a stream, where to resume once this event is handled. Null in a webhook.</summary>
    [JsonIgnore]
    public long? Id { get; init; }

    internal static ServiceEvent Read(string type, string data) =>
        type switch
        {
            EventTypes.Opened
            or EventTypes.GateMoved
            or EventTypes.Clearing
            or EventTypes.Cleared
            or EventTypes.Infeasible
            or EventTypes.Failed
            or EventTypes.Cancelled
            or EventTypes.BidsLeftOut
            or EventTypes.Settled => Wire.Read<MarketEvent>(Encoding.UTF8.GetBytes(data), $"The event {type}"),
            EventTypes.Gap => new StreamGap(),
            _ => new OtherEvent(type, data),
        };
}

/// <summary>A step in a market's life.</summary>
public sealed record MarketEvent(string Type, DateTimeOffset Timestamp, MarketEventData Data) : ServiceEvent(Type);

/// <summary>The market just after an event.</summary>
/// <param name="Sequence">A later event has a higher one.</param>
public sealed record MarketEventData(
    long Sequence,
    string Market,
    string Feeder,
    string State,
    DateTimeOffset GateClosure,
    Horizon Horizon,
    string Currency
) : Document
{
    /// <summary>Only in <see cref="EventTypes.Cleared"/>.</summary>
    public double[]? EnergyPrice { get; init; }

    /// <summary>Only in <see cref="EventTypes.Settled"/>.</summary>
    public int? Run { get; init; }

    /// <summary>Only in <see cref="EventTypes.BidsLeftOut"/>.</summary>
    public IReadOnlyList<LeftOutBid>? LeftOut { get; init; }
}

/// <summary>The service no longer has some of the events that were asked for. List the markets to catch up.</summary>
public sealed record StreamGap() : ServiceEvent(EventTypes.Gap);

/// <summary>An event of a type that this version does not know, as it came.</summary>
public sealed record OtherEvent(string Type, string Text) : ServiceEvent(Type);

public static class EventTypes
{
    public const string Opened = "market.opened";
    public const string GateMoved = "market.gateMoved";
    public const string Clearing = "market.clearing";
    public const string Cleared = "market.cleared";
    public const string Infeasible = "market.infeasible";
    public const string Failed = "market.failed";
    public const string Cancelled = "market.cancelled";

    public const string BidsLeftOut = "market.bidsLeftOut";
    public const string Settled = "market.settled";
    internal const string Gap = "stream.gap";
}
