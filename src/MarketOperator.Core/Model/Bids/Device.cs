namespace MarketOperator.Core.Bids;

/// <summary>Something flexible behind a connection.</summary>
public abstract record Device
{
    /// <summary>Unique within its bid.</summary>
    public required string Id { get; init; }
}

/// <summary>
/// A device with linear dynamics, x(t+1) = a x(t) + b u(t) + drift(t), and a utility in currency of
/// value·u − weight·u² for each input and value·x − weight·(x − target)² for each state, summed over the intervals.
/// </summary>
public sealed record LinearDevice : Device
{
    /// <summary>States × states. Needed when there are states.</summary>
    public double[][]? A { get; init; }

    /// <summary>States × inputs. Needed when there are states.</summary>
    public double[][]? B { get; init; }

    public required IReadOnlyList<DeviceInput> Inputs { get; init; }

    public IReadOnlyList<DeviceState> States { get; init; } = [];

    /// <summary>Inputs of which the real device can run only one at a time. The model cannot forbid running both, so the schedule says where it does.</summary>
    public IReadOnlyList<InputPair>? Exclusive { get; init; }
}

/// <summary>Two inputs by their places from 0, such as charging and discharging. Both have a min of 0, and they move a state in opposite ways.</summary>
public sealed record InputPair(int First, int Second);

/// <summary>A quantity u that the market chooses in each interval, such as charging power.</summary>
public sealed record DeviceInput
{
    public required Series Min { get; init; }

    public required Series Max { get; init; }

    /// <summary>The kW consumed for each unit of u; negative for generation. Default 1.</summary>
    public double KwPerUnit { get; init; } = 1;

    /// <summary>Utility in currency for each unit of u in an interval, whatever the interval's length. Default 0.</summary>
    public Series? Value { get; init; }

    /// <summary>Cost in currency for each unit of u², at least 0. Default 0.</summary>
    public Series? Weight { get; init; }
}

/// <summary>A quantity x that carries over, such as stored energy. Entry t of each series is about the END of interval t.</summary>
public sealed record DeviceState
{
    /// <summary>The state when the horizon starts.</summary>
    public required double Initial { get; init; }

    /// <summary>Default: no bound.</summary>
    public Series? Min { get; init; }

    /// <summary>Default: no bound.</summary>
    public Series? Max { get; init; }

    /// <summary>The state that the weight pulls towards. Default 0.</summary>
    public Series? Target { get; init; }

    /// <summary>Cost in currency for each unit of (x − target)², at least 0. Default 0.</summary>
    public Series? Weight { get; init; }

    /// <summary>Utility in currency for each unit of x. Default 0.</summary>
    public Series? Value { get; init; }

    /// <summary>What is added to the state in each interval, whatever the inputs. Default 0.</summary>
    public Series? Drift { get; init; }
}
