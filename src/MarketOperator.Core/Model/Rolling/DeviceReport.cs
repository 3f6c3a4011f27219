using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;

namespace MarketOperator.Core.Rolling;

/// <summary>What was measured of one device. Give one quantity.</summary>
public sealed record DeviceReport
{
    /// <summary>The device's id in the standing bid.</summary>
    public required string Id { get; init; }

    /// <summary>What a battery holds, or a vehicle whose sessions have arrivalKwh.</summary>
    public double? StoredKwh { get; init; }

    /// <summary>Of a thermal device.</summary>
    public double? TemperatureC { get; init; }

    /// <summary>What a vehicle has gained since it arrived, or a flexible load has drawn since its window opened.</summary>
    public double? DeliveredKwh { get; init; }

    /// <summary>Of a linear device, one number for each state. One with a single state also takes any of the others.</summary>
    public double[]? States { get; init; }

    internal double[] Values => States ?? [StoredKwh ?? TemperatureC ?? DeliveredKwh!.Value];

    /// <param name="device">Null while there is no bid to hold it against.</param>
    public void Check(Device? device, string path, Faults faults)
    {
        var fields = new Fields(path, faults, States?.Length ?? 0);
        fields.Id("id", Id);
        fields.Number("storedKwh", StoredKwh);
        fields.Number("temperatureC", TemperatureC, -273.15, 2000);
        fields.Number("deliveredKwh", DeliveredKwh);
        if (States is not null && fields.AtMost("states", States.Length, 100, "states"))
            fields.Series("states", States);

        if (new object?[] { StoredKwh, TemperatureC, DeliveredKwh, States }.Count(given => given is not null) != 1)
            fields.Fail("", $"Give one of storedKwh, temperatureC, deliveredKwh and states.");
        else if (device is not null && Misfit(device) is { } wanted)
            fields.Fail("", $"The device '{Id}' {wanted}.");
    }

    /// <summary>What the device would take, if this is not it.</summary>
    internal string? Misfit(Device device) =>
        device switch
        {
            Battery => StoredKwh is null ? "is a battery, and takes storedKwh" : null,
            Thermal => TemperatureC is null ? "is thermal, and takes temperatureC" : null,
            FlexibleLoad => DeliveredKwh is null ? "is a flexible load, and takes deliveredKwh" : null,
            Ev when DeliveredKwh is not null => null,
            Ev vehicle when StoredKwh is not null && vehicle.Sessions.All(session => session.ArrivalKwh is not null) =>
                null,
            Ev => "is a vehicle, and takes deliveredKwh, or storedKwh if its sessions have arrivalKwh",
            LinearDevice { States.Count: > 0 and var count } => Values.Length == count
                ? null
                : $"takes states, with {count} of them",
            _ => "has no state",
        };
}

/// <summary>A device's report, with the time of its measurement.</summary>
public sealed record Measurement(DateTimeOffset At, DeviceReport Device)
{
    internal bool IsSameAs(Measurement? other) => At == other?.At && Device.Values.SequenceEqual(other.Device.Values);
}

/// <summary>The state from which a device starts a horizon.</summary>
/// <param name="Levels">Its charge, temperature or states; of a session that is under way, what it has gained.</param>
/// <param name="Basis">The report that it goes back to, if any.</param>
public sealed record CarriedState(string Device, double[] Levels, Measurement? Basis = null);
