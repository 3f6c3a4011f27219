namespace MarketOperator.Core.Results;

/// <summary>What a device is to do. Powers are averages over an interval, and states are those at its end. Each kind adds fields in its own terms.</summary>
/// <param name="Inputs">A series for each input of the linear device that was cleared.</param>
/// <param name="States">A series for each of its states.</param>
/// <param name="StateValues">A series for each state: what one more unit of it would be worth, in currency.</param>
public sealed record DeviceSchedule(string Id, double[][] Inputs, double[][] States, double[][] StateValues)
{
    /// <summary>Every kind but linear: the kW it draws on balance; negative when it delivers.</summary>
    public double[]? ConsumptionKw { get; init; }

    /// <summary>battery, ev: in kW at the meter.</summary>
    public double[]? ChargeKw { get; init; }

    /// <summary>battery, ev: in kW at the meter.</summary>
    public double[]? DischargeKw { get; init; }

    /// <summary>battery: what it holds.</summary>
    public double[]? StoredKwh { get; init; }

    /// <summary>battery: the share of its capacity that it holds, from 0 to 1.</summary>
    public double[]? StateOfCharge { get; init; }

    /// <summary>ev: in the order of the bid.</summary>
    public IReadOnlyList<SessionSchedule>? Sessions { get; init; }

    /// <summary>flexibleLoad: what it draws within the horizon.</summary>
    public double? EnergyKwh { get; init; }

    /// <summary>flexibleLoad: what that leaves of the energy it asked for.</summary>
    public double? RemainingKwh { get; init; }

    /// <summary>thermal: electricity in kW.</summary>
    public double[]? HeatingKw { get; init; }

    /// <summary>thermal: electricity in kW.</summary>
    public double[]? CoolingKw { get; init; }

    /// <summary>thermal: in °C.</summary>
    public double[]? TemperatureC { get; init; }

    /// <summary>bands: a series for each step of buy.</summary>
    public double[][]? BoughtKw { get; init; }

    /// <summary>bands: a series for each step of sell.</summary>
    public double[][]? SoldKw { get; init; }

    /// <summary>Only if it is to run both ways within an interval, such as to charge and discharge: the smaller of the two powers.</summary>
    public double[]? OverlapKw { get; init; }

    /// <summary>Why a real device may not be able to follow this schedule.</summary>
    public string? Warning { get; init; }

    /// <summary>As the linear device alone would have it, without any kind's own fields.</summary>
    public DeviceSchedule AsLinear() =>
        new(Id, Inputs, States, StateValues) { OverlapKw = OverlapKw, Warning = Warning };
}

/// <summary>How a vehicle's session turns out.</summary>
/// <param name="FirstInterval">The first interval that it touches.</param>
/// <param name="LastInterval">The last interval that it touches.</param>
/// <param name="EnergyKwh">What its battery gains within the horizon.</param>
/// <param name="RemainingKwh">What that leaves of the energy it asked for: a priced target that did not pay, or energy due after the horizon.</param>
public sealed record SessionSchedule(int FirstInterval, int LastInterval, double EnergyKwh, double RemainingKwh)
{
    /// <summary>Given arrivalKwh: what it holds after each interval from the first to the last.</summary>
    public double[]? StoredKwh { get; init; }

    /// <summary>Given capacityKwh too: the same as a share of that, from 0 to 1.</summary>
    public double[]? StateOfCharge { get; init; }
}
