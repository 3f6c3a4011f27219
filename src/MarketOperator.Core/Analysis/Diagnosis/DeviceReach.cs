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

        // Propagation still proves what it finds where the numbers are too far apart for a program.
        var found = (device.States.Count > 1 ? ByProgram(device, intervals, engine, cancellation) : null)
            ?? ByPropagation(device, intervals);
        if (found is not var ((state, side), t, amount))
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

    // Each state's two ends are carried forward. For a single state that is exact; for several it is an outer bound.
    private static Breach<(int State, int Side)>? ByPropagation(LinearDevice device, int intervals)
    {
        (double Low, double High)[] reach = [.. device.States.Select(state => (state.Initial, state.Initial))];
        var next = new (double Low, double High)[reach.Length];
        for (var t = 0; t < intervals; t++, (reach, next) = (next, reach))
        {
            foreach (var (r, state) in device.States.Index())
            {
                var (low, high) = (state.Drift?[t] ?? 0, state.Drift?[t] ?? 0);
                for (var c = 0; c < reach.Length; c++)
                    Add(device.Carry(r, c), reach[c].Low, reach[c].High);
                foreach (var (j, input) in device.Inputs.Index())
                    Add(device.Gain(r, j), input.Min[t], input.Max[t]);

                var (least, most) = (state.Least[t], state.Most[t]);
                if (least - high > Rounding * (1 + Math.Abs(least)))
                    return new((r, -1), t, least - high);
                if (low - most > Rounding * (1 + Math.Abs(most)))
                    return new((r, 1), t, low - most);
                next[r] = (Math.Clamp(low, least, most), Math.Clamp(high, least, most));

                void Add(double factor, double from, double to)
                {
                    if (factor != 0)
                        (low, high) = (
                            low + Math.Min(factor * from, factor * to),
                            high + Math.Max(factor * from, factor * to)
                        );
                }
            }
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
