using MarketOperator.Core.Devices;
using static MarketOperator.Core.Tests.Devices.Homes;

namespace MarketOperator.Core.Tests.Devices;

public class EvTests
{
    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void It_charges_in_the_cheapest_hours_of_its_stay(string engine)
    {
        var result = Home(Car(Stay("00:30", "03:00", 18)) with { ChargeEfficiency = 0.9 }, [0.1, 0.3, 0.2, 0.05])
            .Clear(engine);

        AssertNear([5, 5, 10, 0], result.Device().ChargeKw, 1e-5);
        AssertNear([-4, 0.1, 0.3], [result.Welfare, result.EnergyPrice[0], result.EnergyPrice[1]], 1e-5);
        var session = Assert.Single(result.Device().Sessions!);
        AssertNear(
            [0, 2, 18, 0],
            [session.FirstInterval, session.LastInterval, session.EnergyKwh, session.RemainingKwh]
        );
    }

    [Fact]
    public void A_priced_target_is_met_as_far_as_it_pays()
    {
        var result = Home(Car(Stay("00:00", "03:00", 25) with { ValuePerKwh = 0.25 }), [0.1, 0.3, 0.2]).Clear();

        AssertNear(
            [10, 0, 10, 5, 2],
            [.. result.Device().ChargeKw!, result.Device().Sessions![0].RemainingKwh, result.Welfare],
            1e-5
        );
    }

    [Fact]
    public void It_discharges_no_lower_than_its_reserve_and_leaves_as_asked()
    {
        var car = Car(Stay("00:00", "03:00", 5) with { ArrivalKwh = 20 }) with
        {
            MaxDischargeKw = 10,
            CapacityKwh = 50,
            MinKwh = 14,
            DischargeEfficiency = 0.5,
        };

        var schedule = Home(car, [0.9, 0.1, 0.2]).Clear().Device();

        AssertNear([-3, 10, 1], schedule.ConsumptionKw, 1e-5);
        AssertNear(
            [14, 24, 25, 0.28, 0.48, 0.5],
            [.. schedule.Sessions![0].StoredKwh!, .. schedule.Sessions[0].StateOfCharge!],
            1e-5
        );
    }

    [Fact]
    public void Sessions_do_not_lend_each_other_energy_even_within_one_interval()
    {
        var car = Car(Stay("01:45", "03:00", 4), Stay("00:00", "01:30", 1), Stay("03:00", "04:00", 2));

        var schedule = Home(car, [0.2, 0.1, 0.3, 0.4]).Clear().Device();

        AssertNear([0, 1 + 2.5, 1.5, 2], schedule.ChargeKw, 1e-5);
        AssertNear([4, 1, 2], schedule.Sessions!.Select(session => session.EnergyKwh));
    }

    [Fact]
    public void A_session_across_the_skipped_hour_lasts_two_hours_and_a_quarter()
    {
        var stay = Stay("2026-03-29T00:30+01:00", "2026-03-29T03:45+02:00", 50);
        double[] prices = [.. Enumerable.Repeat(0.1, 46)];

        var all = Home(Car(stay with { ValuePerKwh = 1 }), prices, 30, "2026-03-29T00:00+01:00").Clear().Device();
        var cause = Home(Car(stay), prices, 30, "2026-03-29T00:00+01:00").Diagnosis();

        AssertNear([0, 10, 10, 10, 10, 5, 0], all.ChargeKw![..7], 1e-5);
        AssertNear([22.5], [all.Sessions![0].EnergyKwh], 1e-5);
        Assert.Equal(
            "van: 50 kWh by 03:45 is out of reach by 27.5 kWh. 10 kW from 00:30 gives 22.5 kWh.",
            cause.Message
        );
        Assert.Equal(
            ("home", "van", 5, 27.5, "kWh"),
            (cause.Prosumer, cause.Device, cause.Interval, cause.Shortfall, cause.Unit)
        );
    }

    [Fact]
    public void A_day_of_25_hours_keeps_its_repeated_hour()
    {
        var car = Car(Stay("2026-10-25T02:00+02:00", "2026-10-25T03:00+01:00", 20));

        var schedule = Home(car, [.. Enumerable.Repeat(0.1, 25)], 60, "2026-10-25T00:00+02:00").Clear().Device();

        AssertNear([0, 0, 10, 10, .. new double[21]], schedule.ChargeKw, 1e-5);
    }

    [Fact]
    public void A_departure_after_the_horizon_asks_only_for_what_could_not_wait()
    {
        var schedule = Home(Car(Stay("2026-01-14T22:00+01:00", "03:30", 18)), [0.2, 0.1]).Clear().Device();

        AssertNear([0, 3, 15], [.. schedule.ChargeKw!, schedule.Sessions![0].RemainingKwh], 1e-5);
    }

    [Fact]
    public void The_compiled_case_replays_to_the_same_digits()
    {
        var market = Home(
            Car(Stay("00:10", "02:20", 5) with { ArrivalKwh = 20 }) with
            {
                MaxDischargeKw = 7,
                CapacityKwh = 50,
                ChargeEfficiency = 0.9,
            },
            [0, -0.1, 0.2]
        );

        var (sent, replayed) = (market.Clear().Result, market.Valid().Case.Clear());

        Assert.Equal(
            new Cleared(
                sent with
                {
                    Prosumers = [sent.Prosumers![0] with { Devices = [sent.Prosumers[0].Devices[0].AsLinear()] }],
                }
            ).Digits(),
            replayed.Digits()
        );
    }

    [Fact]
    public void Faults_name_the_session()
    {
        Assert.Equal(
            [
                ".sessions[1].arrival: It arrives at 2026-01-15T00:30+01:00, before sessions[0] departs at 2026-01-15T01:00+01:00.",
                ".sessions[1].energyKwh: 30 kWh do not fit: it arrives with 25 kWh, and its capacity is 50 kWh.",
            ],
            FaultsOf(
                Car(Stay("00:00", "01:00", 1), Stay("00:30", "02:00", 30) with { ArrivalKwh = 25 }) with
                {
                    CapacityKwh = 50,
                }
            )
        );
        Assert.Equal(
            [
                ".sessions[0].arrival: It starts at 2026-01-15T02:00+01:00, and the horizon ends at 2026-01-15T02:00+01:00.",
            ],
            FaultsOf(Car(Stay("02:00", "03:00", 1)))
        );
        Assert.Equal(2, FaultsOf(Car(Stay("00:00", "01:00", 1)) with { MaxDischargeKw = 5 }).Length);
        Assert.Contains(
            "merge some",
            Assert.Single(FaultsOf(Car([.. Enumerable.Range(0, 5).Select(k => Stay($"00:{k}0", $"00:{k}5", 0.1))]))),
            StringComparison.Ordinal
        );
    }

    internal static Ev Car(params EvSession[] sessions) =>
        new()
        {
            Id = "van",
            MaxChargeKw = 10,
            Sessions = sessions,
        };

    internal static EvSession Stay(string arrival, string departure, double energyKwh) =>
        new()
        {
            Arrival = Time(arrival),
            Departure = Time(departure),
            EnergyKwh = energyKwh,
        };
}
