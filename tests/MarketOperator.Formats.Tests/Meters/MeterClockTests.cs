using System.Globalization;
using MarketOperator.Formats.Meters;

namespace MarketOperator.Formats.Tests.Meters;

/// <summary>Berlin's clocks skip 02:00 on 2026-03-29 and repeat it on 2026-10-25.</summary>
public sealed class MeterClockTests
{
    private const string Spring = "2026-03-29T00:00+01:00";
    private const string Autumn = "2026-10-25T00:00+02:00";
    private const string Ordinary = "2026-06-10T00:00+02:00";

    [Theory]
    [InlineData(Spring, "start", "00:00 01:00 03:00 04:00 05:00")]
    [InlineData(Spring, "end", "01:00 03:00 04:00 05:00 06:00")]
    [InlineData(Spring, "end", "01:00 02:00 04:00 05:00 06:00")]
    [InlineData(Spring, "end", "00:59 01:59 03:59 04:59 05:59")]
    [InlineData(Spring, "period", "00:00-01:00 01:00-03:00 03:00-04:00 04:00-05:00 05:00-06:00")]
    [InlineData(Autumn, "start", "00:00 01:00 02:00 02:00 03:00")]
    [InlineData(Autumn, "end", "01:00 02:00 02:00 03:00 04:00")]
    [InlineData(Autumn, "end", "01:00 02:00 03:00 03:00 04:00")]
    [InlineData(Autumn, "end", "00:59:59 01:59:59 02:59:59 02:59:59 03:59:59")]
    [InlineData(Autumn, "period", "00:00-01:00 01:00-02:00 02:00-02:00 02:00-03:00 03:00-04:00")]
    public void Five_hours_over_a_change_of_the_clocks_stay_five_hours_in_either_order_of_rows(
        string start,
        string heading,
        string times
    )
    {
        var rows = times.Split(' ').Select((time, i) => $"{start[..10]},{time},{i + 1}").ToList();
        foreach (var ordered in (IEnumerable<string>[])[rows, Enumerable.Reverse(rows)])
            Assert.Equal(
                [1, 2, 3, 4, 5],
                new Metered($"date,{heading},export kWh\n{string.Join('\n', ordered)}", InBerlin(start, 5)).Kw()
            );
    }

    [Fact]
    public void A_repeated_hour_that_the_file_has_once_needs_a_rule_only_where_it_is_used()
    {
        var text = Hours(Autumn, "00:00 01:00 02:00 03:00");
        new Metered(text, InBerlin(Autumn, 5)).IsRefused("?repeatedHour", "line 4");
        Assert.Equal([1, 2], new Metered(text, InBerlin(Autumn, 2)).Kw());
        Assert.Equal(
            [1, 2, 1.5, 1.5, 4],
            new Metered(text, InBerlin(Autumn, 5) with { RepeatedHour = RepeatedHour.Sum }).Kw()
        );
        Assert.Equal(
            [1, 2, 3, 3, 4],
            new Metered(text, InBerlin(Autumn, 5) with { RepeatedHour = RepeatedHour.Same }).Kw()
        );
        new Metered(Hours(Autumn, "02:00 00:00 03:00 01:00 02:00"), InBerlin(Autumn, 5)).IsRefused(
            "f:2",
            "do not tell which"
        );
    }

    [Fact]
    public void A_reading_in_the_skipped_hour_shows_a_wrong_zone_however_far_away_it_lies()
    {
        var text = Hours(Ordinary, "00:00 01:00") + "\n2026-03-29 02:00,";
        Assert.Equal([1, 2], new Metered(text + "0", InBerlin(Ordinary, 2)).Kw());
        new Metered(text + "7", InBerlin(Ordinary, 2)).IsRefused("f:4", "skip");
    }

    [Theory]
    [InlineData(Ordinary, "00:00 01:00 02:00 03:00", Spring, new double[] { 1, 2, 4 })]
    [InlineData(Ordinary, "00:00 01:00 02:00 03:00", Autumn, new double[] { 1, 2, 3, 3, 4 })]
    [InlineData(Ordinary, "00:00 01:00 02:00 03:00", "2027-01-10T00:00+01:00", new double[] { 1, 2, 3, 4 })]
    [InlineData(Spring, "00:00 01:00 03:00", Ordinary, new double[] { 1, 2, 2, 3 })]
    [InlineData(Spring, "00:00 01:00 03:00", Autumn, new double[] { 1, 2, 2, 2, 3 })]
    [InlineData(Autumn, "00:00 01:00 02:00 02:00 03:00", Ordinary, new double[] { 1, 2, 3, 5 })]
    [InlineData(Autumn, "00:00 01:00 02:00 02:00 03:00", Spring, new double[] { 1, 2, 5 })]
    [InlineData(Autumn, "00:00 01:00 02:00 02:00 03:00", "2027-10-31T00:00+02:00", new double[] { 1, 2, 3, 4, 5 })]
    public void A_shifted_day_keeps_its_times_of_day(string day, string times, string start, double[] expected) =>
        Assert.Equal(
            expected,
            new Metered(
                Hours(day, times),
                InBerlin(start, expected.Length) with
                {
                    Day = DateOnly.ParseExact(day[..10], "yyyy-MM-dd"),
                }
            ).Kw()
        );

