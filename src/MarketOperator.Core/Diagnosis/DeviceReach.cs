using MarketOperator.Core.Bids;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Diagnosis;

/// <summary>Whether a device's inputs can keep its states within their bounds.</summary>
internal static class DeviceReach
{
    private const double Rounding = 1e-9;

    public static Cause? Explain(
        string prosumer,
        LinearDevice device,
        int intervals,
        IEngine engine,
        CancellationToken cancellation
    )
    {
        if (device.States.All(state => state.Min is null && state.Max is null))
            return null;
        if (
            (
                device.States.Count == 1
                    ? ByPropagation(device, intervals)
                    : ByProgram(device, intervals, engine, cancellation)
            )
            is not var ((state, side), t, amount)
        )
            return null;
        var bound =
            side > 0
                ? $"max of {Wording.Amount(device.States[state].Most[t])}"
                : $"min of {Wording.Amount(device.States[state].Least[t])}";
        return new Cause
        {
            Message =
                $"'{prosumer}', device '{device.Id}': at the end of interval {t}, state {state} misses its {bound} by {Wording.Amount(amount)}, whatever its inputs do.",
            Prosumer = prosumer,
            Device = device.Id,
            Interval = t,
            Shortfall = amount,
            Unit = OwnTerms.StateUnit,
        };
    }

    // What a single state can reach is an interval, so carrying its two ends forward is exact.
    private static Breach<(int State, int Side)>? ByPropagation(LinearDevice device, int intervals)
    {
        var (state, a) = (device.States[0], device.Carry(0, 0));
        var (low, high) = (state.Initial, state.Initial);
        for (var t = 0; t < intervals; t++)
        {
            var drift = state.Drift?[t] ?? 0;
            (low, high) =
                a == 0 ? (drift, drift) : (Math.Min(a * low, a * high) + drift, Math.Max(a * low, a * high) + drift);
            foreach (var (j, input) in device.Inputs.Index())
            {
                var b = device.Gain(0, j);
                (low, high) = (
                    low + Math.Min(b * input.Min[t], b * input.Max[t]),
                    high + Math.Max(b * input.Min[t], b * input.Max[t])
                );
            }
            var (least, most) = (state.Least[t], state.Most[t]);
            if (least - high > Rounding * (1 + Math.Abs(least)))
                return new((0, -1), t, least - high);
            if (low - most > Rounding * (1 + Math.Abs(most)))
                return new((0, 1), t, low - most);
            (low, high) = (Math.Clamp(low, least, most), Math.Clamp(high, least, most));
        }
        return null;
    }

    private static Breach<(int State, int Side)>? ByProgram(
        LinearDevice device,
        int intervals,
        IEngine engine,
        CancellationToken cancellation
    )
    {
        var alone = new Participant(
            0,
            Elastic.WithoutUtility(new Bid { NetSupplyKw = 0, Devices = [device] }),
            double.NegativeInfinity,
            double.PositiveInfinity
        );
        var found = FirstShortfall.Find<(int, int)>(intervals, (length, costs) =>
        {
            var program = new SparseProgram();
            var states = new ParticipantRows(program, alone, length).Devices[0].States;
            var bounds = states.Select(first => new Elastic(program, first, costs)).ToArray();
            var solution = engine.Solve(program, cancellation);
            return
            [
                .. bounds.SelectMany(
                    (bound, r) =>
                        bound
                            .Breaches(solution)
                            .Select(b => new Breach<(int, int)>((r, b.Requirement), b.Interval, b.Amount))
                ),
            ];
        });
        return found is var (t, breaches) ? breaches.MaxBy(b => (b.Interval, b.Amount)) with { Interval = t } : null;
    }
}
