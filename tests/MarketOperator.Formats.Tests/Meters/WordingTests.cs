using MarketOperator.Formats.Meters;

namespace MarketOperator.Formats.Tests.Meters;

/// <summary>Text that could change what the numbers mean is understood, or else named.</summary>
public sealed class WordingTests
{
    private static readonly MeterOptions Hour = Metered.Over("2026-01-15T09:00+11:00", 2, 30);
    private static readonly MeterOptions Sydney = Hour with
    {
        TimeZone = TimeZoneInfo.FindSystemTimeZoneById("Australia/Sydney"),
    };

    [Theory]
    [InlineData(
        2,
        "load (kWh per hour)",
        "load (kWh/hr)",
        "load_kwh_per_hour",
        "loadKwhPerHour",
        "Load per hour (kWh)",
        "load [kWh h-1]",
        "Verbrauch (kWh pro Stunde)"
    )]
    [InlineData(2.0 / 24, "load (kWh/day)", "load kWh/d", "load (kWh per 24 h)")]
    [InlineData(8, "load (kWh/15min)", "load (kWh per quarter hour)", "load (kWh per 15 minutes)")]
    [InlineData(
        4,
        "load (kWh/hh)",
        "load (kWh per interval)",
        "load (kWh/30 min)",
        "Phase 1 load kWh",
        "Load on X3 kWh",
        "load (x1000 Wh)"
    )]
    [InlineData(
        4000,
        "load (x1000 kWh)",
        "load (×1,000 kWh)",
        "load [1000 kWh]",
        "load ('000 kWh)",
        "load in thousands of kWh",
        "load (10^3 kWh)",
        "load (1e3 kWh)",
        "load_x1000_kwh",
        "load (x1000) kWh",
        "load (10³ kWh)",
        "load (x1000kWh)",
        "load (1000s of kWh)"
    )]
    [InlineData(0.2, "load (0.1 kW)", "load (x0.1 kW)", "load (tenths of kW)", "load in 100 W")]
    public void A_rate_or_a_factor_beside_a_unit_is_applied(double kw, params string[] headings) =>
        Assert.All(headings, heading => Assert.Equal(-kw, Read($"start,\"{heading}\"", "2", "2").Kw()[0], 1e-8));

    [Theory]
    [InlineData("Unit: x1000 kWh\nstart,load", "2", 4000)]
    [InlineData("All values in thousands\nstart,load (kWh)", "2", 4000)]
    [InlineData("Values are in Wh\nstart,load", "2", 0.004)]
    [InlineData("start,load\n,kWh per hour", "2", 2)]
    [InlineData("start,load,unit", "2,kWh/day", 2.0 / 24)]
    [InlineData("start,load (x1000),unit", "2,Wh", 4)]
    [InlineData("start,load", "2 kWh", 4)]
    [InlineData("start,load (kWh)", "500Wh", 1)]
    public void A_unit_may_stand_in_a_title_a_row_a_column_or_a_cell(string top, string cells, double kw) =>
        Assert.Equal(-kw, Read(top, cells, cells).Kw()[0], 1e-8);

    [Fact]
    public void An_id_is_not_read_as_a_factor() =>
        Assert.Equal(
            [1, 2],
            Read(
                    "start,x100 kW,lv-x7 (kW)",
                    "1,0",
                    "2,0",
                    Sydney with
                    {
                        Prosumers = new HashSet<string> { "x100", "lv-x7" },
                        Sign = Sign.ExportPositive,
                    }
                )
                .Kw("x100")
        );

    [Fact]
    public void Cells_may_differ_in_their_units()
    {
        Assert.Equal([-1.5, -0.3], Read("start,load", "1.5 kW", "300 W").Kw());
        Read("start,load", "1.5 kW", "n/a").IsRefused("f:3", "not a number");
        Read("start,load (kW)", "1", "1 kWh").IsRefused("f:3", "both kWh and kW");
    }

    [Theory]
    [InlineData("load (kWh/month)", "/month")]
    [InlineData("load (kW x 10)", "x 10")]
    [InlineData("load (kW*10)", "*10")]
    [InlineData("load (kWh/1000)", "/1000")]
    [InlineData("load (kW/h)", "/h")]
    [InlineData("load (kWh per capita)", "per capita")]
    [InlineData("load (100 W)", "100")]
    [InlineData("load (10x kW)", "10x")]
    [InlineData("load (kWh 10^3)", "10^3")]
    [InlineData("load (GWh)", "GWh")]
    public void A_unit_in_doubt_is_refused_and_is_still_named_if_one_is_given(string heading, string text)
    {
        Read($"start,{heading}", "1", "2").IsRefused("?unit", $"'{text}'");
        Read($"start,{heading}", "1", "2", Sydney with { Unit = Label.Of(heading).Unit ?? Unit.All[1] }).Warns(text);
    }

