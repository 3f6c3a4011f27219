using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Devices;

/// <summary>The way from one device in its owner's terms to a linear one over a horizon, and back from its schedule.</summary>
internal abstract class DeviceModel(Horizon horizon)
{
    /// <summary>The most of any power, energy or price, so that their products stay within a linear device's range.</summary>
    protected const double Largest = 1e6;

    /// <summary>In kWh or degrees: well above an engine's rounding.</summary>
    private const double Noticeable = 1e-3;

    /// <summary>The inputs and states that it compiles to. Cheap, and safe before it is checked.</summary>
    public abstract (int Inputs, int States) Size { get; }

    /// <summary>Its level and band, if it has them.</summary>
    public virtual Store? Store => null;

    /// <summary>The least that it can draw in the first interval, where that says more than its inputs' bounds do.</summary>
    public virtual double? FirstKw => Store?.FirstKw;

    protected Horizon Horizon => horizon;

    protected double Hours => horizon.IntervalHours();

    /// <summary>Null for a linear device.</summary>
    public static DeviceModel? Of(Device device, Horizon horizon) =>
        device switch
        {
            Battery battery => new BatteryModel(battery, horizon),
            Ev ev => new EvModel(ev, horizon),
            FlexibleLoad load => new FlexibleLoadModel(load, horizon),
            Thermal thermal => new ThermalModel(thermal, horizon),
            Bands bands => new BandsModel(bands, horizon),
            _ => null,
        };

    public abstract void Check(Fields fields);

    /// <summary>Checks that its timestamps fit the horizon, which a standing bid does not have yet.</summary>
    public virtual void CheckDates(Fields fields) { }

    public abstract LinearDevice Compile();

    /// <summary>What it draws if it does only what it must, as late as the spare power lets it. Null if it has no duty.</summary>
    public virtual double[]? DutyKw(double[] spareKw) => Store?.Follow(spareKw).DrawnKw;

    /// <summary>The device with its <see cref="Store"/>'s band widened to hold these levels.</summary>
    public virtual Device Holding(double[] levels) => throw new NotSupportedException();

    /// <summary>Adds what the schedule means for this kind of device.</summary>
    public abstract DeviceSchedule Describe(DeviceSchedule schedule);

    /// <summary>Puts in its own terms that the linear device cannot keep a state within bounds. The message does not name the device.</summary>
    public virtual Cause Explain(Cause cause) => cause;

    protected static void CheckPower(Fields fields, string field, double? kw)
    {
        if (fields.Number(field, kw, 0, Largest) && kw is > 0 and < 1e-6)
            fields.Fail(field, $"{kw} kW is too small to count: give 0, or at least 0.000001.");
    }

    protected double[] Each(Func<int, double> value) => [.. Enumerable.Range(0, horizon.Intervals).Select(value)];

    protected Series Scaled(Series series, double factor) =>
        series.IsConstant ? series[0] * factor : Each(t => series[t] * factor);

    /// <summary>The schedule's warning, and when a store that started outside its band is still there.</summary>
    protected string? WarningOf(DeviceSchedule schedule, string outside)
    {
        if (Store is not { StartsOutside: true } store)
            return schedule.Warning;
        var levels = schedule.States[0];
        List<int> intervals =
        [
            .. Enumerable
                .Range(0, levels.Length)
                .Where(t => Math.Max(store.Min[t] - levels[t], levels[t] - store.Max[t]) > Noticeable),
        ];
        return intervals.Count == 0
            ? schedule.Warning
            : $"It starts {outside}, and is so at the end of {Wording.Intervals(intervals)}. {schedule.Warning}".TrimEnd();
    }

    protected string EndOf(int interval) => Wording.Clock(horizon.StartOf(interval + 1), horizon);
}
