using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Diagnosis;
using MarketOperator.Core.Results;
using static MarketOperator.Core.Tests.Devices.Homes;

namespace MarketOperator.Core.Tests.Devices;

public class RecoveryTests
{
    private static readonly Battery Low = new()
    {
        Id = "battery",
        CapacityKwh = 20,
        InitialKwh = 1,
        MinKwh = 11,
        MaxChargeKw = 4,
    };

    // It loses half its lead over the outdoors in an hour, and a kW adds or takes 1.5 degrees by then.
    private static readonly Thermal Room = new()
    {
        Id = "room",
        InitialC = 8,
        MinC = 20,
        MaxC = 24,
        OutdoorC = 8,
        LossKwPerC = 1,
        CapacityKwhPerC = 1 / Math.Log(2),
        HeatingCop = 3,
        CoolingCop = 3,
    };

    // Waiting would always be cheaper.
    private static readonly double[] Falling = [0.5, 0.4, 0.3, 0.2];

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void A_battery_regains_its_reserve_at_full_power_and_keeps_it(string engine)
    {
        var battery = Home(Low, Falling).Clear(engine).Device();

        AssertNear([5, 9, 11, 11], battery.StoredKwh, 1e-5);
        Assert.StartsWith("It starts below its reserve", battery.Warning, StringComparison.Ordinal);
    }

    [Fact]
    public void A_reserve_beyond_the_horizon_is_approached_and_only_a_higher_final_one_is_refused()
    {
        var slow = Low with { ChargeEfficiency = 0.5, FinalMinKwh = 11 };

        AssertNear([3, 5, 7, 9], Home(slow, Falling).Clear().Device().StoredKwh, 1e-5);
        Assert.Equal(
            "battery: 12 kWh by 04:00 is out of reach by 3 kWh (finalMinKwh).",
            Home(slow with { FinalMinKwh = 12 }, Falling).Diagnosis().Message
        );
    }

