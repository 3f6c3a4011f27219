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

    /// <summary>Your standing bids that its gate left out.</summary>
    public IReadOnlyList<LeftOutBid>? LeftOut { get; init; }

    /// <summary>How often it was settled by the meter. Null if never.</summary>
    public int? SettlementRuns { get; init; }

    /// <summary>True once only its <see cref="BindingPart"/> is kept.</summary>
    public bool? Archived { get; init; }
}

public sealed record Horizon(DateTimeOffset Start, double IntervalMinutes, int Intervals) : Document
{
    /// <summary>How many of the first intervals bind, and are paid for. Null for all.</summary>
    public int? BindingIntervals { get; init; }

    /// <summary>When an interval begins, counted from 0 and in elapsed time.</summary>
    public DateTimeOffset StartOf(int interval) => Start.AddMinutes(interval * IntervalMinutes);
}

/// <param name="Mechanism">One of <see cref="Mechanisms"/>.</param>
public sealed record Rules(string Mechanism, string Currency) : Document
{
    public string? EnvelopePolicy { get; init; }
    public bool AcSafe { get; init; }
    public bool? AcTight { get; init; }

    /// <summary>Such as "field". Its values are written out in the other properties.</summary>
    public string? Preset { get; init; }

    /// <summary>One of <see cref="CounterFlows"/>. Null is all.</summary>
    public string? CounterFlow { get; init; }

    /// <summary>With "reserve", a prosumer without a bid still gets a schedule, an envelope and income.</summary>
    public string? Absent { get; init; }

    /// <summary>What each kWh or kvarh costs by which a bid falls short of a need beyond its own shares.</summary>
    public double? ShortfallPrice { get; init; }

    /// <summary>What each metered kWh outside an envelope costs, beyond what it earned. Null is 0.</summary>
    public double? BreachPrice { get; init; }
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

    /// <summary>On an unbalanced feeder: some of "abc". Null for all of the node's.</summary>
    public string? Phases { get; init; }

    /// <summary>Whether it is connected between its phases.</summary>
    public bool? Delta { get; init; }

    /// <summary>Whether the operator counts on it to follow its schedule, and so credits its counter-flow.</summary>
    public bool? Dispatchable { get; init; }

    /// <summary>The most apparent power of its inverter.</summary>
    public double? MaxKva { get; init; }

    /// <summary>Its meter's id.</summary>
    public string? Nmi { get; init; }

    public string? Name { get; init; }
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

/// <summary>Whose planned flow against a limit makes room for others.</summary>
public static class CounterFlows
{
    public const string All = "all";

    /// <summary>Only that of dispatchable prosumers. Every other envelope holds zero.</summary>
    public const string Registered = "registered";
}

public static class Mechanisms
{
    public const string LimitTrading = "limitTrading";
    public const string Envelopes = "envelopes";
    public const string Locational = "locational";
}
