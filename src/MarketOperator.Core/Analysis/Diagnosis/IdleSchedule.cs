using MarketOperator.Core.Bids;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Diagnosis;

/// <summary>
/// The schedule in which each device does as little as it can, as late as it can. For most bids it fits, which proves them
/// feasible in microseconds where a linear program takes milliseconds. If it does not fit, that proves nothing.
/// </summary>
internal static class IdleSchedule
{
    private const double Rounding = 1e-12;

    public static bool Fits(Participant participant, int intervals)
    {
        var drawnKw = new double[intervals];
        if (!participant.Bid.LinearDevices.All(device => Run(device, drawnKw)))
            return false;
        for (var t = 0; t < intervals; t++)
        {
            var highKw = participant.Bid.NetSupplyKw[t] - drawnKw[t];
            if (
                !(
                    Math.Max(participant.MinKw[t], highKw - participant.Bid.MostCurtailedKw[t])
                    <= Math.Min(highKw, participant.MaxKw[t])
                )
            )
                return false;
        }
        return true;
    }

    private static bool Run(LinearDevice device, double[] drawnKw)
    {
        var goals = device.States.Count == 1 ? Corridor(device, drawnKw.Length) : null;
        double[] states = [.. device.States.Select(state => state.Initial)];
        var (next, inputs) = (new double[states.Length], new double[device.Inputs.Count]);
        for (var t = 0; t < drawnKw.Length; t++, (states, next) = (next, states))
        {
            for (var j = 0; j < inputs.Length; j++)
                inputs[j] = Within(0, device.Inputs[j].Min[t], device.Inputs[j].Max[t]);
            for (var j = 0; j < inputs.Length && goals is not null; j++)
            {
                var reached = Step(device, states, inputs, 0, t);
                if (device.Gain(0, j) is var gain and not 0)
                    inputs[j] = Within(
                        inputs[j] + (Within(reached, goals[t].Low, goals[t].High) - reached) / gain,
                        device.Inputs[j].Min[t],
                        device.Inputs[j].Max[t]
                    );
            }
            for (var r = 0; r < states.Length; r++)
            {
                var x = next[r] = Step(device, states, inputs, r, t);
                if (
                    !(
                        Math.Abs(x - Within(x, device.States[r].Least[t], device.States[r].Most[t]))
                        <= Rounding * (1 + Math.Abs(x))
                    )
                )
                    return false;
            }
            for (var j = 0; j < inputs.Length; j++)
                drawnKw[t] += device.Inputs[j].KwPerUnit * inputs[j];
        }
        return true;
    }

    /// <summary>Where a single state must be after each interval for its later bounds to stay within reach.</summary>
    private static (double Low, double High)[] Corridor(LinearDevice device, int intervals)
    {
        var (state, a, corridor) = (device.States[0], device.Carry(0, 0), new (double, double)[intervals]);
        var (low, high) = (double.NegativeInfinity, double.PositiveInfinity);
        for (var t = intervals - 1; t >= 0; t--)
        {
            corridor[t] = (low, high) = (Math.Max(low, state.Least[t]), Math.Min(high, state.Most[t]));
            (low, high) = (low - (state.Drift?[t] ?? 0), high - (state.Drift?[t] ?? 0));
            for (var j = 0; j < device.Inputs.Count; j++)
            {
                var (atMin, atMax) = (
                    device.Gain(0, j) * device.Inputs[j].Min[t],
                    device.Gain(0, j) * device.Inputs[j].Max[t]
                );
                (low, high) = (low - Math.Max(atMin, atMax), high - Math.Min(atMin, atMax));
            }
            (low, high) = a > 0 ? (low / a, high / a) : (double.NegativeInfinity, double.PositiveInfinity);
        }
        return corridor;
    }

    private static double Step(LinearDevice device, double[] states, double[] inputs, int r, int t)
    {
        var x = device.States[r].Drift?[t] ?? 0;
        for (var c = 0; c < states.Length; c++)
            x += device.Carry(r, c) * states[c];
        for (var j = 0; j < inputs.Length; j++)
            x += device.Gain(r, j) * inputs[j];
        return x;
    }

    // Math.Clamp throws on an empty range, which a corridor may be.
    private static double Within(double value, double least, double most) => Math.Min(Math.Max(value, least), most);
}