    [Theory]
    [InlineData(8, 8, 5, 0, new[] { 15.5, 19.25, 20, 20 })]
    [InlineData(8, 8, 2, 0, new[] { 11, 12.5, 13.25, 13.625 })]
    [InlineData(36, 36, 5, 5, new[] { 28.5, 24.75, 24, 24 })]
    [InlineData(80, 8, 5, 0, new[] { 44.0, 26, 20, 20 })]
    [InlineData(6, 22, 0, 5, new[] { 14.0, 18, 20, 21 })]
    public void A_room_returns_from_either_side_as_fast_as_it_can(
        double initialC,
        double outdoorC,
        double heatingKw,
        double coolingKw,
        double[] expectedC
    )
    {
        var room = Room with
        {
            InitialC = initialC,
            OutdoorC = outdoorC,
            MaxHeatingKw = heatingKw,
            MaxCoolingKw = coolingKw,
        };

        AssertNear(expectedC, Home(room, Falling).Clear().Device().TemperatureC, 1e-5);
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void Devices_share_what_the_connection_has_left_and_pass_on_what_they_no_longer_need(string engine)
    {
        var market = Street(Connected(5, -1, Low, Low with { Id = "small", MinKwh = 3 }));

        var devices = market.Clear(engine)["home"].Devices;

        AssertNear([3, 7, 11, 11, 3, 3, 3, 3], [.. devices[0].StoredKwh!, .. devices[1].StoredKwh!], 1e-5);
        Assert.Empty(BidCheck.Explain(market.Prosumers[0], market.Horizon, Engine(), Cancellation));
    }

    [Fact]
    public void A_hard_target_of_another_device_comes_first()
    {
        var pump = new FlexibleLoad
        {
            Id = "pump",
            EnergyKwh = 6,
            MaxKw = 4,
            Until = Time("02:00"),
        };

        AssertNear([3, 3, 7, 11], Street(Connected(4, 0, Low, pump)).Clear().Device().StoredKwh, 1e-5);
    }

    [Fact]
    public void A_band_that_another_device_can_help_to_regain_at_once_is_not_eased()
    {
        var full = Low with { Id = "full", InitialKwh = 20, MinKwh = 0, WearCostPerKwh = 9 };

        var battery = Street(Connected(1, 0, Low with { MinKwh = 4 }, full)).Clear().Device();

        AssertNear([4, 4, 4, 4], battery.StoredKwh, 1e-5);
        Assert.Null(battery.Warning);
    }

    [Theory]
    [InlineData(Mechanism.LimitTrading, 11)]
    [InlineData(Mechanism.Locational, 11)]
    [InlineData(Mechanism.Envelopes, 11)]
    [InlineData(Mechanism.LimitTrading, 5)]
    public void Neighbours_share_a_line_that_cannot_carry_both_at_full_power(Mechanism mechanism, double reserveKwh)
    {
        var home = Connected(20, -1, Low with { MinKwh = reserveKwh });
        var market = Street(home, home with { Id = "next" }).Under(mechanism);

        var result = (market with { Feeder = market.Feeder.Limited("n1", 6) }).Clear();

        double[] expectedKwh = [3, 5, Math.Min(7, reserveKwh), Math.Min(9, reserveKwh)];
        AssertNear(expectedKwh, result["home"].Devices[0].StoredKwh, 2e-3);
        AssertNear(expectedKwh, result["next"].Devices[0].StoredKwh, 2e-3);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_weak_feeder_slows_the_recovery_and_keeps_its_voltage(bool acSafe)
    {
        var market = Street(Connected(20, -1, Low));

        var result = (market with { Feeder = Chain(25), Rules = market.Rules with { AcSafe = acSafe } }).Clear();

        // 0.9 pu at 1 kV leaves 3.8 kW behind 25 Ω, and the load takes 1 kW.
        Assert.InRange(result.Device().ChargeKw![0], acSafe ? 2.239 : 2.799, 2.8 + 1e-5);
    }

    [Fact]
    public void An_island_recovers_on_its_surplus()
    {
        var market = Street(Connected(20, 2, Low)) with { Upstream = null };

        AssertNear([3, 5, 7, 9], market.Clear().Device().StoredKwh, 2e-3);
    }

    [Fact]
    public void Streets_after_an_outage_clear_and_only_those_that_could_not_are_eased()
    {
        for (var seed = 0; seed < 40; seed++)
        {
            var market = AfterOutage(new Random(seed));
            var asSent = market with { Prosumers = [.. market.Prosumers.Select(p => p.Linear(market.Horizon))] };

            var (result, before) = (market.Run().Result, asSent.Run().Result);

            Assert.Equal((seed, ResultStatus.Cleared), (seed, result.Status));

            // No kWh is worth more to these homes than the dearest one upstream, with a battery's losses.
            Assert.All(result.Nodes!.SelectMany(node => node.Price), price => Assert.InRange(price, -1e-3, 0.5 / 0.8));
            if (before.Status == ResultStatus.Cleared)
                Assert.Equal(before.Welfare, result.Welfare);
        }
    }

    private static MarketCase AfterOutage(Random random)
    {
        var (intervals, homes) = (random.Next(2, 25), random.Next(1, 6));
        var market = Home(Low, Varying(0.05, 0.5), minutes: 30 * random.Next(1, 5)) with
        {
            Feeder = Chain(Between(0.05, 2), 0.1, 0.1).Limited("n1", homes * Between(2, 8)),
            Prosumers = [.. Enumerable.Range(0, homes).Select(Household)],
        };
        return market with
        {
            Rules = market.Rules with
            {
                Mechanism = (Mechanism)random.Next(3),
                EnvelopePolicy = (EnvelopePolicy)random.Next(3),
                AcSafe = random.Next(4) == 0,
            },
        };

        double Between(double least, double most) => least + (most - least) * random.NextDouble();

        double[] Varying(double least, double most) =>
            [.. Enumerable.Range(0, intervals).Select(_ => Between(least, most))];

        Prosumer Household(int i) =>
            At(
                $"p{i}",
                $"n{random.Next(1, 4)}",
                Varying(-1.5, 1),
                [.. Enumerable.Range(0, random.Next(1, 4)).Select(Outside)]
            ) with
            {
                MaxImportKw = Between(2, 12),
                MaxExportKw = 5,
            };

        Device Outside(int d)
        {
            var room = Room with
            {
                Id = $"d{d}",
                LossKwPerC = 0.2,
                CapacityKwhPerC = Between(0.3, 10),
                MaxHeatingKw = Between(0.5, 4),
            };
            return random.Next(3) switch
            {
                0 => Low with { Id = $"d{d}", MinKwh = Between(1, 8), ChargeEfficiency = Between(0.8, 1) },
                1 => room with { InitialC = Between(14, 20), OutdoorC = Varying(0, 12) },
                _ => room with
                {
                    InitialC = Between(24, 30),
                    OutdoorC = Varying(25, 38),
                    MaxCoolingKw = Between(0.5, 4),
                },
            };
        }
    }

    private static Prosumer Connected(double maxImportKw, double supplyKw, params Device[] devices) =>
        At("home", "n1", supplyKw, devices) with
        {
            MaxImportKw = maxImportKw,
        };

    private static MarketCase Street(params Prosumer[] homes) => Home(Low, Falling) with { Prosumers = homes };
}
