using System.Numerics;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core;

/// <summary>How far rounding may take a market's numbers, given the largest power that any of its prosumers handles.</summary>
internal readonly record struct Tolerances(double LargestKw)
{
    /// <summary>A range of power this narrow is no offer, and is closed before solving so that it cannot set a price.</summary>
    public const double NegligibleKw = 1e-9;

    public const double Relative = 1e-6;

    public const double SquaredVoltage = 1e-6;

    /// <summary>In currency per kWh.</summary>
    public const double LeastPrice = 1e-8;

    /// <summary>Never more than half a watt, whatever else is in the market.</summary>
    public double Kw => Math.Min(Relative * LargestKw + 1e-7, 5e-4);

    public static Tolerances For(
        IEnumerable<(Bid Bid, double[] InjectionKw, IReadOnlyList<DeviceSchedule> Devices)> schedules
    ) => new(schedules.Select(s => LargestKwOf(s.Bid, s.InjectionKw, s.Devices)).DefaultIfEmpty().Max());

    /// <summary>The largest power in one schedule. Bounds do not count: a huge one may only stand for "no limit".</summary>
    public static double LargestKwOf(Bid bid, double[] injectionKw, IReadOnlyList<DeviceSchedule> devices)
    {
        var largest = Math.Max(Largest(injectionKw), Largest(bid.NetSupplyKw));
        foreach (var (device, schedule) in bid.LinearDevices.Zip(devices))
        {
            for (var j = 0; j < schedule.Inputs.Length; j++)
                largest = Math.Max(largest, Math.Abs(device.Inputs[j].KwPerUnit) * Largest(schedule.Inputs[j]));
        }
        return largest;
    }

    public static double Largest(Series series) => series.IsConstant ? Math.Abs(series[0]) : Largest(series.Values);

    public static double Largest(double[] values) => Largest(values.AsSpan());

    /// <summary>The mean size of a price. Outliers are cut, so that one dear interval does not blur the others.</summary>
    public static double Typical(double[] price) => price.Average(each => Math.Min(Math.Abs(each), 100));

    public static double Largest(ReadOnlySpan<double> values)
    {
        var (largest, lanes, k) = (0.0, Vector<double>.Zero, 0);
        for (; k + Vector<double>.Count <= values.Length; k += Vector<double>.Count)
            lanes = Vector.Max(lanes, Vector.Abs(new Vector<double>(values[k..])));
        for (var lane = 0; lane < Vector<double>.Count; lane++)
            largest = Math.Max(largest, lanes[lane]);
        for (; k < values.Length; k++)
            largest = Math.Max(largest, Math.Abs(values[k]));
        return largest;
    }

    public double Of(Constraint constraint, double headroom) =>
        constraint.IsVoltage ? SquaredVoltage : new Tolerances(LargestKw + Math.Abs(headroom)).Kw;
}
