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

    public double Kw => Relative * LargestKw + 1e-7;

    public static Tolerances For(
        IEnumerable<(Bid Bid, double[] InjectionKw, IReadOnlyList<DeviceSchedule> Devices)> schedules
    ) => new(schedules.Select(s => LargestKwOf(s.Bid, s.InjectionKw, s.Devices)).DefaultIfEmpty().Max());

    /// <summary>The largest power in one schedule. Bounds do not count: a huge one may only stand for "no limit".</summary>
    public static double LargestKwOf(Bid bid, double[] injectionKw, IReadOnlyList<DeviceSchedule> devices)
    {
        var largest = Math.Max(
            Largest(injectionKw),
            Math.Max(Math.Abs(bid.NetSupplyKw[0]), Largest(bid.NetSupplyKw.Values))
        );
        foreach (var (device, schedule) in bid.LinearDevices.Zip(devices))
        {
            for (var j = 0; j < schedule.Inputs.Length; j++)
                largest = Math.Max(largest, Math.Abs(device.Inputs[j].KwPerUnit) * Largest(schedule.Inputs[j]));
        }
        return largest;
    }

    public static double Largest(ReadOnlySpan<double> values)
    {
        var largest = 0.0;
        foreach (var value in values)
            largest = Math.Max(largest, Math.Abs(value));
        return largest;
    }

    public double Of(Constraint constraint, double headroom) =>
        constraint.IsVoltage ? SquaredVoltage : Kw + Relative * Math.Abs(headroom);
}
