using MarketOperator.Formats.Meters;
using MarketOperator.Formats.Tests.Support;

namespace MarketOperator.Formats.Tests.Meters;

public sealed class MeterTableTests
{
    private static readonly MeterOptions TwoHours = Metered.Over("2026-01-15T00:00+01:00", 2);
    private static readonly MeterOptions Local = TwoHours with { TimeZone = Metered.Berlin };
    private static readonly MeterOptions Portfolio = TwoHours with
    {
        Prosumers = new HashSet<string> { "solar-farm", "home" },
    };

    [Theory]
    [InlineData("start,netSupplyKw\n2026-01-15 00:00,-1\n2026-01-15 01:00,-2.5")]
    [InlineData("Interval end;Verbrauch [Wh]\n15.01.2026 01:00;1000\n15.01.2026 02:00;2500,0")]
    [InlineData(
        "Report\nMeter,77\nFrom,2026-01-01\n\nEnd date,End time,Usage (kWh),Cost\n1/15/2026,1:00 AM,1,0.3\n1/15/2026,2:00 AM,2.5,0.7\nTotal,,3.5,1"
    )]
    [InlineData("DATE,START TIME,END TIME,USAGE,UNITS\n15 Jan 2026,00:00,00:59,1,kWh\n15 Jan 2026,01:00,01:59,2.5,kWh")]
    [InlineData(
        "from,to,Load kW,PV kW\n2026-01-15T01:00,2026-01-15T01:59:59,3,0.5\n2026-01-15T00:00,2026-01-15T00:59:59,1,0"
    )]
    [InlineData("start\tImport\tExport\n\tMW\tMW\n20260115T0000\t0.001\t0\n20260115T0100\t0.0030\t0.0005")]
    [InlineData("date,period,load_kwh\n2026-01-15,00:00-01:00,1\n2026-01-15,01:00 - 02:00,2.5")]
    [InlineData(
        "start,channel,value,unit\n2026-01-15 00:00,E1,1,kWh\n2026-01-15 00:00,Q1,9,kvarh\n2026-01-15 00:00,B1,0,kWh\n2026-01-15 01:00,E1,3,kWh\n2026-01-15 01:00,B1,500,Wh"
    )]
    [InlineData("start,load (kWh)\n,kWh\n2026-01-15 00:00,1\n2026-01-15 01:00,2.5")]
    [InlineData("start,load (kW)\n-,-\n2026-01-15 00:00,1\n2026-01-15 01:00,2.5")]
    [InlineData("start,type,kWh\n2026-01-15 00:00,Night rate usage,1\n2026-01-15 01:00,Day usage,2.5")]
    [InlineData("Unit: kW\nstart,load\n2026-01-15 00:00,1\nstart,load\n2026-01-15 01:00,2.5")]
    [InlineData("""{ "start": "2026-01-15T00:00+01:00", "intervalMinutes": 30, "netSupplyKw": [-2, 0, -2, -3] }""")]
    [InlineData(
        """{ "points": [ { "period_end": "2026-01-15T01:00+01:00", "period": "PT1H", "loadKw": 1 }, { "period_end": "2026-01-15T02:00+01:00", "period": "PT1H", "loadKw": 2.5 } ] }"""
    )]
    [InlineData(
        """{ "unit": "kWh", "hourly": { "start": ["2026-01-15T00:00", "2026-01-15T01:00"], "load": [1, 2.5] } }"""
    )]
    public void Each_way_of_writing_two_hours_gives_the_same_kw(string text) =>
        Assert.Equal([-1, -2.5], new Metered(text, Local).Kw());

    [Theory]
    [InlineData("Start (UTC),load kW\n2026-01-14 23:00,1\n2026-01-15 00:00,2.5")]
    [InlineData("start,load kW\n1768431600,1\n1768435200,2.5")]
    [InlineData("start,timezone,load kW\n2026-01-15 09:00,AEST,1\n2026-01-15 11:00,AEDT,2.5")]
    [InlineData(
        "issued,start,load kW\n2026-01-10T00:00Z,2026-01-14T23:00:00.000Z,1\n2026-01-10T00:00Z,2026-01-14T19:00-0500,2.5"
    )]
    public void A_zone_is_read_wherever_the_file_says_it(string text) =>
        Assert.Equal([-1, -2.5], new Metered(text, TwoHours).Kw());

