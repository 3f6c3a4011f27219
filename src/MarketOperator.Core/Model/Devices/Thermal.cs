using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Devices;

/// <summary>A room, tank or cold store at one temperature, which drifts towards that outside unless it is heated or cooled.</summary>
public sealed record Thermal : Device
{
    /// <summary>Its temperature when the horizon starts, in °C.</summary>
    public required double InitialC { get; init; }

    /// <summary>The lower end of the comfort band in °C, at the end of each interval.</summary>
    public required Series MinC { get; init; }

    /// <summary>The upper end of the comfort band in °C, at the end of each interval.</summary>
    public required Series MaxC { get; init; }

    /// <summary>The temperature outside during each interval, in °C.</summary>
    public required Series OutdoorC { get; init; }

    /// <summary>The heat it loses, in kW for each degree that it is warmer than outside.</summary>
    public required double LossKwPerC { get; init; }

    /// <summary>The heat that warms it by one degree, in kWh.</summary>
    public required double CapacityKwhPerC { get; init; }

    /// <summary>The most electricity it draws to heat, in kW. Default 0.</summary>
    public double MaxHeatingKw { get; init; }

    /// <summary>The kW of heat added for each kW drawn. Default 1.</summary>
    public double HeatingCop { get; init; } = 1;

    /// <summary>The most electricity it draws to cool, in kW. Default 0.</summary>
    public double MaxCoolingKw { get; init; }

    /// <summary>The kW of heat removed for each kW drawn. Default 1.</summary>
    public double CoolingCop { get; init; } = 1;

    /// <summary>Other heat in kW, such as from sun and people; negative for hot water that is drawn. Default 0.</summary>
    public Series? HeatGainKw { get; init; }

    /// <summary>The temperature that is liked best, in °C. It needs discomfortCost.</summary>
    public Series? TargetC { get; init; }

    /// <summary>What an hour at one degree from targetC costs, in currency. Two degrees cost four times as much.</summary>
    public Series? DiscomfortCost { get; init; }
}

/// <summary>capacity × dT/dt = loss × (outdoor − T) + heat, solved exactly over each interval.</summary>
internal sealed class ThermalModel(Thermal room, Horizon horizon) : DeviceModel(horizon)
{
    private const double ColdestC = -273.15;
    private const double HottestC = 2000;

    public override (int Inputs, int States) Size => room is { MaxHeatingKw: > 0, MaxCoolingKw: > 0 } ? (2, 2) : (1, 1);

    public override Store Store =>
        new(
            room.InitialC,
            Carry,
            Each(DriftC),
            room.MinC,
            room.MaxC,
            Up: new(room.MaxHeatingKw, DegreesPerKw * room.HeatingCop),
            Down: new(room.MaxCoolingKw, DegreesPerKw * room.CoolingCop)
        );

    private double Decay => Hours * room.LossKwPerC / room.CapacityKwhPerC;

    private double Carry => Math.Exp(-Decay);

    // The series avoids the cancellation in 1 − e^−x for a store that is well insulated.
    private double DegreesPerKw =>
        Decay < 1e-6 ? Hours / room.CapacityKwhPerC * (1 - Decay / 2) : (1 - Carry) / room.LossKwPerC;