    [Theory]
    [InlineData("Interval start (NEM time),load kW", 8)]
    [InlineData("start_nem_time,load kW", 8)]
    [InlineData("Start (Brisbane time),load kW", 8)]
    [InlineData("Start (+10:00),load kW", 8)]
    [InlineData("All times +10:00\nstart,load kW", 8)]
    [InlineData("Start (AEST no DST),load kW", 8)]
    [InlineData("Start (ACDT),load kW", 8.5)]
    [InlineData("Start in Australia/Adelaide (ACST/ACDT),load kW", 8.5)]
    [InlineData("All times are in AEST\nstart,load kW", 8)]
    [InlineData("Time zone,UTC+05:30,(India)\nstart,load kW", 3.5)]
    [InlineData("Made 2026-01-20 10:00 UTC\nTimes in Australia/Perth\nstart,load kW", 6)]
    public void A_zone_in_a_title_or_a_heading_is_heeded(string top, double hour)
    {
        var text =
            $"{top}\n2026-01-15 {TimeSpan.FromHours(hour):hh\\:mm},1\n2026-01-15 {TimeSpan.FromHours(hour + 0.5):hh\\:mm},2";
        Assert.Equal([-1, -2], new Metered(text, Hour).Kw());
        new Metered(text, Sydney).IsRefused("?timeZone", "the file says");
    }

    [Fact]
    public void Of_two_columns_of_times_each_keeps_its_own_zone()
    {
        const string Table =
            "start,local_start,load kW\n2026-01-14 22:00,2026-01-15 09:00,1\n2026-01-14 22:30,2026-01-15 09:30,2";
        const string Titled = "local_start is in Australia/Sydney and start in UTC\n" + Table;
        Assert.Equal([-1, -2], new Metered(Titled, Hour).Kw());
        new Metered(Titled, Sydney).IsRefused("?timeZone", "says UTC");
        new Metered(Table, Sydney).IsRefused("?timeZone", "'local_start'");
    }

    [Theory]
    [InlineData("Start (AEDT),load kW")]
    [InlineData("Start (local time),load (avg kW)")]
    [InlineData("Start (yyyy-mm-dd hh:mm),load kW")]
    [InlineData("Data export for a 6.6 kW solar home\nstart,load kWh/h")]
    public void Text_that_agrees_or_says_nothing_brings_no_warning(string top)
    {
        var read = Read(top, "1", "2");
        Assert.Equal([-1, -2], read.Kw());
        Assert.Empty(read.File!.Warnings.ToList());
    }

    [Theory]
    [InlineData("Start (EST),load kW", "", "'EST'")]
    [InlineData("Start (standard time),load kW", "", "standard time")]
    [InlineData("Start (grid clock),load kW", "", "grid clock")]
    [InlineData("Created 09:14 UTC\nstart,load kW", "", "'UTC'")]
    [InlineData("Solar export\nstart,usage kW", "", "Solar export")]
    [InlineData("Multiplier: 40\nstart,load kW", "", "Multiplier: 40")]
    [InlineData("Values in Wh\nstart,load kW", "", "Values in Wh")]
    [InlineData("Time zone: Atlantis\nstart,load kW", "", "Atlantis")]
    [InlineData("Not adjusted for daylight saving\nstart,load kW", "", "daylight saving")]
    [InlineData("Channel: B1\nstart,usage kW", "", "Channel: B1")]
    [InlineData("start,load (dozen kWh)", "", "dozen")]
    [InlineData("start,load kWh a day", "", "a day")]
    [InlineData("start,usage kW,id", ",B1", "id: B1")]
    [InlineData("start,kW,type,rate type", ",Usage,Feed-in", "Feed-in")]
    [InlineData("start,load (5 kW)", "", "load (5 kW)")]
    [InlineData("start,usage kW,direction", ",Received", "Received")]
    [InlineData("start,usage kW,description", ",Feed-in", "Feed-in")]
    public void Text_that_is_not_taken_into_account_is_named(string top, string more, string named) =>
        Read(top, "1" + more, "2" + more).Warns(named);

