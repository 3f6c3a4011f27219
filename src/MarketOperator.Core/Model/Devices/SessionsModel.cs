using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Devices;

/// <summary>
/// Energy that is due by the end of each session. A state holds what has been gained since arrival, and an input that draws no
/// power empties it in the session's last interval: by all of a hard target, or by as much of a priced one as pays. Sessions that
/// touch the same interval must not share their energy, so they take separate lanes, each with a state and inputs of its own.
/// </summary>
internal abstract class SessionsModel : DeviceModel
{
    protected const int MostSessions = 1000;

    private readonly Stay[] stays;
    private readonly int lanes;

    protected SessionsModel(Ev vehicle, Converter charger, Horizon horizon)
        : base(horizon)
    {
        (Vehicle, Charger) = (vehicle, charger);
        stays =
        [
            .. vehicle
                .Sessions.Take(MostSessions)
                .Select(session => new Stay(session, Position(session.Arrival), Position(session.Departure))),
        ];
        List<int> takenUntil = [];
        foreach (var s in Enumerable.Range(0, stays.Length).OrderBy(s => stays[s].From))
        {
            var lane = takenUntil.FindIndex(last => last < stays[s].First);
            if (lane < 0)
                takenUntil.Add(0);
            stays[s].Lane = lane < 0 ? takenUntil.Count - 1 : lane;
            takenUntil[stays[s].Lane] = stays[s].Last;
        }
        lanes = Math.Max(1, takenUntil.Count);
    }

    public override (int Inputs, int States) Size => (lanes * InputsPerLane, lanes * (Charger.CanBurn ? 2 : 1));

    public Ev Vehicle { get; }

    protected Converter Charger { get; }

    private int InputsPerLane => Charger.Inputs + 1;

    public override LinearDevice Compile()
    {
        var device = new LinearBuilder();
        for (var lane = 0; lane < lanes; lane++)
        {
            // Away from the charger the state is zero, and these bounds only have to leave it room.
            var (least, most, plugged) = (Each(_ => -1), Each(_ => 1), Each(_ => 0));
            var (leastTaken, mostTaken, value) = (Each(_ => 0), Each(_ => 0), Each(_ => 0));
            foreach (var stay in stays.Where(stay => stay.Lane == lane))
            {
                var session = stay.Session;
                for (var t = stay.First; t <= stay.Last; t++)
                {
                    plugged[t] = stay.ShareOf(t);
                    (least[t], most[t]) =
                        t == stay.Last ? (0, 0)
                        : Charger.MaxDischargeKw > 0
                            ? (
                                Math.Min(0, Vehicle.MinKwh - session.ArrivalKwh!.Value),
                                Vehicle.CapacityKwh!.Value - session.ArrivalKwh.Value
                            )
                        : (-1, session.EnergyKwh + 1);
                }
                (leastTaken[stay.Last], mostTaken[stay.Last], value[stay.Last]) = (
                    DueKwh(stay),
                    session.EnergyKwh,
                    session.ValuePerKwh ?? 0
                );
            }

            var gained = device.State(
                new()
                {
                    Initial = 0,
                    Min = least,
                    Max = most,
                }
            );
            Charger.AddTo(
                device,
                gained,
                Scaled(plugged, Charger.MaxChargeKw),
                Charger.MaxDischargeKw > 0 ? Scaled(plugged, Charger.MaxDischargeKw) : 0,
                plugged,
                Hours
            );
            device.Input(
                new()
                {
                    Min = leastTaken,
                    Max = mostTaken,
                    KwPerUnit = 0,
                    Value = value,
                },
                gained,
                -1
            );
        }
        return device.Build(Vehicle.Id);
    }

    public override double[] DutyKw(double[] spareKw)
    {
        var drawnKw = new double[spareKw.Length];
        foreach (var stay in stays)
        {
            var dueKw = DueKwh(stay) / (Charger.ChargeEfficiency * Hours);
            for (var t = stay.Last; t >= stay.First; t--)
            {
                var kw = Math.Min(dueKw, Math.Clamp(spareKw[t] - drawnKw[t], 0, stay.ShareOf(t) * Charger.MaxChargeKw));
                (drawnKw[t], dueKw) = (drawnKw[t] + kw, dueKw - kw);
            }
        }
        return drawnKw;
    }

