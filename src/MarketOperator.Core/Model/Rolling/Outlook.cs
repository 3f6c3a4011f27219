using MarketOperator.Core.Bids;
using MarketOperator.Core.Calendar;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Forecasts;

namespace MarketOperator.Core.Rolling;

/// <summary>What a standing bid needs beside itself to become one market's bid.</summary>
public sealed record Outlook
{
    /// <summary>In place of the standing bid's, where a forecast covers some of the horizon.</summary>
    public Series? NetSupplyKw { get; init; }

    public Series? CurtailableKw { get; init; }

    /// <summary>Null unless the bid carries its states.</summary>
    public IReadOnlyList<CarriedState>? States { get; init; }

    /// <summary>Set where the hard targets could not be met: what each of their kWh is then worth.</summary>
    public double? TargetValuePerKwh { get; init; }

    /// <param name="daily">A valid bid by time of day.</param>
    /// <param name="forecasts">They do not overlap.</param>
    /// <param name="history">Null unless the bid carries its states.</param>
    public static Outlook Of(
        Bid daily,
        Horizon horizon,
        TimeZoneInfo zone,
        IReadOnlyList<ForecastSpan> forecasts,
        DeviceHistory? history
    )
    {
        var laid = new TimeOfDay(horizon, zone, keepsStraddling: history is not null).Lay(daily);
        var netSupplyKw = Overlaid(laid.NetSupplyKw, forecasts, span => span.NetSupplyKw, horizon);

        // A series has no word for "any amount". Where the forecast ends, the surplus is all that there is to throw away.
        var curtailableKw = laid.CurtailableKw ?? (netSupplyKw ?? laid.NetSupplyKw).Map(kw => Math.Max(0, kw));
        return new()
        {
            NetSupplyKw = netSupplyKw,
            CurtailableKw = Overlaid(curtailableKw, forecasts, span => span.CurtailableKw, horizon),
            States = history is null ? null : [.. laid.Devices.Select(history.StateOf).OfType<CarriedState>()],
        };
    }

    /// <summary>The bid for this horizon, or else why there is none.</summary>
    public (Bid? Bid, string? Misfit) Lay(Bid daily, Horizon horizon, TimeZoneInfo zone)
    {
        var day = new TimeOfDay(horizon, zone, keepsStraddling: States is not null);
        var laid = day.Lay(daily);
        if (day is { WasNeeded: true, FirstOutOfStep: { } interval })
            return (
                null,
                $"The market's interval {interval} straddles two of this bid's, which count from midnight in {zone.Id}."
            );
        if (day.Misfit is not null)
            return (null, day.Misfit);

        return (
            laid with
            {
                NetSupplyKw = NetSupplyKw ?? laid.NetSupplyKw,
                CurtailableKw = CurtailableKw ?? laid.CurtailableKw,
                Devices =
                [
                    .. laid
                        .Devices.Select(Started)
                        .Select(device => TargetValuePerKwh is { } value ? Carried.Eased(device, value) : device),
                ],
            },
            null
        );

        Device Started(Device device) =>
            States?.FirstOrDefault(state => state.Device == device.Id) is { } state
                ? Carried.Starting(device, state.Levels, horizon)
                : device;
    }

    /// <summary>Null if no forecast has this series within the horizon.</summary>
    private static Series? Overlaid(
        Series standing,
        IReadOnlyList<ForecastSpan> forecasts,
        Func<ForecastSpan, double[]?> series,
        Horizon horizon
    )
    {
        var means = new IntervalMeans(horizon);
        foreach (var span in forecasts)
        {
            foreach (var (i, kw) in (series(span) ?? []).Index())
                means.Add(
                    Math.Max(span.StartOf(i).UtcTicks, span.From.UtcTicks),
                    Math.Min(span.StartOf(i + 1).UtcTicks, span.Until.UtcTicks),
                    kw
                );
        }

        return means.IsEmpty ? default(Series?) : means.Or(standing);
    }
}
