using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Devices;

/// <summary>A stationary battery. Powers are at the meter; energies are what the battery holds.</summary>
public sealed record Battery : Device
{
    /// <summary>Usable capacity in kWh.</summary>
    public required double CapacityKwh { get; init; }

    /// <summary>What it holds when the horizon starts, in kWh.</summary>
    public required double InitialKwh { get; init; }

    /// <summary>A reserve in kWh that it must hold at the end of each interval. Default 0.</summary>
    public Series? MinKwh { get; init; }

    /// <summary>The most it draws, in kW.</summary>
    public required double MaxChargeKw { get; init; }

    /// <summary>The most it delivers, in kW. Default: maxChargeKw.</summary>
    public double? MaxDischargeKw { get; init; }

    /// <summary>The share of what it draws that is stored, up to 1. Default 1.</summary>
    public double ChargeEfficiency { get; init; } = 1;

    /// <summary>The share of what it gives up that is delivered, up to 1. Default 1.</summary>
    public double DischargeEfficiency { get; init; } = 1;

    /// <summary>In currency for each kWh delivered. Default 0.</summary>
    public double WearCostPerKwh { get; init; }

    /// <summary>What each kWh that is left when the horizon ends is worth, in currency. Default 0, so that it ends empty.</summary>
    public double FinalValuePerKwh { get; init; }

    /// <summary>The least it must hold when the horizon ends, in kWh. Default 0.</summary>
    public double FinalMinKwh { get; init; }
}

internal sealed class BatteryModel(Battery battery, Horizon horizon) : DeviceModel(horizon)
{
    private readonly Converter converter = new(
        battery.MaxChargeKw,
        battery.MaxDischargeKw ?? battery.MaxChargeKw,
        battery.ChargeEfficiency,
        battery.DischargeEfficiency,
        battery.WearCostPerKwh
    );

    public override (int Inputs, int States) Size => (converter.Inputs, converter.CanBurn ? 2 : 1);

    public override Store Store =>
        new(
            battery.InitialKwh,
            Carry: 1,
            Drift: 0,
            battery.MinKwh ?? 0,
            battery.CapacityKwh,
            Up: new(converter.MaxChargeKw, converter.ChargeEfficiency * Hours),
            Down: default
        );

    public override double? FirstKw =>
        battery.InitialKwh - Store.Min[0] is > 0 and var aboveKwh
            ? -Math.Min(converter.MaxDischargeKw, aboveKwh * converter.DischargeEfficiency / Hours)
            : Store.FirstKw;

    private int Last => Horizon.Intervals - 1;

    public override void Check(Fields fields)
    {
        if (fields.Number("capacityKwh", battery.CapacityKwh, 0.001, Largest))
        {
            fields.Number("initialKwh", battery.InitialKwh, 0, battery.CapacityKwh);
            fields.Series("minKwh", battery.MinKwh, 0, battery.CapacityKwh);
            fields.Number("finalMinKwh", battery.FinalMinKwh, 0, battery.CapacityKwh);
        }
        CheckPower(fields, "maxChargeKw", battery.MaxChargeKw);
        CheckPower(fields, "maxDischargeKw", battery.MaxDischargeKw);
        converter.CheckLosses(fields, Largest);
        fields.Number("finalValuePerKwh", battery.FinalValuePerKwh, -Largest, Largest);
    }

    public override LinearDevice Compile()
    {
        var device = new LinearBuilder();
        var stored = device.State(
            new()
            {
                Initial = battery.InitialKwh,
                Min = battery.FinalMinKwh > 0 ? Each(LeastKwh) : battery.MinKwh ?? 0,
                Max = battery.CapacityKwh,
                Value =
                    battery.FinalValuePerKwh == 0
                        ? default(Series?)
                        : Each(t => t == Last ? battery.FinalValuePerKwh : 0),
            }
        );
        converter.AddTo(device, stored, converter.MaxChargeKw, converter.MaxDischargeKw, available: 1, Hours);
        return device.Build(battery.Id);
    }

    public override double[] DutyKw(double[] spareKw) => (Store with { Min = Each(LeastKwh) }).Follow(spareKw).DrawnKw;

    // A final reserve that asks for no more than the running one is a part of it. A higher one is a target, and stays hard.
    public override Device Holding(double[] levels)
    {
        var reserve = Store.Min;
        return battery with
        {
            MinKwh = Each(t => Math.Min(reserve[t], levels[t])),
            FinalMinKwh = battery.FinalMinKwh > reserve[Last] ? battery.FinalMinKwh : 0,
        };
    }

    public override DeviceSchedule Describe(DeviceSchedule schedule) =>
        schedule with
        {
            ChargeKw = Each(t => Converter.ChargeKw(schedule.Inputs, 0, t)),
            DischargeKw = Each(t => converter.DischargeKw(schedule.Inputs, 0, t)),
            StoredKwh = schedule.States[0],
            StateOfCharge = Each(t => Math.Clamp(schedule.States[0][t] / battery.CapacityKwh, 0, 1)),
            Warning = WarningOf(schedule, "below its reserve"),
        };

    public override Cause Explain(Cause cause)
    {
        var reach = converter.MaxChargeKw * converter.ChargeEfficiency * Hours;
        for (var t = Store.StartsOutside ? Last : 0; t <= Last; t++)
        {
            if (LeastKwh(t) - battery.InitialKwh - reach * (t + 1) is > 1e-9 and var missing)
            {
                var field = t == Last && battery.FinalMinKwh == LeastKwh(t) ? "finalMinKwh" : "minKwh";
                return cause with
                {
                    Message =
                        $"{Wording.Amount(LeastKwh(t))} kWh by {EndOf(t)} is out of reach by {Wording.Amount(missing)} kWh ({field}).",
                    Interval = t,
                    Shortfall = missing,
                    Unit = "kWh",
                };
            }
        }
        return cause;
    }

    private double LeastKwh(int t) => Math.Max(battery.MinKwh?[t] ?? 0, t == Last ? battery.FinalMinKwh : 0);
}
