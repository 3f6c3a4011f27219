using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;

namespace MarketOperator.Core.Rolling;

/// <summary>What of each kind of device carries from one market to the next.</summary>
/// <param name="Initial">Its levels if nothing is known.</param>
/// <param name="Since">When they began to count: for a session, its arrival.</param>
/// <param name="Read">The levels that a report gives, or null if it is about another session.</param>
/// <param name="Bounded">Keeps levels within what the device can hold.</param>
internal sealed record Carried(
    double[] Initial,
    DateTimeOffset Since,
    Func<Measurement, double[]?> Read,
    Func<double[], double[]> Bounded
)
{
    // A need of exactly what the charger gives would be out of reach by the engine's rounding.
    private const double WithinReach = 1 - 1e-6;

    /// <summary>Null for a device without a state.</summary>
    public static Carried? Of(Device laid, DateTimeOffset start) =>
        laid switch
        {
            Battery battery => Level([battery.InitialKwh], kwh => [Math.Clamp(kwh[0], 0, battery.CapacityKwh)]),
            // A comfort band is a wish and no bound: a room that is outside it recovers.
            Thermal room => Level([room.InitialC], degrees => degrees),
            LinearDevice { States.Count: > 0 } linear => Level(
                [.. linear.States.Select(state => state.Initial)],
                levels => [.. levels.Zip(linear.States, WithinBounds)]
            ),
            FlexibleLoad { From: { } from, Until: { } until } load => Of(load.AsVehicle([(from, until)]), start),
            Ev vehicle => Session(vehicle, vehicle.Sessions.FirstOrDefault(session => session.Arrival <= start), start),
            _ => null,
        };

    /// <summary>The device as it starts from these levels. What is under way asks only for what is left, and can still be had.</summary>
    public static Device Starting(Device laid, double[] levels, Horizon horizon) =>
        laid switch
        {
            Battery battery => battery with
            {
                InitialKwh = levels[0],
                FinalMinKwh = Math.Min(
                    battery.FinalMinKwh,
                    levels[0] + Reach(battery.MaxChargeKw * battery.ChargeEfficiency, horizon.End() - horizon.Start)
                ),
            },
            Thermal room => room with { InitialC = levels[0] },
            LinearDevice linear => linear with
            {
                States = [.. linear.States.Zip(levels, (state, level) => state with { Initial = level })],
            },
            FlexibleLoad load when load.From <= horizon.Start => load with
            {
                EnergyKwh = Math.Clamp(
                    load.EnergyKwh - levels[0],
                    0,
                    Reach(load.MaxKw, load.Until!.Value - horizon.Start)
                ),
            },
            Ev vehicle => vehicle with
            {
                Sessions =
                [
                    .. vehicle.Sessions.Select(session =>
                        session.Arrival <= horizon.Start ? Rest(vehicle, session, levels[0], horizon.Start) : session
                    ),
                ],
            },
            _ => laid,
        };

    /// <summary>The device with a price on each hard target, so that it takes what it can get.</summary>
    public static Device Eased(Device device, double valuePerKwh) =>
        device switch
        {
            Battery battery => battery with { FinalMinKwh = Math.Min(battery.FinalMinKwh, battery.InitialKwh) },
            FlexibleLoad load => load with { ValuePerKwh = load.ValuePerKwh ?? valuePerKwh },
            Ev vehicle => vehicle with
            {
                Sessions =
                [
                    .. vehicle.Sessions.Select(session =>
                        session with
                        {
                            ValuePerKwh = session.ValuePerKwh ?? valuePerKwh,
                        }
                    ),
                ],
            },
            _ => device,
        };

    private static Carried Level(double[] initial, Func<double[], double[]> bounded) =>
        new(initial, DateTimeOffset.MinValue, report => report.Device.Values, bounded);

    // On arrival nothing has been delivered, so a report of that instant is about the session before.
    private static Carried Session(Ev vehicle, EvSession? present, DateTimeOffset start) =>
        present is null
            ? new([0], start, _ => null, _ => [0])
            : new(
                [0],
                present.Arrival,
                report =>
                    report.Device.StoredKwh is { } kwh
                        ? report.At >= present.Arrival
                            ? [kwh - present.ArrivalKwh!.Value]
                            : null
                        : report.At > present.Arrival
                            ? report.Device.Values
                            : null,
                kwh =>
                    [
                        Math.Clamp(
                            kwh[0],
                            -present.ArrivalKwh ?? 0,
                            (vehicle.CapacityKwh ?? double.PositiveInfinity) - (present.ArrivalKwh ?? 0)
                        ),
                    ]
            );

    private static EvSession Rest(Ev vehicle, EvSession session, double gainedKwh, DateTimeOffset start) =>
        session with
        {
            ArrivalKwh = session.ArrivalKwh is { } kwh
                ? Math.Clamp(kwh + gainedKwh, 0, vehicle.CapacityKwh ?? double.PositiveInfinity)
                : null,
            EnergyKwh = Math.Clamp(
                session.EnergyKwh - gainedKwh,
                0,
                Reach(vehicle.MaxChargeKw * vehicle.ChargeEfficiency, session.Departure - start)
            ),
        };

    private static double Reach(double kw, TimeSpan time) => WithinReach * kw * time.TotalHours;

    // The loosest bounds: those of one interval are a target for its end, and would invent energy at its start.
    private static double WithinBounds(double level, DeviceState state) =>
        Math.Clamp(level, All(state.Least).Min(), All(state.Most).Max());

    private static double[] All(Series series) => series.IsConstant ? [series[0]] : series.Values.ToArray();
}