    [Theory]
    [InlineData(
        "prosumer,start,netSupplyKw\nhome,2026-01-14T23:00Z,1\nsolar-farm,2026-01-14T23:00Z,-3\nhome,2026-01-15T00:00Z,2\nsolar-farm,2026-01-15T00:00Z,-4"
    )]
    [InlineData("start,home,solar-farm\n2026-01-14T23:00Z,1,-3\n2026-01-15T00:00Z,2,-4")]
    [InlineData(
        "start,home load (kW),home solar (kW),solar-farm (kW)\n2026-01-14T23:00Z,1,2,-3\n2026-01-15T00:00Z,0,2,-4"
    )]
    [InlineData("id,2026-01-14T23:00Z,2026-01-15T00:00Z\nhome,1,2\nsolar-farm,-3,-4")]
    [InlineData(
        """{ "home": [["2026-01-14T23:00Z", 1], ["2026-01-15T00:00Z", 2]], "solar-farm": [["2026-01-14T23:00Z", -3], ["2026-01-15T00:00Z", -4]] }"""
    )]
    public void A_portfolio_may_be_long_or_wide_and_an_id_is_not_read_for_its_words(string text)
    {
        var read = new Metered(
            text,
            Portfolio with
            {
                Unit = Unit.Find("kW"),
                Sign = Sign.ExportPositive,
                Stamps = Side.Start,
            }
        );
        Assert.Equal([1, 2, -3, -4], read.Kw("home").Concat(read.Kw("solar-farm")));
    }

    [Theory]
    [InlineData(
        "kWh",
        "Load (K Wh)",
        "load_k_wh",
        "load kW h",
        "Load [kW·h]",
        "load in kW-hrs",
        "Load, kilowatt hours",
        "USAGEKWH",
        "KWH/hh (per half hour)"
    )]
    [InlineData("kW", "Load (K W)", "netSupplyKw", "load kWh/h", "kW load", "load kW house")]
    [InlineData("W", "load_w", "Load (W)", "loadW", "Power in watts")]
    [InlineData("Wh", "loadWh", "Load [Wh]", "watt-hours")]
    [InlineData("MW", "loadMw", "LOAD MW", "megawatts")]
    [InlineData(null, "kWp", "W wing", "whole house", "Hawk", "kW or kWh")]
    public void A_unit_is_found_however_it_is_spelt(string? unit, params string[] headings) =>
        Assert.All(headings, heading => Assert.Equal(unit, Label.Of(heading).Unit?.Name));

    [Fact]
    public void A_running_total_is_refused_however_short_the_market_and_a_steep_rise_is_warned_of()
    {
        static string Rows(int first) =>
            string.Concat(Enumerable.Range(0, 12).Select(hour => $"\n2026-01-15T{hour:00}:00Z,{first + hour}"));
        var options = Metered.Over("2026-01-15T00:00Z", 2);
        new Metered("start,cumulative import kWh" + Rows(5000), options).IsRefused("f:1", "No column holds");
        new Metered("start,import kWh" + Rows(5000), options).IsRefused("f:2", "running total");
        new Metered("start,import kWh" + Rows(5000), options with { WholeFile = true }).IsRefused(
            "f:2",
            "running total"
        );
        Assert.Equal([-5000, -5001], new Metered("start,import kW" + Rows(5000), options).Kw());

        var steep = new Metered("start,import kWh" + Rows(20), options);
        Assert.Equal([-20, -21], steep.Kw());
        Assert.Contains("running total", steep.File!.Warnings.ToList().Single(), StringComparison.Ordinal);
    }

