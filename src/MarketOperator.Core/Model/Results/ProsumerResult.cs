namespace MarketOperator.Core.Results;

/// <summary>One prosumer's part of a cleared market. Income is in currency, positive when received.</summary>
public sealed record ProsumerResult
{
    public required string Id { get; init; }

    /// <summary>True if it had no bid. It is then scheduled at zero, and its envelope is its allowances.</summary>
    public bool? Absent { get; init; }

    /// <summary>Its schedule in kW, positive into the grid.</summary>
    public required double[] InjectionKw { get; init; }

    /// <summary>Its reactive power in kvar, positive into the grid, which is part of what must be obeyed. Absent if it bid none.</summary>
    public double[]? ReactiveKvar { get; init; }

    /// <summary>What one more kWh injected earns it, after the limits that this uses, in currency per kWh. Absent only in results stored before it was introduced.</summary>
    public double[]? Price { get; init; }

    /// <summary>The envelope to obey.</summary>
    public required Envelope Envelope { get; init; }

    /// <summary>Its envelope before trading. Absent under locational pricing.</summary>
    public Envelope? AllocatedEnvelope { get; init; }

    /// <summary>Under equalKw: minus its import allowance, and its export allowance.</summary>
    public Envelope? Allowances { get; init; }

    /// <summary>Under a shortfall price, what was added to its net supply: positive is load not served. Absent if its bid fits its own shares.</summary>
    public double[]? ShortfallKw { get; init; }

    /// <summary>What was added to its fixed reactive power, which brings it nearer to zero. Absent likewise.</summary>
    public double[]? ShortfallKvar { get; init; }

    /// <summary>How far it might have fallen short: the least-squares change that brings its bid within its own shares.</summary>
    public double[]? MostShortfallKw { get; init; }

    /// <summary>The same for reactive power.</summary>
    public double[]? MostShortfallKvar { get; init; }

    /// <summary>Under limit trading, its share and trade of each constraint that has a price.</summary>
    /// <remarks>Derived anew on each enumeration: held for everyone, these would outgrow memory.</remarks>
    public IEnumerable<LimitTrade>? Limits { get; init; }

    public required IReadOnlyList<DeviceSchedule> Devices { get; init; }

    /// <summary>
    /// What one more kWh behind the meter is worth to it, in currency per kWh. With its devices' state values this
    /// proves that no other schedule would pay it better.
    /// </summary>
    public required double[] MarginalValue { get; init; }

    public required double EnergyIncome { get; init; }

    public required double LimitIncome { get; init; }

    /// <summary>In an island where reactive power is offered, what it earns at the reactive price.</summary>
    public double? ReactiveIncome { get; init; }

    /// <summary>What the provisional intervals would add to its incomes. Nobody is paid it. Absent where all intervals bind.</summary>
    public double? ProvisionalIncome { get; init; }

    /// <summary>
    /// Under equalKw with an upstream without limits: its utility and income, less the best it could do within its own
    /// shares at the upstream's prices. Absent if its bid cannot be met within them.
    /// </summary>
    public double? Gain { get; init; }

    /// <summary>What it is paid for energy, limits and reactive power.</summary>
    public double Income() => EnergyIncome + LimitIncome + (ReactiveIncome ?? 0);
}

/// <summary>The injections a prosumer may choose from, ends included. It need not contain zero, and is empty where min is above max.</summary>
/// <param name="MinKw">The least injection in kW, export positive. Unbounded: null in JSON, −∞ in .NET.</param>
/// <param name="MaxKw">The greatest injection in kW, export positive. Unbounded: null in JSON, +∞ in .NET.</param>
public sealed record Envelope(double[] MinKw, double[] MaxKw);

/// <summary>A prosumer's part in one constraint, in that constraint's unit: pu² for voltage, kW for flow, A for current.</summary>
/// <param name="Share">The share it was allocated.</param>
/// <param name="Sold">How much of that it sold; negative when it bought.</param>
/// <param name="PerKw">How much of the constraint each kW it injects uses.</param>
/// <param name="PerKvar">How much of the constraint each kvar it injects uses.</param>
public sealed record LimitTrade(string Constraint, double[] Share, double[] Sold, double PerKw, double PerKvar);
