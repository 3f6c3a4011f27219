using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Calendar;

/// <summary>
/// Lays series that cover the 24 hours from midnight over a horizon: each interval takes the number for the time that the
/// clocks show when it begins. So the numbers of a skipped hour are left out, and those of a repeated hour are used twice.
/// </summary>
public sealed class TimeOfDay
{
    public const int DayMinutes = 1440;

    private readonly int[] slots;
    private readonly DailyWindows windows;

    /// <param name="horizon">Its interval is a whole number of minutes that divides a day, and is that of the series too.</param>
    public TimeOfDay(Horizon horizon, TimeZoneInfo zone)
        : this(horizon, zone, keepsStraddling: false) { }

    /// <param name="keepsStraddling">Whether a session or a window may lie partly outside the horizon.</param>
    internal TimeOfDay(Horizon horizon, TimeZoneInfo zone, bool keepsStraddling)
    {
        windows = new(horizon, zone, keepsStraddling);
        slots = new int[horizon.Intervals];
        var length = TimeSpan.FromMinutes(horizon.IntervalMinutes).Ticks;
        for (var t = 0; t < slots.Length; t++)
        {
            var start = horizon.StartOf(t);
            var (slot, rest) = Math.DivRem(start.ToOffset(zone.GetUtcOffset(start)).TimeOfDay.Ticks, length);
            slots[t] = (int)slot;
            if (rest != 0)
                FirstOutOfStep ??= t;
        }
    }

    /// <summary>The first interval that straddles two of the day's, if any. Then no number is right for it.</summary>
    public int? FirstOutOfStep { get; }

    /// <summary>Whether any series so far had a number for each interval.</summary>
    public bool WasNeeded { get; private set; }

    /// <summary>Why a device's sessions or window could not be laid over the horizon, if any so far.</summary>
    public string? Misfit => windows.Misfit;

    /// <summary>Checks that intervals of this length fill a day or an hour.</summary>
    public static bool CheckInterval(int intervalMinutes, Recurrence within, string path, Faults faults)
    {
        var (whole, name) = within == Recurrence.Day ? (DayMinutes, "a day") : (60, "an hour");
        var divides = intervalMinutes > 0 && whole % intervalMinutes == 0;
        if (!divides)
            faults.Add(path, $"The interval must divide {name}, as 5, 15, 30 and 60 minutes do.");
        return divides;
    }

    public Series Lay(Series day)
    {
        if (day.IsConstant)
            return day;
        WasNeeded = true;
        return Array.ConvertAll(slots, slot => day[slot]);
    }

    public Upstream? Lay(Upstream? day) =>
        day is null
            ? null
            : day with
            {
                ImportPrice = Lay(day.ImportPrice),
                ExportPrice = Lay(day.ExportPrice),
                MaxImportKw = Lay(day.MaxImportKw),
                MaxExportKw = Lay(day.MaxExportKw),
            };

    public BackgroundLoad Lay(BackgroundLoad day) =>
        day with
        {
            LoadKw = Lay(day.LoadKw),
            LoadKvar = Lay(day.LoadKvar),
        };

    public Bid Lay(Bid day) =>
        day with
        {
            NetSupplyKw = Lay(day.NetSupplyKw),
            CurtailableKw = Lay(day.CurtailableKw),
            ReactiveKvar = Lay(day.ReactiveKvar),
            Reactive = Lay(day.Reactive),
            KeepImportKw = Lay(day.KeepImportKw),
            KeepExportKw = Lay(day.KeepExportKw),
            Devices = [.. day.Devices.Select(Lay).OfType<Device>()],
        };

    /// <summary>Null for a load whose window does not fall in this horizon.</summary>
    private Device? Lay(Device day) =>
        day switch
        {
            LinearDevice linear => linear with
            {
                Inputs = [.. linear.Inputs.Select(Lay)],
                States = [.. linear.States.Select(Lay)],
            },
            Battery battery => battery with { MinKwh = Lay(battery.MinKwh) },
            Ev ev => windows.Lay(ev),
            FlexibleLoad load => windows.Lay(load),
            Thermal room => room with
            {
                MinC = Lay(room.MinC),
                MaxC = Lay(room.MaxC),
                OutdoorC = Lay(room.OutdoorC),
                HeatGainKw = Lay(room.HeatGainKw),
                TargetC = Lay(room.TargetC),
                DiscomfortCost = Lay(room.DiscomfortCost),
            },
            Bands bands => bands with { Buy = [.. bands.Buy.Select(Lay)], Sell = [.. bands.Sell.Select(Lay)] },
            _ => throw new NotSupportedException($"A {day.GetType().Name} cannot be laid over a horizon."),
        };

    private ReactiveOffer? Lay(ReactiveOffer? day) =>
        day is null
            ? null
            : new()
            {
                MinKvar = Lay(day.MinKvar),
                MaxKvar = Lay(day.MaxKvar),
                Weight = Lay(day.Weight),
            };

    private Band Lay(Band day) => new() { Price = Lay(day.Price), Kw = Lay(day.Kw) };

    private DeviceInput Lay(DeviceInput day) =>
        day with
        {
            Min = Lay(day.Min),
            Max = Lay(day.Max),
            Value = Lay(day.Value),
            Weight = Lay(day.Weight),
        };

    private DeviceState Lay(DeviceState day) =>
        day with
        {
            Min = Lay(day.Min),
            Max = Lay(day.Max),
            Target = Lay(day.Target),
            Weight = Lay(day.Weight),
            Value = Lay(day.Value),
            Drift = Lay(day.Drift),
        };

    private Series? Lay(Series? day) => day is { } given ? Lay(given) : default(Series?);
}
