using System.Globalization;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Calendar;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Tests.Calendar;

// The dates are in the past, so that no change of law moves them.
public class LocalCalendarTests
{
    [Theory]
    [InlineData("Australia/Sydney", "2024-10-06T00:00+10:00", 46)]
    [InlineData("Australia/Sydney", "2024-04-07T00:00+11:00", 50)]
    [InlineData("Europe/Dublin", "2024-03-31T00:00+00:00", 46)]
    [InlineData("Australia/Lord_Howe", "2024-10-06T00:00+10:30", 47)]
    [InlineData("Australia/Lord_Howe", "2024-04-07T00:00+11:00", 49)]
    [InlineData("Antarctica/Troll", "2024-03-31T00:00+00:00", 44)]
    [InlineData("Asia/Kathmandu", "2024-03-31T00:00+05:45", 48)]
    [InlineData("America/Havana", "2024-03-10T01:00-04:00", 46)] // No midnight.
    [InlineData("America/Havana", "2024-11-03T00:00-04:00", 50)] // Two midnights.
    [InlineData("America/Santiago", "2024-04-06T00:00-03:00", 50)] // The last hour comes twice.
    [InlineData("America/Santiago", "2024-09-08T01:00-03:00", 46)]
    public void A_day_lasts_as_long_as_the_clocks_show_its_date(string zone, string start, int halfHours)
    {
        var calendar = In(zone, Recurrence.Day);
        var end = At(start).AddMinutes(30 * halfHours);

        foreach (var instant in new[] { At(start), end.AddTicks(-1) })
        {
            var day = calendar.PeriodsFrom(instant.ToUniversalTime()).First();
            Assert.Equal((start, end, start[..10]), (Text(day.Start), day.End, calendar.NameOf(day)));
        }
    }

    [Theory]
    [InlineData("Europe/Berlin", "2024-10-27T02:00+02:00", "2024-10-27T0000Z 60", "2024-10-27T0100Z 60")]
    [InlineData("Australia/Lord_Howe", "2024-04-07T01:00+11:00", "2024-04-06T1400Z 90", "2024-04-06T1530Z 60")]
    [InlineData("Australia/Lord_Howe", "2024-10-06T02:45+11:00", "2024-10-05T1430Z 90", "2024-10-05T1600Z 60")]
    [InlineData("Pacific/Chatham", "2024-09-29T02:10+12:45", "2024-09-28T1315Z 60", "2024-09-28T1415Z 60")]
    public void An_hour_begins_whenever_the_clocks_show_a_full_one(
        string zone,
        string instant,
        string first,
        string second
    )
    {
        var calendar = In(zone, Recurrence.Hour);

        Assert.Equal(
            [first, second],
            calendar.PeriodsFrom(At(instant)).Take(2).Select(hour => $"{calendar.NameOf(hour)} {hour.Minutes}")
        );
    }

    [Fact]
    public void In_every_zone_a_year_of_days_has_each_date_once_and_no_gap() =>
        Assert.All(TimeZoneInfo.GetSystemTimeZones(), zone =>
        {
            var days = new LocalCalendar(zone, Recurrence.Day)
                .PeriodsFrom(At("2024-01-01T00:00+00:00"))
                .Take(366)
                .ToList();
            foreach (var (day, next) in days.Zip(days.Skip(1)))
                Assert.True(
                    day.End == next.Start
                        && day.Start.Date.AddDays(1) == next.Start.Date
                        && TimeZoneInfo.ConvertTime(day.End.AddTicks(-1), zone).Date == day.Start.Date,
                    $"{day}"
                );
        });