    public override void Check(Fields fields)
    {
        fields.Number("initialC", room.InitialC, ColdestC, HottestC);
        if (fields.Series("minC", room.MinC, ColdestC, HottestC) & fields.Series("maxC", room.MaxC, ColdestC, HottestC))
            fields.Ordered("minC", room.MinC, "maxC", room.MaxC);
        fields.Series("outdoorC", room.OutdoorC, ColdestC, HottestC);
        fields.Number("lossKwPerC", room.LossKwPerC, 0, Largest);
        fields.Number("capacityKwhPerC", room.CapacityKwhPerC, 0.001, Largest);
        CheckPower(fields, "maxHeatingKw", room.MaxHeatingKw);
        CheckPower(fields, "maxCoolingKw", room.MaxCoolingKw);
        if (room is { MaxHeatingKw: 0, MaxCoolingKw: 0 })
            fields.Fail("maxHeatingKw", $"Give maxHeatingKw, maxCoolingKw or both.");
        fields.Number("heatingCop", room.HeatingCop, 0.01, 100);
        fields.Number("coolingCop", room.CoolingCop, 0.01, 100);
        fields.Series("heatGainKw", room.HeatGainKw, -Largest, Largest);
        fields.Series("targetC", room.TargetC, ColdestC, HottestC);
        fields.Series("discomfortCost", room.DiscomfortCost, 0, Largest);
        if (room.TargetC is null != room.DiscomfortCost is null)
            fields.Fail(
                room.TargetC is null ? "targetC" : "discomfortCost",
                $"Give targetC and discomfortCost together: neither does anything alone."
            );
    }

    public override LinearDevice Compile()
    {
        var device = new LinearBuilder();
        var weight = room.DiscomfortCost is { } cost ? Scaled(cost, Hours) : default(Series?);
        var degrees = device.State(
            new()
            {
                Initial = room.InitialC,
                Min = room.MinC,
                Max = room.MaxC,
                Target = room.TargetC,
                Weight = weight,
                Drift = Each(DriftC),
            },
            Carry
        );
        if (room.MaxHeatingKw > 0)
            device.Input(new() { Min = 0, Max = room.MaxHeatingKw }, degrees, DegreesPerKw * room.HeatingCop);
        if (room.MaxCoolingKw > 0)
            device.Input(new() { Min = 0, Max = room.MaxCoolingKw }, degrees, -DegreesPerKw * room.CoolingCop);
        if (Size.Inputs == 2)
            device.TakeTurns(0, room.MaxHeatingKw, 1, room.MaxCoolingKw, available: 1);
        return device.Build(room.Id);
    }

    public override Device Holding(double[] levels) =>
        room with
        {
            MinC = Each(t => Math.Min(room.MinC[t], levels[t])),
            MaxC = Each(t => Math.Max(room.MaxC[t], levels[t])),
        };

    public override DeviceSchedule Describe(DeviceSchedule schedule) =>
        schedule with
        {
            HeatingKw = room.MaxHeatingKw > 0 ? schedule.Inputs[0] : null,
            CoolingKw = room.MaxCoolingKw > 0 ? schedule.Inputs[^1] : null,
            TemperatureC = schedule.States[0],
            Warning = WarningOf(schedule, "outside its comfort band"),
        };

    public override Cause Explain(Cause cause)
    {
        var (coldest, warmest) = (room.InitialC, room.InitialC);
        for (var t = 0; t < Horizon.Intervals; t++)
        {
            coldest = Carry * coldest + DriftC(t) - DegreesPerKw * room.CoolingCop * room.MaxCoolingKw;
            warmest = Carry * warmest + DriftC(t) + DegreesPerKw * room.HeatingCop * room.MaxHeatingKw;
            var (field, bound, missing) =
                room.MinC[t] > warmest
                    ? ("minC", room.MinC[t], room.MinC[t] - warmest)
                    : ("maxC", room.MaxC[t], coldest - room.MaxC[t]);
            if (missing > 1e-9)
            {
                var message =
                    $"{Wording.Amount(bound)} °C at {EndOf(t)} is out of reach by {Wording.Amount(missing)} °C ({field}).";
                return cause with { Message = message, Interval = t, Shortfall = missing, Unit = "°C" };
            }
            (coldest, warmest) = (Math.Max(coldest, room.MinC[t]), Math.Min(warmest, room.MaxC[t]));
        }
        return cause;
    }

    private double DriftC(int t) => DegreesPerKw * (room.LossKwPerC * room.OutdoorC[t] + (room.HeatGainKw?[t] ?? 0));
}