    [Fact]
    public void A_file_in_utc_is_shifted_by_whole_days_or_by_other_clocks_or_from_an_instant()
    {
        const string Text = "start,export kW\n2026-01-09T22:00Z,1\n2026-01-09T23:00Z,2\n2026-01-10T00:00Z,3";
        var options = Metered.Over(Ordinary, 1);
        Assert.Equal([1], new Metered(Text, options with { Day = new(2026, 1, 10) }).Kw());
        Assert.Equal([2], new Metered(Text, options with { Day = new(2026, 1, 10), Clocks = Metered.Berlin }).Kw());
        Assert.Equal([2.5], new Metered(Text, options with { From = new(2026, 1, 9, 23, 30, 0, default) }).Kw());
    }

    [Theory]
    [InlineData("29/03/2026", 23)]
    [InlineData("25/10/2026", 25)]
    public void A_row_for_each_day_keeps_its_energy_when_the_clocks_change(string date, double hours)
    {
        var text =
            $"Date,{string.Join(',', Enumerable.Range(1, 24).Select(hour => $"{hour % 24}:00"))}\n{date},2,2,{(hours == 23 ? 0 : 4)}{string.Concat(Enumerable.Repeat(",2", 21))}";
        var options = InBerlin(Ordinary, 1) with
        {
            WholeFile = true,
            Unit = Unit.Find("kWh"),
            Sign = Sign.ExportPositive,
            RepeatedHour = RepeatedHour.Sum,
        };
        Assert.Equal(
            [(DateOnly.ParseExact(date, "dd/MM/yyyy", CultureInfo.InvariantCulture), hours, 2 * hours)],
            new Metered(text, options).Days
        );
    }

    [Fact]
    public void Ausgrid_s_layout_needs_no_parameter_and_adds_the_repeated_hour()
    {
        var headings = string.Join(',', Enumerable.Range(1, 48).Select(half => $"{half / 2 % 24}:{half % 2 * 30:00}"));
        string Row(string channel, string date, Func<int, int> kwh) =>
            $"7,1.5,2000,{channel},{date},{string.Join(',', Enumerable.Range(0, 48).Select(kwh))},\n";
        var top =
            $"A made-up home,,\nCustomer,Generator Capacity,Postcode,Consumption Category,date,{headings},Row Quality\n";
        var text =
            top
            + Row("GC", "5/04/2026", half => half is 4 or 5 ? 4 : 2)
            + Row("CL", "5/04/2026", half => half == 47 ? 1 : 0)
            + Row("GG", "5/04/2026", half => half == 24 ? 5 : 0);

        var read = new Metered(text, Metered.Over("2026-04-05T00:00+11:00", 50, 30));
        Assert.Equal(
            Enumerable
                .Range(0, 50)
                .Select(t =>
                    t switch
                    {
                        26 => 6.0,
                        49 => -6,
                        _ => -4,
                    }
                ),
            read.Kw("7")
        );
        Assert.Contains(("timeZone", "Australia/Sydney", Origin.Format), read.File!.Settled);
        new Metered(
            top + Row("GC", "7/1/2026", _ => 1) + Row("GC", "7/2/2026", _ => 1),
            Metered.Over(Ordinary, 1)
        ).IsRefused("?dateOrder", "order");
    }

    [Fact]
    public void Resampling_agrees_with_adding_up_minute_by_minute()
    {
        var random = new Random(6);
        var origin = new DateTimeOffset(2026, 1, 15, 0, 0, 0, default);
        for (var trial = 0; trial < 50; trial++)
        {
            var (text, kwByMinute) = ("start,end,export Wh", new List<double>());
            while (kwByMinute.Count < 1000)
            {
                var (start, minutes, wh) = (
                    origin.AddMinutes(kwByMinute.Count),
                    random.Next(1, 30) * 3,
                    random.Next(5000)
                );
                minutes += minutes % 5 == 4 ? 1 : 0;
                text += string.Create(CultureInfo.InvariantCulture, $"\n{start:o},{start.AddMinutes(minutes):o},{wh}");
                kwByMinute.AddRange(Enumerable.Repeat(wh * 0.06 / minutes, minutes));
            }

            var (first, length) = (random.Next(100), random.Next(1, 90));
            var kw = new Metered(text, Metered.Over(origin.AddMinutes(first).ToString("o"), 10, length)).Kw();
            Assert.Equal(
                kwByMinute.Skip(first).Chunk(length).Take(10).Select(minutes => minutes.Average()),
                kw,
                (a, b) => Math.Abs(a - b) < 1e-8
            );
        }
    }

    private static MeterOptions InBerlin(string start, int hours) =>
        Metered.Over(start, hours) with
        {
            TimeZone = Metered.Berlin,
        };

    private static string Hours(string day, string times) =>
        "start,export kW" + string.Concat(times.Split(' ').Select((time, i) => $"\n{day[..10]} {time},{i + 1}"));
}
