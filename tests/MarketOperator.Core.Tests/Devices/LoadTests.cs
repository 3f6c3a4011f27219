using MarketOperator.Core.Bids;
using MarketOperator.Core.Calendar;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;
using static MarketOperator.Core.Tests.Devices.Homes;

namespace MarketOperator.Core.Tests.Devices;

public class LoadTests
{
    // It loses half its lead over the outdoors in an hour, and a kW of electricity adds 1.5 degrees by then.
    private static readonly Thermal Room = new()
    {
        Id = "room",
        InitialC = 20,
        MinC = 20,
        MaxC = 24,
        OutdoorC = 8,
        LossKwPerC = 1,
        CapacityKwhPerC = 1 / Math.Log(2),
        MaxHeatingKw = 8,
        HeatingCop = 3,
    };

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void A_flexible_load_takes_the_cheapest_part_of_its_window(string engine)
    {
        var pump = new FlexibleLoad
        {
            Id = "pump",
            EnergyKwh = 4,
            MaxKw = 2,
            From = Time("01:00"),
            Until = Time("03:30"),
        };

        var result = Home(pump, [0.05, 0.3, 0.2, 0.1]).Clear(engine);

        AssertNear(
            [0, 1, 2, 1, 4, -0.8],
            [.. result.Device().ConsumptionKw!, result.Device().EnergyKwh!.Value, result.Welfare],
            1e-5
        );
        Assert.StartsWith(
            "pump: 6 kWh by 03:30 is out of reach by 1 kWh.",
            Home(pump with { EnergyKwh = 6 }, [0, 0, 0, 0]).Diagnosis().Message,
            StringComparison.Ordinal
        );
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void A_room_is_warmed_ahead_of_a_dear_hour(string engine)
    {
        var room = Home(Room, [0.1, 0.4]).Clear(engine).Device();

        // Unheated it would fall to 14, and from 24 to 16.
        AssertNear([10 / 1.5, 4 / 1.5, 24, 20], [.. room.HeatingKw!, .. room.TemperatureC!], 1e-5);
    }

    [Fact]
    public void Discomfort_is_weighed_against_the_price()
    {
        // A degree costs 0.3 / 1.5 = 0.2, and the last one towards 23 is worth 2 × 0.1 × (23 − T).
        var room = Home(Room with { TargetC = 23, DiscomfortCost = 0.1 }, [0.3]).Clear().Device();

        AssertNear([22], room.TemperatureC, 1e-5);
    }

    [Fact]
    public void Heating_against_cooling_is_limited_and_flagged()
    {
        var room = Home(Room with { MaxCoolingKw = 8, CoolingCop = 3 }, [-0.1]).Clear().Device();

        AssertNear([8], room.ConsumptionKw, 1e-5);
        Assert.NotNull(room.OverlapKw);
    }

    [Fact]
    public void A_band_out_of_reach_is_named_in_degrees()
    {
        Assert.Equal(
            "room: 20 °C at 01:00 is out of reach by 3 °C (minC).",
            Home(Room with { MaxHeatingKw = 2 }, [0.1]).Diagnosis().Message
        );
        Assert.Equal(
            "room: 24 °C at 01:00 is out of reach by 6 °C (maxC).",
            Home(Room with { OutdoorC = 40 }, [0.1]).Diagnosis().Message
        );
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void Bands_clear_where_the_steps_cross(string engine)
    {
        var buyer = new Bands { Id = "bands", Buy = [new() { Price = 0.4, Kw = 5 }, new() { Price = 0.25, Kw = 5 }] };
        var seller = new Bands { Id = "bands", Sell = [new() { Price = 0.1, Kw = 8 }, new() { Price = 0.3, Kw = 8 }] };
        var market = Case(Chain(0.1), [At("shop", "n1", 0, buyer), At("farm", "n1", 0, seller)]);

        var result = (market with { Horizon = market.Horizon with { IntervalMinutes = 30 } }).Clear(engine);

        AssertNear(
            [5, 3, 8, 0],
            result["shop"].Devices[0].BoughtKw!.Concat(result["farm"].Devices[0].SoldKw!).Select(step => step[0]),
            1e-5
        );
        AssertNear([0.25, (2 + 0.75 - 0.8) / 2], [result.EnergyPrice[0], result.Welfare], 1e-5);
    }

    [Fact]
    public void Bands_that_would_trade_with_themselves_are_refused() =>
        Assert.Equal(
            [".buy[0].price: In interval 1 it would buy at 0.3 and sell at 0.2 (sell[0]), and so trade with itself."],
            FaultsOf(
                new Bands
                {
                    Id = "bands",
                    Buy = [new() { Price = 0.3, Kw = new double[] { 0, 1 } }],
                    Sell = [new() { Price = 0.2, Kw = 1 }],
                }
            )
        );

    [Fact]
    public void A_standing_session_repeats_by_the_local_clocks()
    {
        var zone = TimeZoneInfo.FindSystemTimeZoneById("Europe/Berlin");
        var day = new TimeOfDay(
            new Horizon
            {
                Start = Time("2026-03-29T00:00+01:00"),
                IntervalMinutes = 30,
                Intervals = 46,
            },
            zone
        );
        Ev Laid(string arrival, string departure) =>
            (Ev)
                day.Lay(
                    new Bid { NetSupplyKw = 0, Devices = [EvTests.Car(EvTests.Stay(arrival, departure, 5))] }
                ).Devices[0];

        var session = Assert.Single(Laid("01:00", "07:00").Sessions);

        Assert.Equal(
            (Time("2026-03-29T01:00+01:00"), Time("2026-03-29T07:00+02:00")),
            (session.Arrival, session.Departure)
        );
        Assert.Null(day.Misfit);
        Laid("18:00", "2026-01-16T07:00+01:00");
        Assert.Contains("partly outside the horizon", day.Misfit, StringComparison.Ordinal);
    }
}