    [Fact]
    public void Everything_that_the_file_does_not_say_is_asked_for_at_once()
    {
        const string Text = "time,value\n02/01/2026 01:00,1\n02/01/2026 02:00,2";
        var market = Metered.Over("2026-02-01T00:00+01:00", 2);
        Assert.Equal(["?dateOrder", "?sign", "?stamps", "?timeZone", "?unit"], new Metered(Text, market).Paths);

        var read = new Metered(
            Text,
            market with
            {
                DateOrder = DateOrder.Mdy,
                Sign = Sign.ImportPositive,
                Stamps = Side.End,
                TimeZone = Metered.Berlin,
                Unit = Unit.Find("Wh"),
            }
        );
        Assert.Equal([-0.001, -0.002], read.Kw());
        Assert.Contains(("unit", "Wh", Origin.Parameter), read.File!.Settled);
    }

    [Fact]
    public void A_parameter_that_contradicts_the_file_is_refused()
    {
        var options = TwoHours with
        {
            DateOrder = DateOrder.Mdy,
            Sign = Sign.ExportPositive,
            Stamps = Side.End,
            TimeZone = Metered.Berlin,
            Unit = Unit.Find("kW"),
            IntervalMinutes = 30,
        };
        var read = new Metered("start (UTC),end,load (kWh)\n15/01/2026 00:00,15/01/2026 01:00,1", options);
        Assert.Equal(["?dateOrder", "?intervalMinutes", "?sign", "?stamps", "?timeZone", "?unit"], read.Paths);
        new Metered("start,load kW\n2026-01-14T23:00Z,1\n2026-01-15T00:00Z,1", Local).IsRefused(
            "?timeZone",
            "line 2 has another offset"
        );
    }

    [Theory]
    [InlineData(
        "00:00,1\n2026-01-15 00:30,1\n2026-01-15 01:30,1",
        "f:3",
        "gap from 2026-01-15T01:00+01:00 to 2026-01-15T01:30+01:00"
    )]
    [InlineData(
        "00:00,1\n2026-01-15 01:00,1\n2026-01-15 01:00,2",
        "f:4",
        "duplicate from 2026-01-15T01:00+01:00 to 2026-01-15T02:00+01:00: f:3"
    )]
    [InlineData("00:00,1\n2026-01-15 01:00,", "f:3", "empty")]
    [InlineData("00:00,1\n2026-01-15 01:00,n/a", "f:3", "'n/a' is not a number")]
    [InlineData("00:00,1\n2026-01-15 01:00,2,5", "f:3", "decimal comma")]
    [InlineData(
        "00:00,1\n2026-01-15 00:30,1\n2026-01-15 0l:00,1\n2026-01-15 01:30,1",
        "f:4",
        "cannot be read as a date"
    )]
    [InlineData("00:00,-1\n2026-01-15 01:00,-2", "f:2", "mostly negative")]
    [InlineData("00:00,1", "?intervalMinutes", "how long")]
    [InlineData("22:00,1\n2026-01-15 23:00,1", "f:2", "has nothing from 2026-01-15T00:00+01:00")]
    [InlineData("00:00,1\n15/01/2026 01:00,1\n01/16/2026 01:00,1", "f:4", "another order")]
    public void A_fault_is_named_with_its_line_and_time(string rows, string path, string cause) =>
        new Metered($"start,load kW\n2026-01-15 {rows}", Local).IsRefused(path, cause);

    [Fact]
    public void Faults_outside_the_horizon_do_not_block_it_and_are_listed_with_the_days()
    {
        const string Text =
            "start,load kW\n2026-01-14 20:00,?\n2026-01-14 23:00,1\n2026-01-14 23:00,2\n2026-01-15 00:00,1\n2026-01-15 01:00,2\n2026-01-15 05:00,4";
        Assert.Equal([-1, -2], new Metered(Text, Local).Kw());

        var whole = new Metered(Text, Local with { WholeFile = true });
        Assert.Equal([(new(2026, 1, 14), 2, null), (new(2026, 1, 15), 3, 7)], whole.Days);
        Assert.Equal(["f:2", "f:2", "f:4", "f:6"], whole.Paths);
    }