    public override Cause Explain(Cause cause)
    {
        foreach (var stay in stays.OrderBy(stay => stay.From))
        {
            var reachKwh = StoringKw * (stay.Until - stay.From) * Hours;
            if (DueKwh(stay) - reachKwh is > 1e-9 and var missing)
            {
                var (session, from) = (
                    stay.Session,
                    stay.Session.Arrival > Horizon.Start ? stay.Session.Arrival : Horizon.Start
                );
                return cause with
                {
                    Message =
                        $"{Wording.Amount(session.EnergyKwh)} kWh by {Wording.Clock(session.Departure, Horizon)} is out of reach by {Wording.Amount(missing)} kWh. "
                        + $"{Wording.Amount(Charger.MaxChargeKw)} kW from {Wording.Clock(from, Horizon)} gives {Wording.Amount(session.EnergyKwh - missing)} kWh.",
                    Interval = stay.Last,
                    Shortfall = missing,
                    Unit = "kWh",
                };
            }
        }
        return cause;
    }

    protected void CheckWithinHorizon(EvSession session, Fields fields, string startField, string endField)
    {
        if (session.Departure <= Horizon.Start)
            fields.Fail(
                endField,
                $"It ends at {Wording.Instant(session.Departure)}, and the horizon starts at {Wording.Instant(Horizon.Start)}."
            );
        else if (session.Arrival >= Horizon.End())
            fields.Fail(
                startField,
                $"It starts at {Wording.Instant(session.Arrival)}, and the horizon ends at {Wording.Instant(Horizon.End())}."
            );
    }

    protected double ChargeKw(DeviceSchedule schedule, int t) =>
        Enumerable.Range(0, lanes).Sum(lane => Converter.ChargeKw(schedule.Inputs, lane * InputsPerLane, t));

    protected double DischargeKw(DeviceSchedule schedule, int t) =>
        Enumerable.Range(0, lanes).Sum(lane => Charger.DischargeKw(schedule.Inputs, lane * InputsPerLane, t));

    /// <summary>What a session gains in each interval that it touches.</summary>
    public IEnumerable<double> GainsKwh(DeviceSchedule schedule, int session)
    {
        var stay = stays[session];
        return Enumerable
            .Range(stay.First, stay.Last - stay.First + 1)
            .Select(t => Charger.StoringKw(schedule.Inputs, stay.Lane * InputsPerLane, t) * Hours);
    }

    protected SessionSchedule Outcome(DeviceSchedule schedule, int session)
    {
        var stay = stays[session];
        var (first, gainedKwh) = (stay.Lane * InputsPerLane, 0.0);
        double[] stored =
        [
            .. GainsKwh(schedule, session).Select(kwh => (stay.Session.ArrivalKwh ?? 0) + (gainedKwh += kwh)),
        ];
        var energyKwh = schedule.Inputs[first + Charger.Inputs][stay.Last];
        return new SessionSchedule(stay.First, stay.Last, energyKwh, Math.Max(0, stay.Session.EnergyKwh - energyKwh))
        {
            StoredKwh = stay.Session.ArrivalKwh is null ? null : stored,
            StateOfCharge =
                stay.Session.ArrivalKwh is not null && Vehicle.CapacityKwh is { } capacityKwh
                    ? Array.ConvertAll(stored, kwh => Math.Clamp(kwh / capacityKwh, 0, 1))
                    : null,
        };
    }

    private double StoringKw => Charger.MaxChargeKw * Charger.ChargeEfficiency;

    /// <summary>What must be gained within the horizon.</summary>
    private double DueKwh(Stay stay) =>
        stay.Session.ValuePerKwh is not null
            ? 0
            : Math.Max(
                0,
                stay.Session.EnergyKwh - StoringKw * Math.Max(0, (stay.Session.Departure - Horizon.End()).TotalHours)
            );

    /// <summary>In intervals of elapsed time from the horizon's start, so a change of the clocks counts for nothing.</summary>
    private double Position(DateTimeOffset instant)
    {
        var position = (instant - Horizon.Start).TotalMinutes / Horizon.IntervalMinutes;
        return Math.Min(
            Math.Max(Math.Abs(position - Math.Round(position)) < 1e-9 ? Math.Round(position) : position, 0),
            Horizon.Intervals
        );
    }

    private sealed record Stay(EvSession Session, double From, double Until)
    {
        public int Lane { get; set; }

        public int First => Math.Min((int)From, Last);

        public int Last => Math.Max(0, (int)Math.Ceiling(Until) - 1);

        public double ShareOf(int t) => Math.Max(0, Math.Min(Until, t + 1) - Math.Max(From, t));
    }
}
