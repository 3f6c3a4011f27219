using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Solving;

/// <summary>The convex program behind every mechanism: the greatest welfare, with power in balance and the grid within limits.</summary>
public sealed record DispatchProblem
{
    internal DispatchProblem(int intervals, double hours, Participant[] participants, Upstream? upstream) =>
        (Intervals, Hours, Participants, Upstream) = (intervals, hours, participants, upstream);

    /// <summary>Series may be longer than this; the rest of them is ignored.</summary>
    internal int Intervals { get; init; }

    internal double Hours { get; }

    /// <summary>In the order of their points.</summary>
    internal Participant[] Participants { get; init; }

    internal Upstream? Upstream { get; init; }

    /// <summary>Absent when envelopes keep the grid safe.</summary>
    internal GridLimits? Grid { get; init; }

    /// <summary>Where reactive power must balance, the sum of that which is fixed.</summary>
    internal Series? BalancedKvar { get; init; }

    /// <summary>Whether it is a balanced feeder, or none, and everyone's use of it is a·p. Then all limits can be taken at once.</summary>
    internal bool IsRadial =>
        Grid?.Grid is null or ConnectedTree
        && BalancedKvar is null
        && Array.TrueForAll(Participants, p => p is { Kept: null, Reactive: null });

    /// <summary>Whether ties may be broken unevenly, because nobody will be paid by this optimum.</summary>
    internal bool AnyOptimumWillDo { get; init; }

    /// <summary>Whether presolve has left no bound that only stands for "no limit".</summary>
    internal bool IsScaledByBounds { get; init; }

    internal long Variables =>
        2L * (Grid?.Grid.Points.Length ?? 1) * Intervals
        + Participants.Sum(p => CaseRules.LinearVariables(p.Bid, Intervals));

    /// <summary>The same problem, to be solved beginning with these limits.</summary>
    internal DispatchProblem From(IReadOnlyList<LimitAt>? limits) =>
        Grid is null ? this : this with { Grid = Grid with { Taken = limits } };

    /// <summary>The largest power that a participant's bid speaks of.</summary>
    internal double SizeKwOf(Participant participant)
    {
        var sizeKw = Tolerances.Largest(participant.Bid.NetSupplyKw);
        foreach (var input in participant.Bid.LinearDevices.SelectMany(device => device.Inputs))
        {
            var range = Math.Max(Tolerances.Largest(input.Min), Tolerances.Largest(input.Max));
            sizeKw = Math.Max(sizeKw, double.IsFinite(range) ? range / input.InOwnUnits(1) : 0);
        }

        // Only a negative price makes it import in order to curtail.
        for (var t = 0; t < Intervals && Upstream is { } upstream; t++)
        {
            if (upstream.ExportPrice[t] < 0)
                sizeKw = Math.Max(sizeKw, Math.Min(participant.Bid.MostCurtailedKw[t], -participant.MinKw[t]));
        }

        return sizeKw;
    }
}

/// <summary>A bid, and the bounds on its injection. No lower bound is above its upper one.</summary>
internal sealed record Participant(int Point, Bid Bid, Series MinKw, Series MaxKw)
{
    /// <summary>For a firm one, the range that it uses the grid for whatever its schedule.</summary>
    public Envelope? Kept { get; init; }

    /// <summary>Absent where its reactive power is fixed, and so is part of the limits' room.</summary>
    public ReactiveChoice? Reactive { get; init; }

    /// <summary>The least range that its envelope must hold, with the reactive power that was chosen for it.</summary>
    public PowerRange Use(Schedule schedule) =>
        Kept is null
            ? PowerRange.At(Point, schedule.InjectionKw, schedule.KvarOr(0))
            : new(
                Point,
                schedule.InjectionKw.Zip(Kept.MinKw, Math.Min).ToArray(),
                schedule.InjectionKw.Zip(Kept.MaxKw, Math.Max).ToArray(),
                schedule.KvarOr(0)
            );

    public double Utility(Schedule schedule) =>
        Bid.Utility(schedule.Devices) - (schedule.Kvar is { } kvar ? Reactive!.CostOf(kvar) : 0);

    /// <summary>Summed by size, so that the order of the devices changes no digit.</summary>
    public double CurtailedKw(Schedule schedule, int t)
    {
        var inputs = Bid.LinearDevices.Zip(schedule.Devices).SelectMany(d => d.First.Inputs.Zip(d.Second.Inputs));
        return Bid.NetSupplyKw[t]
            - schedule.InjectionKw[t]
            - inputs.Select(u => u.First.KwPerUnit * u.Second[t]).Order().Sum();
    }
}

/// <summary>The grid's limits on what the market chooses.</summary>
/// <param name="Room">Headroom less what fixed reactive power uses, for the constraints that somebody can affect.</param>
/// <param name="BreachCost">If given, a limit may be broken at this cost for each kW by which its own node would have to change.</param>
internal sealed record GridLimits(ConnectedGrid Grid, ConstraintTable Room, Series? BreachCost = null)
{
    /// <summary>Unless the problem is radial, the only limits that an engine is to keep, in the order of their intervals. Default: all.</summary>
    public IReadOnlyList<LimitAt>? Taken { get; init; }

    public IReadOnlyList<LimitAt> Rows(int intervals) =>
        Taken ?? [.. from t in Enumerable.Range(0, intervals) from k in Room.Constraints select new LimitAt(k, t)];
}

/// <summary>One limit in one interval.</summary>
internal readonly record struct LimitAt(Constraint Limit, int Interval);

/// <summary>An engine's answer. Only an optimal one has an optimum.</summary>
public sealed record Dispatch
{
    internal Dispatch(SolveStatus status, int iterations) => (Status, Iterations) = (status, iterations);

    public SolveStatus Status { get; }

    public int Iterations { get; internal init; }

    /// <summary>Why the engine gave up.</summary>
    public string? Reason { get; internal init; }

    internal Optimum? Optimum { get; init; }

    /// <summary>Where an engine that gave up had got to, if that was nearly feasible. It is a place to start from, and no answer.</summary>
    internal Optimum? LastPoint { get; init; }

    /// <summary>The limits that it came to take, where it did not take all.</summary>
    internal IReadOnlyList<LimitAt>? Taken { get; init; }
}

/// <summary>Schedules in the order of the participants, and prices per hour of use.</summary>
internal sealed record Optimum(
    Schedule[] Schedules,
    double[] NetImportKw,
    double[] EnergyPrice,
    ConstraintTable? LimitPrices
)
{
    public double[]? ReactivePrice { get; init; }
}

internal sealed record Schedule(double[] InjectionKw, double[] MarginalValue, IReadOnlyList<DeviceSchedule> Devices)
{
    /// <summary>Where it had a choice.</summary>
    public double[]? Kvar { get; init; }

    public Series KvarOr(Series fixedKvar) => Kvar is null ? fixedKvar : Kvar;
}