    [Theory]
    [InlineData("load kW,solar kW,import kW")]
    [InlineData("usage kWh,demand kW,solar kW")]
    [InlineData("load kW,solar kW,battery kW")]
    public void Series_that_could_count_twice_must_be_chosen(string headings)
    {
        var text = $"site,start,{headings}\na,2026-01-15 00:00,1,2,4\na,2026-01-15 01:00,1,2,4";
        new Metered(text, Local).IsRefused("?columns", "twice");
        Assert.Equal([-1, -1], new Metered(text, Local with { Columns = [(headings.Split(',')[0], null)] }).Kw());
        Assert.Equal(
            [3, 3],
            new Metered(
                text,
                Local with
                {
                    Columns = [(headings.Split(',')[0], null), (headings.Split(',')[2], Role.Generation)],
                }
            ).Kw()
        );
        new Metered(text, Local with { Columns = [("lode", null)] }).IsRefused("?columns", "'lode'");
    }

    [Fact]
    public void Generation_beside_import_and_export_is_not_counted_again()
    {
        var read = new Metered(
            "start,import kW,export kW,solar kW,price c/kWh\n2026-01-15 00:00,1,0,2,30\n2026-01-15 01:00,0,3,5,30",
            Local
        );
        Assert.Equal([-1, 3], read.Kw());
        Assert.Equal([2, 5], read.Forecasts[""].GenerationKw!);
    }

    [Fact]
    public void An_end_at_midnight_may_keep_the_date_of_its_day()
    {
        var options = Metered.Over("2026-01-15T22:00+01:00", 3) with { TimeZone = Metered.Berlin };
        Assert.Equal(
            [-1, -2, -3],
            new Metered("date,end,load kW\n2026-01-15,23:00,1\n2026-01-15,00:00,2\n2026-01-16,01:00,3", options).Kw()
        );
    }

    [Fact]
    public void A_workbook_has_dates_a_sheet_of_notes_and_a_sheet_of_owners()
    {
        var readings = Packed.Rows(
            ["NMI", "Start", "Load (kW)"],
            [4102000001, new DateTime(2026, 1, 15), 1],
            [4102000001, new DateTime(2026, 1, 15, 0, 59, 59, 999), 2.5]
        );
        var read = new Metered(
            Packed.Workbook(
                ("Notes", Packed.Rows(["Made up"])),
                ("Data", readings),
                ("Owners", Packed.Rows(["NMI", "Prosumer"], [4102000001, "home"]))
            ),
            Local
        );
        Assert.Equal([-1, -2.5], read.Kw("4102000001"));
        Assert.Equal(("home", "xlsx"), (read.File!.ProsumerOf("4102000001"), read.File.Formats.Single()));

        var mixed = Packed.Rows(["Start", "Load (kW)"], [new DateTime(2026, 12, 1), 1], ["13/01/2026 00:00", 1]);
        new Metered(Packed.Workbook(("Data", mixed)), Local).IsRefused("f[Data]:3", "swapped");
    }

    [Fact]
    public void Files_in_a_zip_may_be_named_for_their_prosumers()
    {
        const string Text = "start,load kW\n2026-01-14T23:00Z,1\n2026-01-15T00:00Z,";
        var read = new Metered(Packed.Zip(("a/home.csv", Text + "2"), ("a/solar-farm.csv", Text + "3")), Portfolio);
        Assert.Equal([-1, -2, -1, -3], read.Kw("home").Concat(read.Kw("solar-farm")));
        new Metered(Packed.Zip(("home.csv", Text + "2"), ("solar-farm.csv", "dam\naged")), Portfolio).IsRefused(
            "solar-farm.csv:1",
            "This is not"
        );
    }

    [Theory]
    [InlineData("""{ "netSupplyKw": [1, 2] }""", "$", "needs a start")]
    [InlineData(
        """[ { "start": "2026-01-15T00:00+01:00", "intervalMinutes": 60, "netSupplyKw": [1, null] } ]""",
        "$[0].netSupplyKw[1]",
        "empty"
    )]
    [InlineData("""{ "start": 1, "start": 2 }""", "$", "repeated")]
    [InlineData("""{ "start": """, "$", "Not JSON")]
    public void A_fault_in_json_has_its_path(string text, string path, string cause) =>
        new Metered(text, TwoHours).IsRefused(path, cause);
}
