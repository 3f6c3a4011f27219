using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;

namespace MarketOperator.Core.Rolling;

/// <summary>What is known of a prosumer's devices when a horizon starts: their reports, and the markets before it.</summary>
/// <param name="reports">In the order of their arrival.</param>
public sealed class DeviceHistory(DateTimeOffset start, IReadOnlyList<Measurement> reports)
{
    /// <summary>What is older than this says nothing about a device.</summary>
    public static readonly TimeSpan Memory = TimeSpan.FromDays(31);

    // The earliest first.
    private readonly LinkedList<(Horizon Horizon, IReadOnlyList<DeviceCourse> Courses)> markets = [];

    /// <summary>Whether markets before those added so far could change nothing.</summary>
    public bool IsComplete { get; private set; }

    /// <summary>Whether a device has anything to carry.</summary>
    public static bool Concerns(Device device) => device is not (Bands or LinearDevice { States.Count: 0 });

    /// <summary>Adds the next market, going back in time.</summary>
    public void AddEarlier(Horizon horizon, IReadOnlyList<DeviceCourse> courses)
    {
        markets.AddFirst((horizon, courses));
        IsComplete =
            courses.Count > 0
            && courses.All(course =>
                LastReport(course.Device) is var report && (report?.At >= horizon.Start || StartsFrom(course, report))
            );
    }

    /// <summary>The last report, moved on by the binding schedules since. Without either, the bid's own initial state.</summary>
    /// <param name="laid">The device over the horizon, with its sessions whole.</param>
    internal CarriedState? StateOf(Device laid)
    {
        if (Carried.Of(laid, start) is not { } device)
            return null;

        var report = LastReport(laid.Id);
        var known = report is not null && report.Device.Misfit(laid) is null ? device.Read(report) : null;
        var (levels, since) = known is null ? (null, device.Since) : (device.Bounded(known), report!.At);
        foreach (var (horizon, courses) in markets)
        {
            foreach (
                var course in courses.Where(course =>
                    course.Device == laid.Id && course.Levels[0].Length == device.Initial.Length
                )
            )
            {
                if (course.Until <= since || course.From >= start)
                    continue;

                // A course that went back to the same report has all that came before it in its own levels.
                var isInformed = StartsFrom(course, report) && course.From >= device.Since;
                var from = isInformed
                    ? null
                    : levels ?? (device.Since > DateTimeOffset.MinValue ? device.Initial : null);
                levels = course.Move(from, since, start, horizon, device.Bounded);
                since = course.Until;
            }
        }

        return new(laid.Id, levels is null ? device.Initial : device.Bounded(levels), report);
    }

    private static bool StartsFrom(DeviceCourse course, Measurement? report) =>
        course.Start is { } begun && (report is null || report.IsSameAs(begun.Basis));

    private Measurement? LastReport(string device) =>
        reports
            .Where(report => report.Device.Id == device && report.At <= start && report.At > start - Memory)
            .OrderBy(report => report.At)
            .LastOrDefault();
}
