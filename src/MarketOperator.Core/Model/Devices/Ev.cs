using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Devices;

/// <summary>An electric vehicle, or a charge point that one vehicle uses at a time. Powers are at the meter; energies are in the vehicle's battery.</summary>
public sealed record Ev : Device
{
    /// <summary>The times that it is plugged in. They may not overlap.</summary>
    public required IReadOnlyList<EvSession> Sessions { get; init; }

    /// <summary>The most it draws, in kW.</summary>
    public required double MaxChargeKw { get; init; }

    /// <summary>The most it delivers, in kW. Above 0, it needs capacityKwh and each session's arrivalKwh. Default 0.</summary>
    public double MaxDischargeKw { get; init; }

    /// <summary>The share of what it draws that is stored, up to 1. Default 1.</summary>
    public double ChargeEfficiency { get; init; } = 1;

    /// <summary>The share of what it gives up that is delivered, up to 1. Default 1.</summary>
    public double DischargeEfficiency { get; init; } = 1;

    /// <summary>In currency for each kWh delivered. Default 0.</summary>
    public double WearCostPerKwh { get; init; }

    /// <summary>Its battery's usable capacity in kWh.</summary>
    public double? CapacityKwh { get; init; }

    /// <summary>It is not discharged below this many kWh. Default 0.</summary>
    public double MinKwh { get; init; }
}

/// <summary>One stay at the charger, from arrival until just before departure. Part of an interval counts in proportion.</summary>
public sealed record EvSession
{
    /// <summary>With its offset from UTC. If it is before the horizon, the energies are those at the horizon's start.</summary>
    public required DateTimeOffset Arrival { get; init; }

    /// <summary>With its offset from UTC. If it is after the horizon, a hard target asks only for what could not be charged later.</summary>
    public required DateTimeOffset Departure { get; init; }

    /// <summary>What it should gain by departure, in kWh.</summary>
    public required double EnergyKwh { get; init; }

    /// <summary>What each of those kWh is worth, in currency: it then gains any part of them, or none. Default: it must gain them all.</summary>
    public double? ValuePerKwh { get; init; }

    /// <summary>What it holds on arrival, in kWh.</summary>
    public double? ArrivalKwh { get; init; }
}

internal sealed class EvModel(Ev ev, Horizon horizon)
    : SessionsModel(
        ev,
        new(ev.MaxChargeKw, ev.MaxDischargeKw, ev.ChargeEfficiency, ev.DischargeEfficiency, ev.WearCostPerKwh),
        horizon
    )
{
    public override void Check(Fields fields)
    {
        CheckPower(fields, "maxChargeKw", Vehicle.MaxChargeKw);
        CheckPower(fields, "maxDischargeKw", Vehicle.MaxDischargeKw);
        Charger.CheckLosses(fields, Largest);
        var capacityKwh = fields.Number("capacityKwh", Vehicle.CapacityKwh, 0.001, Largest)
            ? Vehicle.CapacityKwh ?? Largest
            : Largest;
        fields.Number("minKwh", Vehicle.MinKwh, 0, capacityKwh);
        if (Vehicle is { MaxDischargeKw: > 0, CapacityKwh: null })
            fields.Fail("capacityKwh", $"A vehicle that may discharge needs capacityKwh.");
        if (!fields.AtMost("sessions", Vehicle.Sessions.Count, MostSessions, "sessions"))
            return;

        (int Index, EvSession Item)? before = null;
        foreach (var (s, session) in Vehicle.Sessions.Index().OrderBy(entry => entry.Item.Arrival))
        {
            var at = fields.Within("sessions", s);
            if (session.Departure <= session.Arrival)
                at.Fail(
                    "departure",
                    $"The departure ({Wording.Instant(session.Departure)}) is not after the arrival ({Wording.Instant(session.Arrival)})."
                );
            if (before is var (other, earlier) && session.Arrival < earlier.Departure)
                at.Fail(
                    "arrival",
                    $"It arrives at {Wording.Instant(session.Arrival)}, before sessions[{other}] departs at {Wording.Instant(earlier.Departure)}."
                );
            before = (s, session);
            at.Number("valuePerKwh", session.ValuePerKwh, -Largest, Largest);
            if (Vehicle.MaxDischargeKw > 0 && session.ArrivalKwh is null)
                at.Fail("arrivalKwh", $"A vehicle that may discharge needs arrivalKwh for each session.");
            if (
                at.Number("energyKwh", session.EnergyKwh, 0, Largest)
                    & at.Number("arrivalKwh", session.ArrivalKwh, 0, capacityKwh)
                && (session.ArrivalKwh ?? 0) is var held
                && held + session.EnergyKwh > capacityKwh * (1 + 1e-12)
            )
            {
                at.Fail(
                    "energyKwh",
                    $"{session.EnergyKwh} kWh do not fit: it arrives with {held} kWh, and its capacity is {capacityKwh} kWh."
                );
            }
        }
    }

    public override void CheckDates(Fields fields)
    {
        foreach (var (s, session) in Vehicle.Sessions.Index())
            CheckWithinHorizon(session, fields.Within("sessions", s), "arrival", "departure");
    }

    public override DeviceSchedule Describe(DeviceSchedule schedule) =>
        schedule with
        {
            ChargeKw = Each(t => ChargeKw(schedule, t)),
            DischargeKw = Each(t => DischargeKw(schedule, t)),
            Sessions = [.. Vehicle.Sessions.Select((_, s) => Outcome(schedule, s))],
        };
}
