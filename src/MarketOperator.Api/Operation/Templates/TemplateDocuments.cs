using MarketOperator.Core.Calendar;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Api.Templates;

/// <summary>A market that recurs. A series is one number, or one for each interval of the 24 hours from local midnight.</summary>
internal sealed record Template
{
    /// <summary>The id of a registered feeder. Each market opens with its latest version.</summary>
    public required string Feeder { get; init; }

    /// <summary>An IANA name, such as Australia/Sydney.</summary>
    public required string TimeZone { get; init; }

    /// <summary>What one market binds.</summary>
    public required Recurrence Every { get; init; }

    public required int IntervalMinutes { get; init; }

    /// <summary>How far each horizon reaches past its binding part: a whole number of intervals. Default 0.</summary>
    public int? LookaheadMinutes { get; init; }

    /// <summary>Whether each market is settled when its readings are complete, and again when they are revised. Default false.</summary>
    public bool? Settle { get; init; }

    /// <summary>How long before its start a market's gate closes. Before a day it counts on local clocks: 720 is always noon.</summary>
    public required int GateMinutesBefore { get; init; }

    /// <summary>How long before its start a market opens, up to 14 days. Default: a day, an hour or an interval before its gate.</summary>
    public int? OpenMinutesBefore { get; init; }

    public required Rules Rules { get; init; }

    /// <summary>The wider grid as a trader at the source. Without it the feeder is an island.</summary>
    public Upstream? Upstream { get; init; }

    public IReadOnlyList<BackgroundLoad> Background { get; init; } = [];

    /// <summary>While true it opens no markets. Default false.</summary>
    public bool Paused { get; init; }

    public int OpeningLeadMinutes() =>
        OpenMinutesBefore
        ?? GateMinutesBefore
            + Every switch
            {
                Recurrence.Day => TimeOfDay.DayMinutes,
                Recurrence.Hour => 60,
                _ => IntervalMinutes,
            };
}

/// <summary>A template and where it stands.</summary>
/// <param name="Version">From 1. In quotes it is the ETag.</param>
/// <param name="Next">The market that it opens next. Absent while it is paused.</param>
/// <param name="Problem">Why that market could not be opened. It is tried again every minute.</param>
/// <param name="Skipped">How many markets were never opened, because their time was over before they could be.</param>
internal sealed record TemplateView(
    string Id,
    int Version,
    Template Template,
    int Skipped,
    NextMarket? Next = null,
    string? Problem = null
);

/// <summary>A market that is yet to open.</summary>
/// <param name="End">Of its binding part.</param>
internal sealed record NextMarket(
    string Id,
    DateTimeOffset OpensAt,
    DateTimeOffset GateClosure,
    DateTimeOffset Start,
    DateTimeOffset End
);
