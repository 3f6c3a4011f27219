using MarketOperator.Core.Bids;

namespace MarketOperator.Core.Devices;

/// <summary>Puts a linear device together from states that do not affect each other.</summary>
internal sealed class LinearBuilder
{
    private readonly List<DeviceInput> inputs = [];
    private readonly List<(DeviceState State, double Carry)> states = [];
    private readonly Dictionary<(int State, int Input), double> gains = [];
    private readonly List<InputPair> exclusive = [];

    /// <param name="carry">How much of it is left after an interval.</param>
    public int State(DeviceState state, double carry = 1)
    {
        states.Add((state, carry));
        return states.Count - 1;
    }

    public int Input(DeviceInput input, int state, double gain)
    {
        gains[(state, inputs.Count)] = gain;
        inputs.Add(input);
        return inputs.Count - 1;
    }

    /// <summary>
    /// Says that only one of two inputs can run at a time. That is not convex, so the device gets its convex hull: a state
    /// without memory holds the share of the interval that both need at full power, and they must fit in turn.
    /// </summary>
    public void TakeTurns(int first, double firstMaxKw, int second, double secondMaxKw, Series available)
    {
        // Where it cannot run, the inputs' own bounds say so.
        Series most = available.IsConstant
            ? available
            : Array.ConvertAll(available.Values.ToArray(), share => share > 0 ? share : 1);
        var busy = State(new() { Initial = 0, Max = most }, carry: 0);
        (gains[(busy, first)], gains[(busy, second)]) = (1 / firstMaxKw, 1 / secondMaxKw);
        exclusive.Add(new(first, second));
    }

    public LinearDevice Build(string id) =>
        new()
        {
            Id = id,
            A = [.. states.Select((row, r) => states.Select((_, c) => r == c ? row.Carry : 0).ToArray())],
            B = [.. states.Select((_, r) => inputs.Select((_, j) => gains.GetValueOrDefault((r, j))).ToArray())],
            Inputs = inputs,
            States = states.ConvertAll(row => row.State),
            Exclusive = exclusive.Count > 0 ? exclusive : null,
        };
}
