namespace MarketOperator.Client;

/// <summary>A cleared market's prices, which never change. Arrays have one entry for each interval.</summary>
/// <param name="EnergyPrice">In currency per kWh.</param>
/// <param name="LimitPrices">For the constraints that have a price in some interval.</param>
public sealed record Prices(
    Horizon Horizon,
    string Currency,
    double[] EnergyPrice,
    IReadOnlyList<LimitPrice> LimitPrices,
    IReadOnlyList<NodePrice> Nodes
) : Document
{
    /// <summary>In an island where reactive power is offered, in currency per kvarh.</summary>
    public double[]? ReactivePrice { get; init; }
}

/// <param name="Price">In currency per hour for each unit of the constraint.</param>
public sealed record LimitPrice(string Constraint, double[] Price) : Document;

/// <param name="Price">The locational price, in currency per kWh.</param>
public sealed record NodePrice(string Id, double[] Price) : Document
{
    /// <summary>On an unbalanced feeder. The node's own price is then their mean.</summary>
    public IReadOnlyList<PhasePrice>? Phases { get; init; }
}

/// <param name="Price">From the phase to the neutral, in currency per kWh.</param>
public sealed record PhasePrice(string Phase, double[] Price) : Document;

/// <summary>One prosumer's prices, in currency per kWh.</summary>
/// <param name="Price">What one more kWh earns or costs it, limits included: the one for its devices to follow.</param>
/// <param name="SettlementPrice">What its energy income is reckoned at.</param>
public sealed record ProsumerPrices(
    string Prosumer,
    string Node,
    Horizon Horizon,
    string Currency,
    double[] Price,
    double[] SettlementPrice
) : Document
{
    /// <summary>In an island where reactive power is offered, in currency per kvarh.</summary>
    public double[]? ReactivePrice { get; init; }
}

/// <summary>The injections to choose from, export positive and ends included. Null is no bound. It need not contain zero.</summary>
public sealed record Envelope(double?[] MinKw, double?[] MaxKw) : Document;

/// <param name="Envelope">The one to obey. In an infeasible or failed market it is the allocated one.</param>
public sealed record ProsumerEnvelope(string Prosumer, Envelope Envelope) : Document
{
    /// <summary>Before trading.</summary>
    public Envelope? AllocatedEnvelope { get; init; }

    /// <summary>Where the market chose or cut its reactive power: the kvar to keep to. The envelope holds only with them.</summary>
    public double[]? ReactiveKvar { get; init; }

    /// <summary>True before the market has cleared. It is then only what would be allocated, and not yet to be obeyed.</summary>
    public bool? Provisional { get; init; }

    /// <summary>The intervals in which keeping to the envelopes does not keep the grid within its limits.</summary>
    public IReadOnlyList<int>? UnsafeIntervals { get; init; }
    public IReadOnlyList<LimitTrade>? Limits { get; init; }
}

/// <summary>A prosumer's part in one constraint, in that constraint's unit: pu² for voltage, kW for flow, A for current.</summary>
/// <param name="Sold">Negative when it bought.</param>
/// <param name="PerKw">How much of the constraint each kW injected uses.</param>
public sealed record LimitTrade(string Constraint, double[] Share, double[] Sold, double PerKw, double PerKvar)
    : Document;

/// <summary>One prosumer's part of a cleared market.</summary>
/// <param name="Envelope">The one to obey.</param>
/// <param name="MarginalValue">What one more kWh behind the meter is worth to it.</param>
public sealed record Schedule(
    string Id,
    double[] InjectionKw,
    Envelope Envelope,
    IReadOnlyList<DeviceSchedule> Devices,
    double[] MarginalValue,
    double EnergyIncome,
    double LimitIncome
) : Document
{
    /// <summary>Before trading.</summary>
    public Envelope? AllocatedEnvelope { get; init; }

    /// <summary>True if it had no bid. It is then scheduled at zero, and its envelope is its allowances.</summary>
    public bool? Absent { get; init; }

    /// <summary>Positive into the grid, and part of what must be obeyed. Null if it bid none.</summary>
    public double[]? ReactiveKvar { get; init; }

    /// <summary>What one more kWh injected earns it, after the limits that this uses.</summary>
    public double[]? Price { get; init; }

    /// <summary>Under the policy equalKw: minus its import allowance, and its export allowance.</summary>
    public Envelope? Allowances { get; init; }

    /// <summary>What was added to its net supply: positive is load not served. Null if its bid fits its own shares.</summary>
    public double[]? ShortfallKw { get; init; }

    /// <summary>What was added to its fixed reactive power.</summary>
    public double[]? ShortfallKvar { get; init; }

    /// <summary>How far it might have fallen short.</summary>
    public double[]? MostShortfallKw { get; init; }

    /// <inheritdoc cref="MostShortfallKw"/>
    public double[]? MostShortfallKvar { get; init; }

    /// <summary>In an island where reactive power is offered.</summary>
    public double? ReactiveIncome { get; init; }

    /// <summary>Under equalKw: how much better off it is than within its own shares at the upstream's prices.</summary>
    public double? Gain { get; init; }

    /// <summary>What the provisional intervals would add to its incomes. Nobody is paid it.</summary>
    public double? ProvisionalIncome { get; init; }

    /// <summary>Under limit trading, for each constraint that has a price. Under envelopes, the shares that bound a choice of reactive power.</summary>
    public IReadOnlyList<LimitTrade>? Limits { get; init; }
}

/// <summary>What a device is to do; each kind fills its own fields. Powers are averages over an interval, and states are those at its end.</summary>
public sealed record DeviceSchedule(string Id, double[][] Inputs, double[][] States, double[][] StateValues) : Document
{
    /// <summary>For every kind but linear; negative while it delivers.</summary>
    public double[]? ConsumptionKw { get; init; }
    public double[]? ChargeKw { get; init; }
    public double[]? DischargeKw { get; init; }
    public double[]? StoredKwh { get; init; }

    /// <summary>From 0 to 1.</summary>
    public double[]? StateOfCharge { get; init; }
    public IReadOnlyList<SessionSchedule>? Sessions { get; init; }
    public double? EnergyKwh { get; init; }
    public double? RemainingKwh { get; init; }
    public double[]? HeatingKw { get; init; }
    public double[]? CoolingKw { get; init; }
    public double[]? TemperatureC { get; init; }

    /// <summary>A series for each step.</summary>
    public double[][]? BoughtKw { get; init; }

    /// <inheritdoc cref="BoughtKw"/>
    public double[][]? SoldKw { get; init; }

    /// <summary>Only if it is to run both ways within an interval: the smaller of the two powers.</summary>
    public double[]? OverlapKw { get; init; }

    /// <summary>Why a real device may not be able to follow this schedule.</summary>
    public string? Warning { get; init; }
}

/// <summary>How a vehicle's session turns out. Its series run from its first interval to its last.</summary>
public sealed record SessionSchedule(int FirstInterval, int LastInterval, double EnergyKwh, double RemainingKwh)
    : Document
{
    public double[]? StoredKwh { get; init; }
    public double[]? StateOfCharge { get; init; }
}
