using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Devices;

/// <summary>A load that needs an amount of energy at some time within a window, such as a pool pump. It can pause, and run at any power up to its most.</summary>
public sealed record FlexibleLoad : Device
{
    /// <summary>What it should draw within the window, in kWh.</summary>
    public required double EnergyKwh { get; init; }

    /// <summary>The most it draws, in kW.</summary>
    public required double MaxKw { get; init; }

    /// <summary>When the window opens, with its offset from UTC. Default: the horizon's start.</summary>
    public DateTimeOffset? From { get; init; }

    /// <summary>When the window closes, with its offset from UTC. Default: the horizon's end.</summary>
    public DateTimeOffset? Until { get; init; }

    /// <summary>What each of those kWh is worth, in currency: it then draws any part of them, or none. Default: it must draw them all.</summary>
    public double? ValuePerKwh { get; init; }

    /// <summary>It is a vehicle without losses, with a session for each window.</summary>
    internal Ev AsVehicle(IEnumerable<(DateTimeOffset From, DateTimeOffset Until)> windows) =>
        new()
        {
            Id = Id,
            MaxChargeKw = MaxKw,
            Sessions =
            [
                .. windows.Select(window => new EvSession
                {
                    Arrival = window.From,
                    Departure = window.Until,
                    EnergyKwh = EnergyKwh,
                    ValuePerKwh = ValuePerKwh,
                }),
            ],
        };
}

internal sealed class FlexibleLoadModel(FlexibleLoad load, Horizon horizon)
    : SessionsModel(
        load.AsVehicle([(load.From ?? horizon.Start, load.Until ?? horizon.End())]),
        new(load.MaxKw, 0, 1, 1, 0),
        horizon
    )
{
    public override void Check(Fields fields)
    {
        fields.Number("energyKwh", load.EnergyKwh, 0, Largest);
        CheckPower(fields, "maxKw", load.MaxKw);
        fields.Number("valuePerKwh", load.ValuePerKwh, -Largest, Largest);
        if (load is { From: { } from, Until: { } until } && until <= from)
            fields.Fail(
                "until",
                $"The window closes ({Wording.Instant(until)}) no later than it opens ({Wording.Instant(from)})."
            );
    }

    public override void CheckDates(Fields fields) => CheckWithinHorizon(Vehicle.Sessions[0], fields, "from", "until");

    public override DeviceSchedule Describe(DeviceSchedule schedule)
    {
        var outcome = Outcome(schedule, 0);
        return schedule with { EnergyKwh = outcome.EnergyKwh, RemainingKwh = outcome.RemainingKwh };
    }
}
