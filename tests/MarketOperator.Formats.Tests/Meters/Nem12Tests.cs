using MarketOperator.Formats.Meters;
using MarketOperator.Formats.Tests.Support;

namespace MarketOperator.Formats.Tests.Meters;

public sealed class Nem12Tests
{
    private const string Top = "100,NEM12,202601160000,A,B\n";

    private static readonly MeterOptions Day = Metered.Over("2026-01-15T00:00+10:00", 2, 720);

    internal static string Stream(string suffix, string unit = "kWh", int minutes = 30, string all = "E1B1") =>
        $"200,NMI0000001,{all},1,{suffix},,M1,{unit},{minutes},\n";

    internal static string Values(
        string value,
        int count = 48,
        string quality = "A",
        int date = 15,
        string updated = ""
    ) => $"300,202601{date},{string.Join(',', Enumerable.Repeat(value, count))},{quality},,,{updated},\n";

    [Fact]
    public void Export_less_import_in_any_unit_and_length_and_nothing_else()
    {
        var text =
            Stream("E1", "WH", 5)
            + Values("100", 288)
            + "500,N,,,\n"
            + Stream("B1", "mwh", 15)
            + Values(".001", 96, "S14")
            + Stream("Q1", "kVArh")
            + Values("9")
            + Stream("V1", "", 10)
            + Values("230", 144)
            + Stream("F1")
            + Values("7")
            + "900";
        foreach (
            var read in (Metered[])
                [
                    new(Top + text, Day),
                    new("\n" + text, Day),
                    new(Packed.Zip(("x.zip", Packed.Zip(("NEM12#1#A#B.csv", Top + text)))), Day),
                ]
        )
        {
            Assert.Equal([2.8, 2.8], read.Kw("NMI0000001"));
            Assert.Contains(
                "These days have estimated or substituted readings: NMI0000001 B1 2026-01-15.",
                read.File!.Warnings.ToList()
            );
        }
    }

    [Fact]
    public void Market_time_is_ten_hours_ahead_of_utc_in_summer_too()
    {
        var text = Top + Stream("E1") + Values("1", date: 14) + Values("2") + "900";
        Assert.Equal([-2, -4], new Metered(text, Metered.Over("2026-01-15T00:00+11:00", 2)).Kw());
        Assert.Equal(
            [-4, -4],
            new Metered(text, Day with { TimeZone = TimeZoneInfo.FindSystemTimeZoneById("Australia/Brisbane") }).Kw()
        );
        new Metered(text, Day with { TimeZone = TimeZoneInfo.FindSystemTimeZoneById("Australia/Sydney") }).IsRefused(
            "?timeZone",
            "UTC+10:00"
        );
        new Metered(text, Day with { Unit = Unit.Find("kW") }).IsRefused("?unit", "says kWh");
    }

    [Fact]
    public void A_copy_with_semicolons_may_have_either_decimal_mark_but_not_both()
    {
        var text = (Top + Stream("E1") + Values("1#250") + Stream("B1") + Values("2@500") + "900").Replace(',', ';');
        Assert.Equal([2.5, 2.5], new Metered(text.Replace('#', ',').Replace('@', ','), Day).Kw());
        Assert.Equal([2.5, 2.5], new Metered(text.Replace('#', '.').Replace('@', '.'), Day).Kw());
        new Metered(text.Replace('#', '.').Replace('@', ','), Day).IsRefused("f:3", "points and with commas");
    }

    [Fact]
    public void Null_data_is_a_gap_and_not_a_zero()
    {
        var text = Top + Stream("E1") + Values("0", quality: "V") + "400,1,46,A,,\n400,47,48,N,,\n900";
        new Metered(text, Day).IsRefused(
            "f:3",
            "from 2026-01-15T23:00+10:00 to 2026-01-16T00:00+10:00: Its quality is N"
        );
        Assert.Equal([0], new Metered(text, Metered.Over("2026-01-15T00:00+10:00", 1)).Kw());
    }

    [Theory]
    [InlineData("E2", true)]
    [InlineData("E1E2", false)]
    public void A_channel_that_a_new_meter_no_longer_has_is_no_gap(string listed, bool isRead)
    {
        var read = new Metered(
            Top + Stream("E1", all: "E1") + Values("1", date: 14) + Stream("E2", all: listed) + Values("2") + "900",
            Day
        );
        if (isRead)
            Assert.Equal([-4, -4], read.Kw());
        else
            read.IsRefused("f:2", "'E1' of 'NMI0000001' has nothing");
    }