    [Theory]
    [InlineData("type,channel", "Usage,B1", 1)]
    [InlineData("channel,type", "B2,Consumption", 1)]
    [InlineData("type,direction", "Usage,Export", 1)]
    [InlineData("type,channelType", "Usage,feedIn", 1)]
    [InlineData("rate type,Data stream", "Peak rate,B1", 1)]
    [InlineData("type,meter register", "Usage,B1", 1)]
    [InlineData("type,code", "Usage,B1", 1)]
    [InlineData("type,OBIS", "Usage,1-1:2.29.0", 1)]
    [InlineData("tariff type,type", "Solar feed-in,Usage", -1)]
    public void The_label_that_says_most_gives_the_direction(string headings, string labels, int sign) =>
        Assert.Equal([sign, 2 * sign], Read($"start,kW,{headings}", $"1,{labels}", $"2,{labels}").Kw());

    [Fact]
    public void Labels_that_contradict_each_other_are_refused() =>
        Read("start,kW,direction,channel", "1,import,B1", "2,import,B1").IsRefused("f:2", "'import' and 'B1'");

    [Fact]
    public void Json_is_parted_by_its_channels_and_described_by_its_metadata()
    {
        static string Row(string channel, string start, int value) =>
            $$"""{ "type": "Usage", "channel": { "id": "{{channel}}" }, "start": "2026-01-14 22:{{start}}:01", "value": {{value}} }""";
        var rows = string.Join(
            ',',
            Row("E1", "00", 1),
            Row("E1", "30", 1),
            Row("E2", "00", 2),
            Row("E2", "30", 0),
            Row("B1", "00", 9),
            Row("B1", "30", 0)
        );
        var read = new Metered(
            $$"""{ "meta": { "unit": "kW", "timeZone": "UTC", "scale": 1 }, "data": [{{rows}}] }""",
            Hour
        );
        Assert.Equal([6, -1], read.Kw());
        read.Warns("meta.scale");
    }

    [Theory]
    [InlineData("""{ "export": { "usage": [@] } }""", """ "kw": 2 """, 2)]
    [InlineData("""{ "feedIn": [@] }""", """ "kw": 2, "channel": "main" """, 2)]
    [InlineData("""{ "feedIn": [@], "general": [@] }""", """ "kw": 2 """, 0)]
    [InlineData("""{ "load": [@] }""", """ "energy": { "value": 2, "unit": "kWh" } """, -4)]
    public void Json_may_give_the_direction_in_a_key_and_the_value_before_the_time(
        string shape,
        string fields,
        double kw
    )
    {
        var rows = $$"""{ {{fields}}, "start": "2026-01-15 09:00" }, { {{fields}}, "start": "2026-01-15 09:30" }""";
        Assert.Equal([kw, kw], new Metered(shape.Replace("@", rows, StringComparison.Ordinal), Sydney).Kw());
    }

    [Fact]
    public void A_first_column_that_is_headed_by_a_unit_alone_holds_no_ids() =>
        Assert.Equal(
            [-2, -2],
            new Metered("kW,start,type\n2,2026-01-15 09:00,load\n2,2026-01-15 09:30,load", Sydney).Kw()
        );

    [Fact]
    public void Rows_of_import_and_export_may_take_turns_but_a_missing_row_among_pairs_is_a_gap()
    {
        Assert.Equal([3, -2], Read("start,flow,kW", "export,3", "import,2", Sydney with { IntervalMinutes = 30 }).Kw());
        Assert.Equal([3, -2], Read("start,what,kW", "To grid,3", "From grid,2").Kw());
        Read("start,flow,kW", "export,3", "import,2\n2026-01-15 09:00,import,0").IsRefused("f:2", "gap");
    }

    [Theory]
    [InlineData("Period{0:00}", 48)]
    [InlineData("{0}", 48)]
    [InlineData("Interval {0} (kW)", 96)]
    public void Numbered_periods_divide_the_day(string heading, int count)
    {
        string Day(int periods) =>
            $"NMI,Suffix,Date,{string.Join(',', Enumerable.Range(1, periods).Select(n => string.Format(null, heading, n)))}\n"
            + $"7,B1,2026-01-15,{string.Join(',', Enumerable.Range(0, periods).Select(i => i * 48 / count))}";
        var options = Sydney with { Unit = Unit.Find("kW") };
        Assert.Equal([18, 19], new Metered(Day(count), options).Kw());
        if (heading != "{0}")
            new Metered(Day(count - 1), options).IsRefused("f:1", "numbered periods");
    }

    private static Metered Read(string top, string first, string second, MeterOptions? options = null) =>
        new($"{top}\n2026-01-15 09:00,{first}\n2026-01-15 09:30,{second}", options ?? Sydney);
}
