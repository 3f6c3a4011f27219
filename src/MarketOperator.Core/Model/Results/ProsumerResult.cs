namespace MarketOperator.Core.Results;

/// <summary>One prosumer's part of a cleared market. Income is in currency, positive when received.</summary>
public sealed record ProsumerResult
{
    public required string Id { get; init; }

    /// <summary>Its schedule in kW, positive into the grid.</summary>
    public required double[] InjectionKw { get; init; }

    /// <summary>The envelope to obey.</summary>
    public required Envelope Envelope { get; init; }

    /// <summary>Its envelope before trading. Absent under locational pricing.</summary>
    public Envelope? AllocatedEnvelope { get; init; }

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
}

/// <summary>The injections a prosumer may choose from, ends included. It need not contain zero, and is empty where min is above max.</summary>
/// <param name="MinKw">The least injection in kW, export positive. Unbounded: null in JSON, −∞ in .NET.</param>
/// <param name="MaxKw">The greatest injection in kW, export positive. Unbounded: null in JSON, +∞ in .NET.</param>
public sealed record Envelope(double[] MinKw, double[] MaxKw);

/// <summary>A prosumer's part in one constraint, in that constraint's unit: pu² for voltage, kW for flow.</summary>
/// <param name="Share">The share it was allocated.</param>
/// <param name="Sold">How much of that it sold; negative when it bought.</param>
/// <param name="PerKw">How much of the constraint each kW it injects uses.</param>
/// <param name="PerKvar">How much of the constraint each kvar it injects uses.</param>
public sealed record LimitTrade(string Constraint, double[] Share, double[] Sold, double PerKw, double PerKvar);
