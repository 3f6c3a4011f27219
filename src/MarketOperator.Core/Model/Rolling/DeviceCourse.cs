using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Rolling;

/// <summary>How a market's binding schedule moves the states of a device, or the energy of one of its sessions.</summary>
/// <param name="Levels">The states at its start, at each boundary between intervals, and at its end.</param>
/// <param name="Carry">What an interval leaves of a difference in the states. Null if all of it.</param>
/// <param name="Start">What its bid started from, if that was carried.</param>
public sealed record DeviceCourse(
    string Device,
    DateTimeOffset From,
    DateTimeOffset Until,
    double[][] Levels,
    double[][]? Carry = null,
    CarriedState? Start = null
)
{
    /// <summary>The courses of a bid that was cleared.</summary>
    /// <param name="carried">The states that it started from. Null unless they were carried.</param>
    public static List<DeviceCourse> AllOf(
        Bid sent,
        IReadOnlyList<DeviceSchedule> schedules,
        Horizon horizon,
        IReadOnlyList<CarriedState>? carried
    )
    {
        var binding = horizon.Binding();
        return [.. sent.Devices.Zip(schedules).SelectMany(each => Of(each.First, each.Second))];

        IEnumerable<DeviceCourse> Of(Device device, DeviceSchedule schedule)
        {
            var start = carried?.FirstOrDefault(state => state.Device == device.Id);
            return (device, DeviceModel.Of(device, horizon)) switch
            {
                (_, SessionsModel model) => OfSessions(model, schedule, binding, start),
                (_, { Store: { } store }) =>
                [
                    Whole(
                        [store.Initial],
                        store.Carry == 1
                            ? null
                            :
                            [
                                [store.Carry],
                            ]
                    ),
                ],
                (LinearDevice { States.Count: > 0 } linear, _) =>
                [
                    Whole([.. linear.States.Select(state => state.Initial)], linear.A),
                ],
                _ => [],
            };

            DeviceCourse Whole(double[] initial, double[][]? carry)
            {
                var ends = Enumerable
                    .Range(0, binding.Intervals)
                    .Select(t => schedule.States.Take(initial.Length).Select(state => state[t]).ToArray());
                return new(device.Id, binding.Start, binding.End(), [initial, .. ends], carry, start);
            }
        }
    }

    /// <summary>Where states that are known at one instant come to by another, if the schedule is followed.</summary>
    /// <param name="known">Null to take the course's own.</param>
    /// <param name="bounded">Keeps states within what the device can hold.</param>
    internal double[] Move(
        double[]? known,
        DateTimeOffset from,
        DateTimeOffset until,
        Horizon horizon,
        Func<double[], double[]> bounded
    )
    {
        var first = IntervalAt(From, horizon);
        for (var leg = 0; leg + 1 < Levels.Length; leg++)
        {
            var (begin, end) = (
                Later(From, horizon.StartOf(first + leg)),
                Earlier(Until, horizon.StartOf(first + leg + 1))
            );
            if (end <= from || begin >= until)
                continue;

            var (enters, leaves) = (
                (Later(from, begin) - begin) / (end - begin),
                (Earlier(until, end) - begin) / (end - begin)
            );
            var (planned, reached) = (
                Between(Levels[leg], Levels[leg + 1], enters),
                Between(Levels[leg], Levels[leg + 1], leaves)
            );
            double[] apart = [.. (known ?? planned).Zip(planned, (level, plan) => level - plan)];
            var left = Carry is null
                ? apart
                : Between(
                    apart,
                    Array.ConvertAll(Carry, row => row.Zip(apart, (a, x) => a * x).Sum()),
                    leaves - enters
                );
            known = bounded([.. reached.Zip(left, (plan, difference) => plan + difference)]);
        }

        return known ?? Levels[^1];
    }

    private static IEnumerable<DeviceCourse> OfSessions(
        SessionsModel model,
        DeviceSchedule schedule,
        Horizon binding,
        CarriedState? start
    )
    {
        foreach (
            var (s, session) in model
                .Vehicle.Sessions.Index()
                .Where(each => each.Item.Arrival < binding.End())
                .OrderBy(each => each.Item.Arrival)
        )
        {
            var from = Later(session.Arrival, binding.Start);
            var gainedKwh = session.Arrival <= binding.Start ? start?.Levels[0] ?? 0 : 0;
            List<double[]> levels =
            [
                [gainedKwh],
            ];
            foreach (var kwh in model.GainsKwh(schedule, s).Take(binding.Intervals - IntervalAt(from, binding)))
                levels.Add([gainedKwh += kwh]);
            yield return new(
                model.Vehicle.Id,
                from,
                Earlier(session.Departure, binding.End()),
                [.. levels],
                null,
                start
            );
        }
    }

    private static int IntervalAt(DateTimeOffset instant, Horizon horizon) =>
        (int)((instant - horizon.Start).TotalMinutes / horizon.IntervalMinutes + 1e-9);

    private static double[] Between(double[] one, double[] other, double share) =>
        share == 1 ? other : [.. one.Zip(other, (a, b) => a + share * (b - a))];

    private static DateTimeOffset Later(DateTimeOffset one, DateTimeOffset other) => one > other ? one : other;

    private static DateTimeOffset Earlier(DateTimeOffset one, DateTimeOffset other) => one < other ? one : other;
}
