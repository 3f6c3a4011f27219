using MarketOperator.Core.Clearing;
using MarketOperator.Core.Devices;
using static MarketOperator.Core.Tests.Devices.Homes;

namespace MarketOperator.Core.Tests.Devices;

public class BatteryTests
{
    private static readonly Battery Lossy = new()
    {
        Id = "battery",
        CapacityKwh = 10,
        InitialKwh = 0,
        MaxChargeKw = 5,
        ChargeEfficiency = 0.9,
        DischargeEfficiency = 0.8,
    };

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void It_buys_cheap_and_sells_dear_less_losses_and_wear(string engine)
    {
        var result = Home(Lossy with { WearCostPerKwh = 0.05 }, [0.1, 0.4]).Clear(engine);

        var battery = result.Device();
        AssertNear(
            [5, 0, 0, 3.6, 5, -3.6],
            [.. battery.ChargeKw!, .. battery.DischargeKw!, .. battery.ConsumptionKw!],
            1e-5
        );
        AssertNear([4.5, 0, 0.45, 0], [.. battery.StoredKwh!, .. battery.StateOfCharge!], 1e-5);
        AssertNear([3.6 * 0.35 - 0.5], [result.Welfare], 1e-5);
        Assert.Null(battery.OverlapKw);
    }

    [Theory]
    [InlineData(0.27, 3.6)]
    [InlineData(0.29, 0)]
    public void Energy_is_kept_where_it_is_worth_more_than_it_would_fetch(double finalValue, double soldKw) =>
        AssertNear(
            [0, soldKw],
            Home(Lossy with { WearCostPerKwh = 0.05, FinalValuePerKwh = finalValue }, [0.1, 0.4])
                .Clear()
                .Device()
                .DischargeKw,
            1e-5
        );

    [Fact]
    public void Half_hours_move_half_the_energy_and_a_reserve_is_kept()
    {
        var battery = Home(
                Lossy with
                {
                    InitialKwh = 2,
                    MinKwh = 1,
                    FinalMinKwh = 3,
                    WearCostPerKwh = 0.05,
                },
                [0.1, 0.4],
                minutes: 30
            )
            .Clear();

        AssertNear([4.25, 3, 0, 2], [.. battery.Device().StoredKwh!, .. battery.Device().DischargeKw!], 1e-5);
        AssertNear([0.35 - 0.25], [battery.Welfare], 1e-5);
    }

    [Fact]
    public void One_without_losses_has_one_input()
    {
        var battery = Home(Lossy with { ChargeEfficiency = 1, DischargeEfficiency = 1, MaxDischargeKw = 3 }, [0.1, 0.4])
            .Clear()
            .Device();

        AssertNear([3, -3], Assert.Single(battery.Inputs));
        AssertNear([3, 0, 0, 3], [.. battery.ChargeKw!, .. battery.DischargeKw!]);
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void Burning_energy_at_a_negative_price_is_limited_to_taking_turns_and_flagged(string engine)
    {
        var result = Home(Lossy with { InitialKwh = 10 }, [-0.1]).Clear(engine);

        // Full, it must give up what it stores: d = 0.72 c. Both share the hour, so c + d = 5, where each alone could be 5.
        var battery = result.Device();
        AssertNear(
            [5 / 1.72, 3.6 / 1.72, 3.6 / 1.72],
            [battery.ChargeKw![0], battery.DischargeKw![0], battery.OverlapKw![0]],
            1e-5
        );
        Assert.Contains("both ways in interval 0, by up to 2.093 kW", battery.Warning, StringComparison.Ordinal);
        Assert.StartsWith(
            "1 device is scheduled to run both ways",
            Assert.Single(result.Result.Warnings),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void At_a_price_of_zero_it_runs_one_way_only()
    {
        var market = Home(Lossy with { InitialKwh = 5, FinalMinKwh = 2 }, [0, 0, 0, 0.3]);

        var result = market.Clear();
        var own = BestResponse.Find(
            new()
            {
                Horizon = market.Horizon,
                Prosumer = market.Prosumers[0],
                EnergyPrice = result.EnergyPrice,
            },
            new(),
            Engine(),
            new(),
            Cancellation
        )!;

        foreach (var battery in new[] { result.Device(), own.Devices![0] })
        {
            AssertNear([0, 0, 0, 0], battery.ChargeKw!.Zip(battery.DischargeKw!, Math.Min));
            Assert.Null(battery.Warning);
        }
        AssertNear([1.5, 1.5], [result.Welfare, own.Payoff!.Value], 1e-5);
    }

    [Fact]
    public void Burning_that_the_balance_needs_stays_and_is_flagged()
    {
        var market = Home(Lossy with { InitialKwh = 10 }, [0]) with { Upstream = null };
        var home = market.Prosumers[0];

        var battery = (market with { Prosumers = [home with { Bid = home.Bid with { NetSupplyKw = 0.28 } }] })
            .Clear()
            .Device();

        AssertNear([0.28], battery.ConsumptionKw);
        Assert.NotNull(battery.Warning);
    }

    [Fact]
    public void A_reserve_out_of_reach_is_named_in_its_own_terms()
    {
        var cause = Home(Lossy with { FinalMinKwh = 10 }, [0.1, 0.4]).Diagnosis();

        Assert.Equal(
            ("battery: 10 kWh by 02:00 is out of reach by 1 kWh (finalMinKwh).", 1, "kWh"),
            (cause.Message, cause.Interval, cause.Unit)
        );
    }

    [Fact]
    public void Faults_name_the_fields_that_were_sent() =>
        Assert.Equal(
            [
                ".initialKwh: 12 is out of range: it must be from 0 to 10.",
                ".chargeEfficiency: 95 is out of range: an efficiency is a share from 0.01 to 1, such as 0.95 for 95 %.",
            ],
            FaultsOf(Lossy with { InitialKwh = 12, ChargeEfficiency = 95 })
        );
}
