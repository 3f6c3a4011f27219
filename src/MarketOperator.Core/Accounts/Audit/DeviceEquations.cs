using MarketOperator.Core.Bids;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>A linear device's dynamics and utility, as the audit works them out.</summary>
internal static class DeviceEquations
{
    /// <summary>What a state is above a x + b u + drift, and the total size of those terms.</summary>
    public static (double Residual, double Size) Dynamics(
        LinearDevice device,
        DeviceSchedule schedule,
        int state,
        int t
    )
    {
        var drift = device.States[state].Drift?[t] ?? 0;
        var (sum, size) = (drift, Math.Abs(drift));
        for (var c = 0; c < schedule.States.Length; c++)
            Add((device.A?[state][c] ?? 0) * (t == 0 ? device.States[c].Initial : schedule.States[c][t - 1]));
        for (var j = 0; j < schedule.Inputs.Length; j++)
            Add((device.B?[state][j] ?? 0) * schedule.Inputs[j][t]);
        return (schedule.States[state][t] - sum, size);

        void Add(double term) => (sum, size) = (sum + term, size + Math.Abs(term));
    }

    /// <summary>The utility, and the total size of its terms.</summary>
    public static (double Net, double Gross) Utility(LinearDevice device, DeviceSchedule schedule)
    {
        var (net, gross) = (0.0, 0.0);
        foreach (var (input, u) in device.Inputs.Zip(schedule.Inputs))
            Add(u, input.Value ?? 0, input.Weight ?? 0, 0);
        foreach (var (state, x) in device.States.Zip(schedule.States))
            Add(x, state.Value ?? 0, state.Weight ?? 0, state.Target ?? 0);
        return (net, gross);

        void Add(double[] x, Series value, Series weight, Series target)
        {
            for (var t = 0; t < x.Length; t++)
            {
                var (gain, loss) = (value[t] * x[t], weight[t] * (x[t] - target[t]) * (x[t] - target[t]));
                (net, gross) = (net + gain - loss, gross + Math.Abs(gain) + loss);
            }
        }
    }

    /// <summary>What one more unit of an input adds to utility and to the states at their values, and the total size of those terms.</summary>
    public static (double Sum, double Size) InputSlope(LinearDevice device, DeviceSchedule schedule, int j, int t)
    {
        var input = device.Inputs[j];
        var slope = Plus(Plus(default, input.Value?[t] ?? 0), -2 * (input.Weight?[t] ?? 0) * schedule.Inputs[j][t]);
        for (var r = 0; r < schedule.StateValues.Length; r++)
            slope = Plus(slope, (device.B?[r][j] ?? 0) * schedule.StateValues[r][t]);
        return slope;
    }

    /// <summary>The same for a state, less its own value.</summary>
    public static (double Sum, double Size) StateSlope(LinearDevice device, DeviceSchedule schedule, int r, int t)
    {
        var (state, x, mu) = (device.States[r], schedule.States[r], schedule.StateValues);
        var (weight, slope) = (state.Weight?[t] ?? 0, Plus(Plus(default, state.Value?[t] ?? 0), -mu[r][t]));
        slope = Plus(Plus(slope, -2 * weight * x[t]), 2 * weight * (state.Target?[t] ?? 0));
        for (var next = 0; next < mu.Length && t + 1 < x.Length; next++)
            slope = Plus(slope, (device.A?[next][r] ?? 0) * mu[next][t + 1]);
        return slope;
    }

    public static (double Sum, double Size) Plus((double Sum, double Size) total, double term) =>
        (total.Sum + term, total.Size + Math.Abs(term));

    /// <summary>What supply, with any shortfall, leaves after the devices and the injection.</summary>
    public static double[] CurtailedKw(Party party)
    {
        var leftKw = party.Prosumer.Bid.NetSupplyKw.ToArray(party.Result.InjectionKw.Length);
        Subtract(-1, party.Result.ShortfallKw ?? []);
        Subtract(1, party.Result.InjectionKw);
        foreach (var (device, schedule) in party.Devices)
        {
            foreach (var (input, u) in device.Inputs.Zip(schedule.Inputs))
                Subtract(input.KwPerUnit, u);
        }

        return leftKw;

        void Subtract(double factor, double[] series)
        {
            for (var t = 0; t < series.Length; t++)
                leftKw[t] -= factor * series[t];
        }
    }
}
