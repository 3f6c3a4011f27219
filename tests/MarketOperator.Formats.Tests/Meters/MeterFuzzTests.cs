using System.Text;
using MarketOperator.Formats.Meters;

namespace MarketOperator.Formats.Tests.Meters;

public sealed class MeterFuzzTests
{
    private static readonly string[] Seeds =
    [
        "100,NEM12,202601160000,A,B\n"
            + Nem12Tests.Stream("E1", minutes: 60)
            + Nem12Tests.Values("1", 24, "V")
            + "400,1,9,A,,\n400,10,24,E52,,\n"
            + Nem12Tests.Stream("B1", minutes: 60)
            + Nem12Tests.Values("2", 24)
            + "900",
        "Title\nmeter,date,start,end,type,value,unit\na,15/01/26,00:00,01:00,load,1,kW\na,15/01/26,01:00,02:00,load,2,kW\nb,15/01/26,00:00,02:00,solar,3,Wh",
        "end;a (kW);b load kWh\n2026-10-25 02:00;1,5;2\n2026-10-25 02:00;1;2\n2026-01-15 01:00;1;2\n2026-01-15 02:00;1;2\n2026-03-29 02:30;0;0",
        "Customer,Consumption Category,date,6:00,12:00,18:00,0:00\n1,GC,15/01/2026,1,2,3,4\n1,GG,15/01/2026,1,2,3,4",
        "id,2026-01-15T00:00+01:00,2026-01-15T01:00+01:00\na,1,2\nb,3,4",
        """[{"prosumer":"a","start":"2026-01-15T00:00+01:00","intervalMinutes":60,"loadKw":[1,2]},{"prosumer":"b","points":[{"end":"2026-01-15T02:00+01:00","period":"PT2H","loadKw":1}]}]""",
    ];

    private static readonly string[] Splinters =
    [
        ",",
        ";",
        "\n",
        "\"",
        "-",
        ":",
        " ",
        "0",
        "9",
        "24:00",
        "1e308",
        "NaN",
        "9999",
        "1901",
        "8999-12-31",
        "/",
        ".",
        "Z",
        "+14:00",
        "null",
        "[",
        "]",
        "{}",
        "N",
        "V",
        "300,",
        "PT0M",
        "kW",
        "٣",
        "\0",
    ];

    [Fact]
    public void A_damaged_file_gives_finite_numbers_or_a_fault_and_never_an_exception()
    {
        var (random, accepted) = (new Random(12), 0);
        for (var trial = 0; trial < 6000; trial++)
        {
            var text = new StringBuilder(Seeds[trial % Seeds.Length]);
            for (var edits = random.Next(1, 4); edits > 0; edits--)
            {
                var at = random.Next(text.Length);
                text.Remove(at, Math.Min(random.Next(5), text.Length - at))
                    .Insert(at, random.Next(3) == 0 ? "" : Splinters[random.Next(Splinters.Length)]);
            }

            var isTable = trial % Seeds.Length is 1 or 2 or 4;
            var options = Metered.Over("2026-01-15T00:00+01:00", 2) with
            {
                WholeFile = random.Next(3) == 0,
                Day = random.Next(4) == 0 ? new(2026, 10, 25) : null,
                TimeZone = isTable ? Metered.Berlin : null,
                Sign = isTable ? Sign.ExportPositive : null,
                DateOrder = DateOrder.Dmy,
                Stamps = trial % Seeds.Length == 4 ? (Side)random.Next(2) : null,
                Unit = trial % Seeds.Length == 4 ? Unit.All[1] : null,
                Prosumers = new HashSet<string> { "a", "b" },
            };
            Metered read = null!;
            Assert.True(
                Record.Exception(() => read = new(text.ToString(), options)) is var error && error is null,
                $"{error}\n{text}"
            );
            Assert.All(
                read.Forecasts.Values.SelectMany(forecast => forecast.NetSupplyKw)
                    .Concat(read.Days.Select(day => day.Kwh ?? 0)),
                value => Assert.True(double.IsFinite(value))
            );
            Assert.True(
                read.File is null
                    || read.File.Meters.Values.SelectMany(channels => channels)
                        .All(channel => channel is { Role: not null, Unit: not null }),
                text.ToString()
            );
            accepted += read.Faults.Count == 0 ? 1 : 0;
        }
        Assert.InRange(accepted, 200, 5000);
    }
}
