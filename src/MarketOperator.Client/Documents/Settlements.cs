namespace MarketOperator.Client;

/// <summary>A market's binding intervals, settled by the meter. Its incomes are totals: the ledger has what each run changed.</summary>
public sealed record Settlement(
    string Market,
    int Run,
    DateTimeOffset SettledAt,
    Horizon Horizon,
    string Currency,
    double[] ImbalancePrice,
    IReadOnlyList<SettledProsumer> Prosumers
) : Document;

public sealed record SettledProsumer(string Id, double ImbalanceIncome, double OutsideKwh, double BreachIncome)
    : Document
{
    /// <summary>True if it had no bid. It then neither pays nor is paid.</summary>
    public bool? Absent { get; init; }

    public double[]? MeteredKw { get; init; }

    /// <summary>A letter for each interval: A actual, F final substitute, S substitute, E estimate, N missing. Null if all are A.</summary>
    public string? Quality { get; init; }

    /// <summary>How far above its envelope it was, or if negative below. Null if it kept within.</summary>
    public double[]? OutsideKw { get; init; }
}

/// <summary>One version of up to a day of a prosumer's meter readings. A later version has a higher id.</summary>
public sealed record StoredReadings(
    long Id,
    string Prosumer,
    DateTimeOffset Start,
    double IntervalMinutes,
    double[] InjectionKw,
    DateTimeOffset ReceivedAt
) : Document
{
    public string? Quality { get; init; }
}

/// <summary>How well a prosumer kept its envelope, in the intervals that were settled with its readings.</summary>
public sealed record ProsumerCompliance(
    string Prosumer,
    int Intervals,
    int OutsideIntervals,
    double OutsideKwh,
    double MostOutsideKw
) : Document
{
    public double ImportKwh { get; init; }

    public double ExportKwh { get; init; }
}

/// <summary>All that a cleared market's money follows from. Arrays cover the binding intervals.</summary>
public sealed record BindingPart(
    Horizon Horizon,
    Rules Rules,
    double[] EnergyPrice,
    IReadOnlyList<LimitPrice> LimitPrices
) : Document
{
    public Upstream? Upstream { get; init; }

    public double[]? ReactivePrice { get; init; }

    public IReadOnlyList<BindingSchedule> Prosumers { get; init; } = [];
}

/// <summary>One prosumer in the binding intervals. Its properties are those of its <see cref="Schedule"/>.</summary>
public sealed record BindingSchedule(
    string Id,
    string Node,
    double[] InjectionKw,
    Envelope Envelope,
    double[] Price,
    double EnergyIncome,
    double LimitIncome
) : Document
{
    public string? Phases { get; init; }

    public bool? Delta { get; init; }

    public bool? Absent { get; init; }

    public double[]? ReactiveKvar { get; init; }

    /// <summary>Under limit trading, what it sold of each constraint that has a price.</summary>
    public double[][]? Sold { get; init; }

    public double? ReactiveIncome { get; init; }
}
