namespace MarketOperator.Client;

/// <summary>A prosumer facing prices. <see cref="Position.Query"/> makes one from a cleared market.</summary>
/// <param name="EnergyPrice">In currency per kWh.</param>
public sealed record BestResponseQuery(Horizon Horizon, Prosumer Prosumer, Series EnergyPrice) : Document
{
    /// <summary>The limits that it may trade.</summary>
    public IReadOnlyList<PricedShare> Limits { get; init; } = [];

    /// <summary>An envelope to stay within.</summary>
    public Envelope? Envelope { get; init; }

    /// <summary>One of <see cref="CounterFlows"/>. Default: all.</summary>
    public string? CounterFlow { get; init; }

    /// <summary>In currency per kvarh.</summary>
    public Series? ReactivePrice { get; init; }

    /// <summary>The market's, if it may fall short.</summary>
    public double? ShortfallPrice { get; init; }

    /// <summary>How far it may, as its schedule gives it.</summary>
    public Series? MostShortfallKw { get; init; }

    /// <inheritdoc cref="MostShortfallKw"/>
    public Series? MostShortfallKvar { get; init; }
}

public sealed record Prosumer(string Id, string Node, Bid Bid) : Document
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
}

/// <summary>A <see cref="LimitTrade"/>'s share with its <see cref="LimitPrice"/>.</summary>
public sealed record PricedShare(string Constraint, Series Price, Series Share, double PerKw) : Document
{
    public double? PerKvar { get; init; }
}

/// <summary>The schedule that pays a prosumer best.</summary>
/// <param name="Status"><see cref="MarketStates.Cleared"/> if there is one. Otherwise see the diagnosis or the failure.</param>
public sealed record BestResponse(string Status) : Document
{
    public double[]? InjectionKw { get; init; }
    public double[]? ReactiveKvar { get; init; }
    public double[]? ShortfallKw { get; init; }
    public IReadOnlyList<DeviceSchedule>? Devices { get; init; }
    public double? Utility { get; init; }
    public double? EnergyIncome { get; init; }
    public double? LimitIncome { get; init; }
    public double? ReactiveIncome { get; init; }

    /// <summary>Utility plus all incomes.</summary>
    public double? Payoff { get; init; }
    public IReadOnlyList<Cause>? Diagnosis { get; init; }
    public string? Failure { get; init; }
}
