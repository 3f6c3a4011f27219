using System.Text.RegularExpressions;
using MarketOperator.Formats.Meters;

namespace MarketOperator.Formats.Tests.Meters;

/// <summary>Numbers that are no readings, and readings that only look faulty.</summary>
public sealed partial class ReadingsTests
{
    private static readonly MeterOptions TwoHours = Metered.Over("2026-01-15T00:00Z", 2);

    [Theory]
    [InlineData("import kWh", "7000 7001 0 7003 7004 7005 7006")]
    [InlineData("import kWh", "99997 99998 99998.5 99999.5 0.5 1.5 2.5 3.5")]
    [InlineData("import kWh", "7000 7001 7002 -999 7004 7005 7006")]
    [InlineData("import kWh", "7000 7001 7002 7003 7004 7005 7004.9 7007 7008 7009 7010 7011 7012")]
    [InlineData("Export register (kWh)", "7000 7001 7002")]
    public void A_running_total_is_refused_although_it_falls_or_is_short(string heading, string values) =>
        Hourly(heading, values).IsRefused("f:2", "running total");

    [Theory]
    [InlineData("import kWh", "7000 7001 7002")]
    [InlineData("import meter reading kWh", "3 5 9")]
    public void What_may_be_a_running_total_is_warned_of(string heading, string values) =>
        Hourly(heading, values).Warns("running total");

    [Theory]
    [InlineData("load kWh", "500 501 500 499 501 502 500 501")]
    [InlineData("solar kWh", "0 0 1 3 5 6")]
    [InlineData("load W", "400 999 1200 380")]
    [InlineData("net load W", "400 -999 -1200 380")]
    public void Ordinary_readings_are_taken_without_a_word(string heading, string values)
    {
        var read = Hourly(heading, values);
        Assert.Equal(2, read.Kw().Length);
        Assert.Empty(read.File!.Warnings.ToList());
    }

    [Theory]
    [InlineData("load W", "-999")]
    [InlineData("load kW", "-9999.0")]
    [InlineData("net load kW", "-99.9")]
    [InlineData("solar W", "65535")]
    [InlineData("load kW", "9999")]
    [InlineData("load kW", "-888")]
    public void A_mark_for_no_reading_is_refused_at_its_line_if_the_market_needs_it(string heading, string mark)
    {
        Hourly(heading, $"40 {mark} 41 39 42").IsRefused("f:3", mark);
        Assert.Equal(2, Hourly(heading, $"40 41 {mark} 39 42").Kw().Length);
    }

    [Theory]
    [InlineData("load W", "400 -1 410 390")]
    [InlineData("load W", "400 999 410 390")]
    [InlineData("net load W", "-400 -999 410 390")]
    [InlineData("load W", "40 88888 41 39 42")]
    public void What_may_be_such_a_mark_is_named_with_its_line(string heading, string values) =>
        Hourly(heading, values).Warns("f:3");

    [Theory]
    [InlineData("import (kW),export (kW)", "1,-4 2,0", 3, -2)]
    [InlineData("load (kW),solar (kW)", "-1,4 -2,0", 3, -2)]
    [InlineData("load (kW),controlled load (kW),solar (kW),import (kW)", "1,1,5,0 2,1,0,3", 3, -3)]
    [InlineData("usage (kWh),demand (kW),export (kWh)", "1,1,4 2,2,0", 3, -2)]
    public void Advice_keeps_both_sides_of_the_balance(string headings, string values, double first, double second)
    {
        var advised = Advice().Match(Hourly(headings, values).Faults.Single()).Groups[1].Value;
        var columns = advised
            .Split(',')
            .Select(item => item.Split(':'))
            .Select(parts =>
                (parts[0], parts is [_, var role] ? Enum.Parse<Role>(role, ignoreCase: true) : default(Role?))
            );
        Assert.Equal([first, second], Hourly(headings, values, TwoHours with { Columns = [.. columns] }).Kw());
    }

    [Fact]
    public void A_series_that_is_not_chosen_is_named() =>
        Hourly("import kW,export kW", "1,2 1,2", TwoHours with { Columns = [("export", null)] }).Warns("import kW");

    [Theory]
    [InlineData("start,end", "00:00:01Z,@01:00Z", "01:00:01Z,@02:00Z")]
    [InlineData("start,end", "00:01Z,@01:00Z", "01:01Z,@02:00Z")]
    [InlineData("start,end", "00:00:02Z,@00:59:58Z", "01:00:00Z,@02:00:01Z")]
    [InlineData("start", "00:00:01Z", "01:00:03Z")]
    [InlineData("end", "01:00:01Z", "02:00:01Z")]
    public void Times_a_little_off_the_hour_stand_for_it(string headings, string first, string second) =>
        Assert.Equal(
            [-1, -2],
            new Metered(
                $"{headings},load kWh\n@{first},1\n@{second},2".Replace("@", "2026-01-15T", StringComparison.Ordinal),
                TwoHours
            ).Kw()
        );

    [Fact]
    public void Rows_that_come_twice_count_once_unless_they_are_of_two_instruments()
    {
        static Metered Twice(string serial) =>
            new(
                "start,load kW,serial\n2026-01-15T00:00Z,1,X\n2026-01-15T01:00Z,2,X\n"
                    + $"2026-01-15T01:00Z,2.0,{serial}\n2026-01-15T02:00Z,3,{serial}",
                TwoHours
            );
        Assert.Equal([-1, -2], Twice("X").Kw());
        Twice("Y").IsRefused("f:4", "duplicate");
    }

    private static Metered Hourly(string headings, string values, MeterOptions? options = null) =>
        new(
            $"start,{headings}"
                + string.Concat(values.Split(' ').Select((value, hour) => $"\n2026-01-15T{hour:00}:00Z,{value}")),
            options ?? TwoHours
        );

    [GeneratedRegex(@"\?columns=([^.]+)\.")]
    private static partial Regex Advice();
}
