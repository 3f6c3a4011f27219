using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;
using static MarketOperator.Core.Tests.Devices.Homes;

namespace MarketOperator.Core.Tests.Devices;

/// <summary>Seeded streets with every kind, a limit that binds, and prices above, at and below zero.</summary>
public class MixedStreetTests
{
    private const int Intervals = 24;

    public static TheoryData<int> Streets => [.. Enumerable.Range(1, 25)];

    [Theory, MemberData(nameof(Streets))]
    public void Every_schedule_is_one_that_a_real_device_can_follow_or_says_that_it_is_not(int seed)
    {
        var random = new Random(seed);
        double[] export = [.. Enumerable.Range(0, Intervals).Select(_ => random.Next(-1, 3) * 0.05)];
        var market = Case(
                Chain(0.5, 1.5).Limited("n1", 45),
                [.. Enumerable.Range(0, 8).Select(n => Prosumer(n, random))]
            )
            .Trading(Array.ConvertAll(export, price => price + 0.2), export)
            .Under((Mechanism)(seed % 2 * 2)) with
        {
            Horizon = new()
            {
                Start = Time(Midnight),
                IntervalMinutes = 60,
                Intervals = Intervals,
            },
        };

        var result = market.Clear();

        foreach (var prosumer in market.Prosumers)
        {
            var (battery, own) = ((Battery)prosumer.Bid.Devices[0], result[prosumer.Id]);
            var (schedule, storedKwh) = (own.Devices[0], battery.InitialKwh);
            for (var t = 0; t < Intervals; t++)
            {
                var (charge, discharge) = (schedule.ChargeKw![t], schedule.DischargeKw![t]);
                AssertNear(
                    [storedKwh += charge * battery.ChargeEfficiency - discharge / battery.DischargeEfficiency],
                    [schedule.StoredKwh![t]],
                    1e-4
                );
                Assert.InRange(charge + discharge, 0, battery.MaxChargeKw + 1e-5);
                Assert.True(
                    Math.Min(charge, discharge) < 1e-4 || (schedule.OverlapKw?[t] > 0 && own.MarginalValue[t] < 0),
                    $"{prosumer.Id} in interval {t}"
                );
            }
            var session = ((Ev)prosumer.Bid.Devices[1]).Sessions[0];
            AssertNear(
                [session.ArrivalKwh!.Value + session.EnergyKwh],
                [own.Devices[1].Sessions![0].StoredKwh![^1]],
                1e-4
            );
        }
    }

    private static Prosumer Prosumer(int n, Random random)
    {
        var peakKw = random.Next(4, 20);
        double[] solarKw =
        [
            .. Enumerable.Range(0, Intervals).Select(t => Math.Max(0, peakKw * Math.Sin((t - 6) * Math.PI / 12))),
        ];
        var arrival = Time(Midnight).AddMinutes(random.Next(600));
        Device[] devices =
        [
            new Battery
            {
                Id = "battery",
                CapacityKwh = 10,
                InitialKwh = random.Next(11),
                MaxChargeKw = 5,
                ChargeEfficiency = 0.95,
                DischargeEfficiency = 0.92,
                WearCostPerKwh = random.Next(2) * 0.02,
            },
            new Ev
            {
                Id = "car",
                MaxChargeKw = 7,
                MaxDischargeKw = random.Next(2) * 5,
                ChargeEfficiency = 0.9,
                CapacityKwh = 60,
                Sessions =
                [
                    new()
                    {
                        Arrival = arrival,
                        Departure = arrival.AddMinutes(random.Next(400, 800)),
                        EnergyKwh = random.Next(15),
                        ArrivalKwh = 30,
                    },
                ],
            },
            new FlexibleLoad
            {
                Id = "pump",
                EnergyKwh = 5,
                MaxKw = 1,
                ValuePerKwh = n % 2 == 0 ? 0.1 : null,
            },
            new Thermal
            {
                Id = "room",
                InitialC = 21,
                MinC = 19,
                MaxC = 24,
                OutdoorC = random.Next(5, 35),
                LossKwPerC = 0.2,
                CapacityKwhPerC = 5,
                MaxHeatingKw = 2,
                HeatingCop = 3,
                MaxCoolingKw = 2,
                CoolingCop = 3,
            },
            new Bands
            {
                Id = "bands",
                Buy = [new() { Price = 0.12, Kw = 1 }],
                Sell = [new() { Price = 0.5, Kw = 1 }],
            },
        ];
        var bid = new Bid
        {
            NetSupplyKw = Array.ConvertAll(solarKw, kw => kw - 0.5),
            CurtailableKw = solarKw,
            Devices = devices,
        };
        return new Prosumer
        {
            Id = $"home-{n}",
            Node = $"n{1 + n % 2}",
            Bid = bid,
        };
    }
}
