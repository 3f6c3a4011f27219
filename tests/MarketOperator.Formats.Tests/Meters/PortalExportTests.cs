using MarketOperator.Formats.Meters;

namespace MarketOperator.Formats.Tests.Meters;

/// <summary>Synthetic files with the habits of portals' and libraries' exports.</summary>
public sealed class PortalExportTests
{
    private static readonly MeterOptions TwoHours = Metered.Over("2026-01-15T00:00+01:00", 2) with
    {
        TimeZone = Metered.Berlin,
        Stamps = Side.Start,
    };
    private static readonly MeterOptions Importing = TwoHours with
    {
        Unit = Unit.Find("kWh"),
        Sign = Sign.ImportPositive,
    };

    [Theory]
    [InlineData("nmi,register,start,Interval,Value", "7,E1,@,1,1", "7,E1,@,2,2.5")]
    [InlineData("nmi,register,start,slot,Read Value", "7,E1,@,1,1", "7,E1,@,2,2.5")]
    [InlineData("nmi,Meter type,register,start,Value", "7,Interval,E1,@,1", "7,Interval,E1,@,2.5")]
    [InlineData("DeviceNumber,Unnamed: 0,start,usage", "700,0,@,1", "700,1,@,2.5")]
    [InlineData("start,load,solar_zenith,gas usage", "@,1,90,7", "@,2.5,80,7")]
    [InlineData("start,Usage (kWh),Feed-in (kWh)", "@,2,1", "@,3,0.5")]
    [InlineData("start,grid_consumption,grid_return,solar", "@,2,1,9", "@,3,0.5,9")]
    [InlineData(
        "start,Register,Volume",
        "@,Offtake Night,1\n@,Injection Night,0",
        "@,Offtake Day,3\n@,Injection Day,0.5"
    )]
    [InlineData("start,Richtung,Verbrauch", "@,Bezug,1\n@,Einspeisung,0", "@,Bezug,3\n@,Einspeisung,0.5")]
    [InlineData("type,start,IMPORT (kWh),EXPORT (kWh)", "Electric usage,@,2,1", "Electric usage,@,3,0.5")]
    [InlineData("type,start,load,pv", "Solar home,@,2,1", "Solar home,@,3,0.5")]
    [InlineData("Customer type,start,usage", "Solar,@,1", "Solar,@,2.5")]
    [InlineData("from,to,time,value", "2026-01-01,2026-02-01,@,1", "2026-01-01,2026-02-01,@,2.5")]
    [InlineData("Kind,Hourly\ntime,kWh,Status", "@,1,ok", "@,2.5,ok")]
    [InlineData("time,P,T2m", "20260115:0000,1,9", "20260115:0100,2.5,9")]
    public void Only_the_readings_are_read_and_each_in_its_direction(string headings, string first, string second) =>
        Assert.Equal([-1, -2.5], new Metered(Table(headings, first, second), Importing).Kw());

    [Theory]
    [InlineData(
        """{ "load": { "2026-01-15 00:00": 2, "2026-01-15 01:00": 3 }, "pv": { "2026-01-15 00:00": 1, "2026-01-15 01:00": 0.5 } }"""
    )]
    [InlineData("""{ "time": { "0": "2026-01-15 00:00", "1": "2026-01-15 01:00" }, "load": { "0": 1, "1": 2.5 } }""")]
    [InlineData("""{ "2026-01-15 00:00": { "load": 1 }, "2026-01-15 01:00": { "load": 2.5 } }""")]
    [InlineData("""{ "1768431600000": 1, "1768435200000": 2.5 }""")]
    public void Json_may_have_times_as_its_keys(string text) =>
        Assert.Equal(
            [-1, -2.5],
            new Metered(
                text,
                Importing with
                {
                    TimeZone = text.Contains('-', StringComparison.Ordinal) ? Metered.Berlin : null,
                }
            ).Kw()
        );