    [Fact]
    public void A_day_sent_twice_is_a_duplicate_unless_one_is_a_later_revision()
    {
        var first = Top + Stream("E1") + Values("1", updated: "20260117000000");
        Assert.Equal([-2, -2], new Metered(first + Values("3", updated: "20260116000000") + "900", Day).Kw());
        Assert.Equal(["f:4"], new Metered(first + Values("3", updated: "20260117000000") + "900", Day).Paths);

        var otherMeter = Stream("E1").Replace("M1", "M2", StringComparison.Ordinal);
        new Metered(first + otherMeter + Values("3", updated: "20260118000000") + "900", Day).IsRefused(
            "f:5",
            "duplicate"
        );
    }

    [Fact]
    public void A_day_that_two_downloads_share_counts_once_unless_it_is_of_two_meters()
    {
        var download = Top + Stream("E1") + Values("1", updated: "20260117000000") + "900\n";
        Assert.Equal([-2, -2], new Metered(download + download, Day).Kw());
        new Metered(download + download.Replace(",M1,", ",M2,", StringComparison.Ordinal), Day).IsRefused(
            "f:7",
            "duplicate"
        );
    }

    [Fact]
    public void On_the_day_of_an_exchange_each_meter_gives_the_intervals_that_it_has()
    {
        var old = Top + Stream("E1") + Values("1", quality: "V") + "400,1,24,A,,\n400,25,48,N,,\n";
        string Fitted(int from) =>
            Stream("E1", minutes: 15).Replace("M1", "M2", StringComparison.Ordinal)
            + Values("1", 96, "V")
            + $"400,1,{from},N,,\n400,{from + 1},96,A,,\n900";
        Assert.Equal([-2, -4], new Metered(old + Fitted(48), Day).Kw());
        Assert.NotEmpty(new Metered(old + Fitted(49), Day).Faults);
        new Metered(old + Fitted(47), Day).IsRefused("f:7", "duplicate");
    }

    public static TheoryData<string, string, string> Broken() =>
        new()
        {
            { "100,NEM13,202601160000,A,B\n900", "f:1", "NEM13" },
            {
                "250,NMI0000001,11,1,11,11,M1,E,006342.8,20251005093055,A,,,006870.0,20260107100333,A,,,527.2,kWh",
                "f:1",
                "NEM13"
            },
            { Top + "900", "f:2", "without any readings" },
            { Top + Values("1") + "900", "f:2", "no 200 record" },
            { Top + Stream("E1", minutes: 7) + "900", "f:2", "interval length" },
            { Top + Stream("E1", "kvarh") + "900", "f:2", "its unit is 'kvarh'" },
            { Top + Stream("E1") + Values("1") + Values("1", 96, date: 28) + "900", "f:4", "96 values" },
            { Top + Stream("E1") + Values("1", quality: "V") + "400,1,24,A,,\n900", "f:3", "cover 24 intervals" },
            { Top + Stream("E1") + Values("1", quality: "V") + "400,1,24,A,,\n400,24,48,A,,\n900", "f:5", "from 25" },
            { Top + Stream("E1") + Values("1", quality: "V") + "900", "f:3", "no 400 records" },
            { Top + Stream("E1") + Values("-1") + "900", "f:3", "negative" },
            { Top + Stream("E1") + Values("") + "900", "f:3", "empty" },
            { Top + Stream("E1") + Values("1", date: 32) + "900", "f:3", "not a date" },
            { Top + Stream("E1") + Values("1"), "f:3", "cut short" },
            { Top + Stream("Q1", "kvarh") + Values("1") + "900", "f", "no readings of active" },
            { Top + Stream("E1", "") + Values("1") + "900", "?unit", "does not say" },
            { Top + Stream("11") + Values("1") + "900", "?sign", "does not say" },
        };

    [Theory, MemberData(nameof(Broken))]
    public void A_broken_file_is_refused_with_line_and_cause(string text, string path, string cause) =>
        new Metered(text, Day).IsRefused(path, cause);
}
