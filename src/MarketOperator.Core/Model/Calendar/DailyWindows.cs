using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;

namespace MarketOperator.Core.Calendar;

/// <summary>Repeats sessions and windows on every day of a horizon, at the times that the zone's clocks show for their timestamps.</summary>
/// <param name="keepsStraddling">Whether they may lie partly outside the horizon, as when states are carried.</param>
internal sealed class DailyWindows(Horizon horizon, TimeZoneInfo zone, bool keepsStraddling)
{
    private readonly LocalCalendar calendar = new(zone, Recurrence.Day);

    public string? Misfit { get; private set; }

    public Ev Lay(Ev day) =>
        day with
        {
            Sessions =
            [
                .. day.Sessions.SelectMany(session =>
                    Repeat(day.Id, session.Arrival, session.Departure)
                        .Select(on => session with { Arrival = on.Start, Departure = on.End })
                ),
            ],
        };

    public Device? Lay(FlexibleLoad day)
    {
        // Its energy is due once a day, and not in every market.
        if (keepsStraddling && day is { From: null, Until: null })
        {
            var today = calendar.PeriodsFrom(horizon.Start).First();
            day = day with { From = today.Start, Until = today.End };
        }

        if (day is not { From: { } from, Until: { } until })
        {
            if (day.From is not null || day.Until is not null)
                Misfit ??= $"{day.Id}: a window that repeats each day needs both from and until.";
            return day;
        }
        var windows = Repeat(day.Id, from, until);
        if (windows.Count > 1 && keepsStraddling)
            return day.AsVehicle(windows.Select(on => (on.Start, on.End)));
        if (windows.Count > 1)
            Misfit ??= $"{day.Id}: a flexible load has one window, and this horizon holds {windows.Count}.";
        return windows is [var window, ..] ? day with { From = window.Start, Until = window.End } : null;
    }

    private List<LocalPeriod> Repeat(string device, DateTimeOffset start, DateTimeOffset end)
    {
        List<LocalPeriod> within = [];
        if (start.Year is < 1900 or > 9000 || (end - start).TotalHours > 25)
        {
            Misfit ??= $"{device}: {Wording.Instant(start)} to {Wording.Instant(end)} cannot repeat each day.";
            return within;
        }
        var (from, until) = (calendar.Local(start).DateTime, calendar.Local(end).DateTime);
        for (
            var date = calendar.Local(horizon.Start).Date.AddDays(-2);
            date <= calendar.Local(horizon.End()).Date;
            date = date.AddDays(1)
        )
        {
            var on = new LocalPeriod(
                calendar.WhenClocksReach(date + from.TimeOfDay),
                calendar.WhenClocksReach(date + (until - from.Date))
            );
            if (on.Start >= horizon.End() || on.End <= horizon.Start)
                continue;
            if (keepsStraddling || (on.Start >= horizon.Start && on.End <= horizon.End()))
                within.Add(on);
            else
                Misfit ??=
                    $"{device}: {Wording.Instant(on.Start)} to {Wording.Instant(on.End)} lies partly outside the horizon, and nothing says how much of its energy falls within. With carryState it would run across markets.";
        }
        return within;
    }
}