    [Fact]
    public void A_key_of_thirteen_digits_may_be_a_meter()
    {
        const string Text = """{ "1200012345678": [["2026-01-15 00:00", 1], ["2026-01-15 01:00", 2.5]] }""";
        Assert.Equal([-1, -2.5], new Metered(Text, Importing with { Meter = "1200012345678" }).Kw("1200012345678"));
    }

    [Fact]
    public void A_column_of_export_stays_export_in_rows_of_usage() =>
        Assert.Equal(
            [1, 2],
            new Metered(
                Table("type,start,import kWh,export kWh", "Electric usage,@,9,1", "Electric usage,@,9,2"),
                TwoHours with
                {
                    Columns = [("export", null)],
                }
            ).Kw()
        );

    [Fact]
    public void An_export_may_begin_with_days_that_have_no_values()
    {
        var empty = string.Concat(
            Enumerable.Range(0, 240).Select(hour => $"\n2026-01-{1 + (hour / 24):00} {hour % 24:00}:00,")
        );
        Assert.Equal([-1, -2.5], new Metered(Table("start,load kWh" + empty, "@,1", "@,2.5"), TwoHours).Kw());
    }

    [Fact]
    public void A_column_that_could_be_a_flow_is_not_passed_over()
    {
        var text = Table("site,start,house,solar", "a,@,2,1", "a,@,3,0.5");
        new Metered(text, Importing).IsRefused("?columns", "'house'");
        Assert.Equal(
            [-1, -2.5],
            new Metered(text, Importing with { Columns = [("house", Role.Load), ("solar", null)] }).Kw()
        );
    }

    [Theory]
    [InlineData("start,Load (kWh),Load (kW)", "", "Load", "Load (kWh)")]
    [InlineData("register,start,kWh,kW", "E1,", "E1", "kWh")]
    public void One_flow_in_two_units_is_not_added_even_if_asked_for_by_name(
        string headings,
        string register,
        string name,
        string advised
    )
    {
        var text = Table(headings, register + "@,1,1", register + "@,2.5,2.5");
        new Metered(text, TwoHours).IsRefused("?columns", $"?columns={advised}.");
        new Metered(text, TwoHours with { Columns = [(name, null)] }).IsRefused("?columns", "twice");
        Assert.Equal([-1, -2.5], new Metered(text, TwoHours with { Columns = [(advised, null)] }).Kw());
    }

    [Fact]
    public void The_advice_names_both_halves_of_the_balance() =>
        new Metered(Table("start,Produced,Consumed,Exported,Imported", "@,1,1,0,0", "@,1,1,0,0"), Importing).IsRefused(
            "?columns",
            "?columns=Produced,Consumed."
        );

    [Theory]
    [InlineData("start,load\n2026-01-15 00:00 EST,1", "f:2", "'2026-01-15 00:00 EST' under 'start'")]
    [InlineData("2026-01-15 00:00,1\n2026-01-15 01:00,1", "f:1", "no headings")]
    [InlineData("<?xml version=\"1.0\"?>\n<feed/>", "f:1", "XML")]
    [InlineData("date,hour,load\n2026-01-15,1,1\n2026-01-15,2,1\n2026-01-15,3,1", "f:2", "no time of day")]
    [InlineData("start,load,load\n2026-01-15 00:00,1,1\n2026-01-15 01:00,1,1", "f:2", "a heading of its own")]
    [InlineData(
        "start,load\n2026-01-15 00:00,1\n2026-01-15 01:00,1\n2026-01-15 01:50,1\n2026-01-15 02:50,1",
        "f:4",
        "evenly spaced"
    )]
    public void A_layout_that_is_not_read_is_told_why(string text, string path, string cause) =>
        new Metered(text, Importing).IsRefused(path, cause);

    private static string Table(string headings, string first, string second) =>
        $"{headings}\n{first.Replace("@", "2026-01-15 00:00", StringComparison.Ordinal)}\n{second.Replace("@", "2026-01-15 01:00", StringComparison.Ordinal)}";
}
