namespace MarketOperator.Client;

/// <summary>A market and where it stands. A list leaves out what is missing, the diagnosis and when it was published.</summary>
/// <param name="State">One of <see cref="MarketStates"/>, or one that a later service adds.</param>
/// <param name="TakesBids">Whether it is open and its gate is still ahead.</param>
public sealed record Market(
    string Id,
    string State,
    bool TakesBids,
    string Feeder,
    int FeederVersion,
    Horizon Horizon,
    Rules Rules,
    DateTimeOffset GateClosure
) : Document
{
    /// <summary>Null where the feeder is an island.</summary>
    public Upstream? Upstream { get; init; }
    public string? Template { get; init; }

    /// <summary>An IANA name, for showing its times.</summary>
    public string? TimeZone { get; init; }

    /// <summary>Your prosumers that have no bid.</summary>
    public IReadOnlyList<string>? Missing { get; init; }
    public DateTimeOffset? PublishedAt { get; init; }

    /// <summary>Why it is infeasible, as far as that concerns your prosumers.</summary>
    public IReadOnlyList<Cause>? Diagnosis { get; init; }
}

public sealed record Horizon(DateTimeOffset Start, double IntervalMinutes, int Intervals) : Document
{
    /// <summary>When an interval begins, counted from 0 and in elapsed time.</summary>
    public DateTimeOffset StartOf(int interval) => Start.AddMinutes(interval * IntervalMinutes);
}

/// <param name="Mechanism">One of <see cref="Mechanisms"/>.</param>
public sealed record Rules(string Mechanism, string Currency) : Document
{
    public string? EnvelopePolicy { get; init; }
    public bool AcSafe { get; init; }
}

/// <summary>The wider grid as a trader at the source. Prices are in currency per kWh.</summary>
public sealed record Upstream(Series ImportPrice, Series ExportPrice) : Document
{
    public Series? MaxImportKw { get; init; }
    public Series? MaxExportKw { get; init; }
}

/// <summary>A connection that the operator has registered for you.</summary>
public sealed record RegisteredProsumer(string Id, string Aggregator, string Feeder, string Node) : Document
{
    public double? MaxExportKw { get; init; }
    public double? MaxImportKw { get; init; }
}

/// <summary>States are text rather than an enum, since a later service may add some.</summary>
public static class MarketStates
{
    public const string Open = "open";
    public const string Clearing = "clearing";
    public const string Cleared = "cleared";
    public const string Infeasible = "infeasible";
    public const string Failed = "failed";
    public const string Cancelled = "cancelled";
}

public static class Mechanisms
{
    public const string LimitTrading = "limitTrading";
    public const string Envelopes = "envelopes";
    public const string Locational = "locational";
}
