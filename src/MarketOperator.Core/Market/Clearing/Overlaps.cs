using MarketOperator.Core.Bids;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Clearing;

/// <summary>
/// Intervals in which a device is to run two inputs that exclude each other, such as charging and discharging. That burns energy:
/// it pays where energy is worth less than nothing, and is a tie where it is worth nothing. Ties are removed, and the rest is flagged.
/// </summary>
internal static class Overlaps
{
    /// <summary>Solves again with one direction for each tied interval. Any optimal schedule goes with any optimal prices, so the first prices stand.</summary>
    public static Optimum BreakTies(
        DispatchProblem problem,
        Optimum first,
        IEngine engine,
        CancellationToken cancellation
    )
    {
        var pairs = problem.Participants.Zip(first.Schedules).ToArray();
        if (!pairs.Any(pair => HasTiedOverlap(pair.First.Bid, pair.Second)))
            return first;
        var oneWay = problem with
        {
            Participants = [.. pairs.Select(pair => pair.First with { Bid = OneWay(pair.First.Bid, pair.Second) })],
        };
        if (engine.SolveRefined(oneWay, cancellation).Optimum is not { } second)
            return first;
        var (before, after) = (Welfare(problem, first), Welfare(problem, second));
        var lost = before.Zip(after, (old, now) => old - now).Sum();
        return lost > Math.Min(1e-8 * (1 + before.Sum(Math.Abs)), 1e-3)
            ? first
            : first with
            {
                NetImportKw = second.NetImportKw,
                Schedules =
                [
                    .. first.Schedules.Zip(second.Schedules, (priced, moved) =>
                        priced with
                        {
                            InjectionKw = moved.InjectionKw,
                            Kvar = moved.Kvar,
                            Devices =
                            [
                                .. priced.Devices.Zip(moved.Devices, (old, device) =>
                                    device with
                                    {
                                        StateValues = old.StateValues,
                                    }
                                ),
                            ],
                        }
                    ),
                ],
            };
    }

    public static IReadOnlyList<DeviceSchedule> Flag(Bid bid, IReadOnlyList<DeviceSchedule> schedules) =>
        bid.LinearDevices.All(device => device.Exclusive is null)
            ? schedules
            : [.. bid.LinearDevices.Zip(schedules, Flag)];

    public static IReadOnlyList<string> Warnings(IEnumerable<ProsumerResult> prosumers) =>
        prosumers.Sum(p => p.Devices.Count(device => device.OverlapKw is not null)) is > 0 and var count
            ?
            [
                $"{count} {(count == 1 ? "device is" : "devices are")} scheduled to run both ways within an interval, which burns energy. Each has overlapKw and a warning in its schedule.",
            ]
            : [];

    private static DeviceSchedule Flag(LinearDevice device, DeviceSchedule schedule) =>
        Kw(device, schedule) is { } kw
        && kw.Index().Where(t => t.Item > 0).Select(t => t.Index).ToList() is [_, ..] intervals
            ? schedule with
            {
                OverlapKw = kw,
                Warning =
                    $"It is scheduled to run both ways in {Wording.Intervals(intervals)}, by up to {Wording.Amount(kw.Max())} kW, because burning energy pays there or is needed. "
                    + "A real device must alternate within the interval; at the net power alone it would not follow the schedule's state.",
            }
            : schedule;

    /// <summary>The smaller of the two powers in each interval; null for a device that has no such inputs.</summary>
    private static double[]? Kw(LinearDevice device, DeviceSchedule schedule)
    {
        if (device.Exclusive is not [_, ..] pairs)
            return null;
        var kw = new double[schedule.Inputs[0].Length];
        foreach (var (one, other) in pairs)
        {
            var noiseKw =
                1e-5
                    * Math.Max(
                        Power(one, Tolerances.Largest(schedule.Inputs[one])),
                        Power(other, Tolerances.Largest(schedule.Inputs[other]))
                    )
                + 1e-6;
            for (var t = 0; t < kw.Length; t++)
                kw[t] +=
                    Math.Min(Power(one, schedule.Inputs[one][t]), Power(other, schedule.Inputs[other][t])) is var both
                    && both > noiseKw
                        ? both
                        : 0;
        }
        return kw;

        double Power(int input, double u) => u * Math.Abs(device.Inputs[input].KwPerUnit);
    }

    private static bool[] Tied(Schedule schedule)
    {
        var noise =
            Tolerances.Relative * Math.Min(100, Tolerances.Largest(schedule.MarginalValue))
            + 10 * Tolerances.LeastPrice;
        return Array.ConvertAll(schedule.MarginalValue, worth => worth >= -noise);
    }

    private static bool HasTiedOverlap(Bid bid, Schedule schedule) =>
        bid
            .LinearDevices.Zip(schedule.Devices, Kw)
            .Any(kw => kw is not null && kw.Zip(Tied(schedule)).Any(t => t is (> 0, true)));

    /// <summary>Keeps, of each pair, the input that moves their state the way it went.</summary>
    private static Bid OneWay(Bid bid, Schedule schedule) =>
        bid with
        {
            Devices = [.. bid.LinearDevices.Zip(schedule.Devices, (device, run) =>
                {
                    if (device.Exclusive is null)
                        return device;
                    var (inputs, tied) = (device.Inputs.ToArray(), Tied(schedule));
                    foreach (var pair in device.Exclusive)
                    {
                        var state = device.OpposedState(pair);
                        bool FirstPrevails(int t) =>
                            Math.Abs(device.Gain(state, pair.First)) * run.Inputs[pair.First][t]
                            >= Math.Abs(device.Gain(state, pair.Second)) * run.Inputs[pair.Second][t];
                        foreach (var (j, isFirst) in new[] { (pair.First, true), (pair.Second, false) })
                            inputs[j] = inputs[j] with
                            {
                                Max = tied.Select(
                                        (isTied, t) => isTied && FirstPrevails(t) != isFirst ? 0 : inputs[j].Max[t]
                                    )
                                    .ToArray(),
                            };
                    }
                    return device with { Inputs = inputs };
                })],
        };

    private static double[] Welfare(DispatchProblem problem, Optimum optimum) =>
        [
            .. problem.Participants.Zip(optimum.Schedules, (p, schedule) => p.Utility(schedule)),
            -Payments.UpstreamCost(problem.Upstream, problem.Hours, optimum.NetImportKw),
        ];
}
