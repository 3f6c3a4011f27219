using MarketOperator.Core.Bids;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Solving;

/// <summary>
/// A participant whose variables count from the ends of their ranges nearest zero. What is certain, however large, is then
/// in the origins, and the engine sees only what is left to decide. Multipliers are the same as before.
/// </summary>
internal sealed class ShiftedParticipant
{
    private readonly Participant original;
    private readonly Ranges ranges;
    private readonly int intervals;

    public ShiftedParticipant(Participant original, Ranges ranges, int intervals)
    {
        (this.original, this.ranges, this.intervals) = (original, ranges, intervals);
        OriginKw = Each(ranges.Injection.Origin);
        var bid = new Bid
        {
            NetSupplyKw = Each(t =>
                ranges.Metered.Aggregate(original.Bid.NetSupplyKw[t], (left, term) =>
                    left - term.KwPerUnit * term.Range.Origin(t)
                )
            ),
            CurtailableKw = Each(t => ranges.Curtailed.Most[t] - ranges.Curtailed.Least[t]),
            Devices = [.. ranges.Devices.Select(Shift)],
        };
        Participant = original with
        {
            Bid = bid,
            MinKw = Less(original.MinKw, ranges.Injection),
            MaxKw = Less(original.MaxKw, ranges.Injection),
            Kept = original.Kept is { } kept
                ? new(Less(kept.MinKw, ranges.Injection), Less(kept.MaxKw, ranges.Injection))
                : null,
            Reactive = original.Reactive is { } choice
                ? choice with
                {
                    Sides = [.. OriginKw.Zip(choice.Sides, Shift)],
                }
                : null,
        };
    }

    public Participant Participant { get; }

    public double[] OriginKw { get; }

    public Schedule Restore(Schedule shifted) =>
        shifted with
        {
            InjectionKw = Restore(shifted.InjectionKw, ranges.Injection, original.MinKw, original.MaxKw),
            Devices = [.. shifted.Devices.Select(Restore)],
        };

    private DeviceSchedule Restore(DeviceSchedule shifted, int d)
    {
        var device = ranges.Devices[d];
        return shifted with
        {
            Inputs = [.. device.Inputs.Select((u, j) => Restore(shifted.Inputs[j], ranges.Inputs[d][j], u.Min, u.Max))],
            States =
            [
                .. device.States.Select((x, r) => Restore(shifted.States[r], ranges.States[d][r], x.Least, x.Most)),
            ],
        };
    }

    // What is at a bound is put there exactly.
    private double[] Restore(double[] shifted, Range range, Series least, Series most) =>
        Each(t =>
            shifted[t] <= least[t] - range.Origin(t) ? least[t]
            : shifted[t] >= most[t] - range.Origin(t) ? most[t]
            : shifted[t] + range.Origin(t)
        );

    private static Side[] Shift(double originKw, Side[] sides) =>
        Array.ConvertAll(sides, side => side with { Most = side.Most - side.PerKw * originKw });

    private LinearDevice Shift(LinearDevice device, int d)
    {
        var (inputs, states) = (ranges.Inputs[d], ranges.States[d]);
        return device with
        {
            Inputs = [.. device.Inputs.Zip(inputs, ShiftInput)],
            States = [.. device.States.Select(ShiftState)],
        };

        DeviceInput ShiftInput(DeviceInput input, Range range) =>
            input with
            {
                Min = Less(range.Least, range),
                Max = Less(range.Most, range),
                Value = Each(t => input.Slope(range.Origin(t), t)),
            };

        DeviceState ShiftState(DeviceState state, int r) =>
            state with
            {
                Initial = 0,
                Min = Less(state.Least, states[r]),
                Max = Less(state.Most, states[r]),
                Target = Less(state.Target ?? 0, states[r]),
                Drift = Each(t =>
                {
                    var carried = states
                        .Select(
                            (range, c) => device.Carry(r, c) * (t > 0 ? range.Origin(t - 1) : device.States[c].Initial)
                        )
                        .Sum();
                    var added = inputs.Select((range, j) => device.Gain(r, j) * range.Origin(t)).Sum();
                    return carried - states[r].Origin(t) + added + (state.Drift?[t] ?? 0);
                }),
            };
    }

    private double[] Less(Series series, Range range) => Each(t => series[t] - range.Origin(t));

    private double[] Each(Func<int, double> value) => [.. Enumerable.Range(0, intervals).Select(value)];
}
