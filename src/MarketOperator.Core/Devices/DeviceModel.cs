using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Devices;

/// <summary>The way from one device in its owner's terms to a linear one over a horizon, and back from its schedule.</summary>
internal abstract class DeviceModel(Horizon horizon)
{
    /// <summary>The most of any power, energy or price, so that their products stay within a linear device's range.</summary>
    protected const double Largest = 1e6;

    /// <summary>The inputs and states that it compiles to. Cheap, and safe before it is checked.</summary>
    public abstract (int Inputs, int States) Size { get; }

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

    protected string EndOf(int interval) => Wording.Clock(horizon.StartOf(interval + 1), horizon);
}