    [Theory]
    [InlineData(Recurrence.Day, "2024-04-01T00:00+02:00", 720, "2024-03-31T12:00+02:00")]
    [InlineData(Recurrence.Day, "2024-04-01T00:00+02:00", 2160, "2024-03-30T12:00+01:00")]
    [InlineData(Recurrence.Day, "2024-04-01T00:00+02:00", 1290, "2024-03-31T03:00+02:00")] // 02:30 is skipped.
    [InlineData(Recurrence.Day, "2024-10-28T00:00+01:00", 1290, "2024-10-27T02:30+02:00")] // 02:30 comes twice.
    [InlineData(Recurrence.Hour, "2024-10-27T02:00+01:00", 15, "2024-10-27T02:45+02:00")]
    public void A_gate_keeps_its_local_time_before_a_day_and_its_distance_before_an_hour(
        Recurrence every,
        string start,
        int minutes,
        string gate
    )
    {
        var calendar = In("Europe/Berlin", every);

        Assert.Equal(gate, Text(calendar.Before(calendar.PeriodsFrom(At(start)).First(), minutes)));
    }

    [Theory]
    [InlineData("Europe/Berlin", "2024-03-31T00:00+01:00", 60, null, 0, 1, 3, 4)]
    [InlineData("Europe/Berlin", "2024-10-26T23:00+00:00", 60, null, 1, 2, 2, 3)]
    [InlineData("Europe/Berlin", "2024-06-01T23:00+02:00", 30, null, 46, 47, 0, 1)]
    [InlineData("Australia/Lord_Howe", "2024-04-07T01:00+11:00", 30, null, 2, 3, 3, 4)]
    [InlineData("Australia/Lord_Howe", "2024-04-07T00:00+11:00", 60, 2, 0, 1, 1, 2)]
    public void Each_interval_takes_the_number_for_its_local_time(
        string zone,
        string start,
        int minutes,
        int? outOfStep,
        params int[] slots
    )
    {
        var day = new TimeOfDay(
            new Horizon
            {
                Start = At(start),
                IntervalMinutes = minutes,
                Intervals = slots.Length,
            },
            TimeZoneInfo.FindSystemTimeZoneById(zone)
        );

        Assert.Equal(slots.Select(slot => (double)slot), day.Lay(Counting(1440 / minutes)).Values.ToArray());
        Assert.Equal(outOfStep, day.FirstOutOfStep);
    }

    [Fact]
    public void No_series_of_a_bid_or_of_the_terms_is_forgotten()
    {
        var day = new TimeOfDay(
            new Horizon
            {
                Start = At("2024-06-01T05:00+00:00"),
                IntervalMinutes = 60,
                Intervals = 2,
            },
            TimeZoneInfo.Utc
        );
        var device = new LinearDevice
        {
            Id = "any",
            Inputs = [Filled<DeviceInput>()],
            States = [Filled<DeviceState>()],
        };

        var bid = day.Lay(Filled<Bid>() with { Devices = [device] });

        var laid = (LinearDevice)bid.Devices[0];
        object[] parts =
        [
            bid,
            laid,
            laid.Inputs[0],
            laid.States[0],
            day.Lay(Filled<Upstream>())!,
            day.Lay(Filled<BackgroundLoad>()),
        ];
        Assert.All(parts, part =>
            Assert.All(SeriesOf(part.GetType()), field => Assert.Equal(new Series([5, 6]), field.GetValue(part)))
        );

        static IEnumerable<System.Reflection.PropertyInfo> SeriesOf(Type type) =>
            type.GetProperties().Where(field => field.PropertyType.IsAssignableFrom(typeof(Series)));

        static T Filled<T>()
        {
            var part = Activator.CreateInstance<T>();
            foreach (var field in SeriesOf(typeof(T)))
                field.SetValue(part, Counting(24));
            return part;
        }
    }

    private static Series Counting(int count) => Enumerable.Range(0, count).Select(number => (double)number).ToArray();

    private static LocalCalendar In(string zone, Recurrence every) =>
        new(TimeZoneInfo.FindSystemTimeZoneById(zone), every);

    private static DateTimeOffset At(string text) => DateTimeOffset.Parse(text, CultureInfo.InvariantCulture);

    private static string Text(DateTimeOffset instant) =>
        instant.ToString("yyyy-MM-dd'T'HH:mmzzz", CultureInfo.InvariantCulture);
}
