using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Tests.Clearing;

/// <summary>What must not change a result.</summary>
public class InvarianceTests
{
    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void The_order_of_prosumers_devices_and_lines_and_the_direction_of_lines_change_no_digit(string engine) =>
        Seeds.ForCleared(
            12,
            engine,
            market => market,
            (market, result) =>
            {
                var random = new Random(1);
                var shuffled = market with
                {
                    Prosumers =
                    [
                        .. market
                            .Prosumers.OrderBy(_ => random.Next())
                            .Select(p => p with { Bid = p.Bid with { Devices = [.. p.Bid.Devices.Reverse()] } }),
                    ],
                    Feeder = market.Feeder with
                    {
                        Lines =
                        [
                            .. market
                                .Feeder.Lines.OrderBy(_ => random.Next())
                                .Select(l => random.Next(2) == 0 ? l : l with { From = l.To, To = l.From }),
                        ],
                    },
                };

                Assert.Equal(result.Digits(), shuffled.Clear(engine).Digits());
            }
        );

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void Identical_bids_at_one_node_get_identical_schedules(string engine) =>
        Seeds.ForCleared(
            12,
            engine,
            market => market with { Prosumers = [.. market.Prosumers, market.Prosumers[0] with { Id = "twin" }] },
            (market, result) =>
            {
                Assert.Equal(result["p0"].InjectionKw, result["twin"].InjectionKw);
                Assert.Equal(
                    result["p0"].Devices.SelectMany(d => d.Inputs),
                    result["twin"].Devices.SelectMany(d => d.Inputs)
                );
                Assert.Equal(result.Income("p0"), result.Income("twin"));
            }
        );

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void Equal_linear_bids_split_what_there_is(string engine)
    {
        var result = Case(
                Chain(1),
                [At("a", "n1", 0, Load(0.3, 0)), At("b", "n1", 0, Load(0.3, 0)), At("solar", "n1", 10)]
            )
            .Clear(engine);

        AssertNear([-5, -5, 0.3], [result["a"].InjectionKw[0], result["b"].InjectionKw[0], result.EnergyPrice[0]]);
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void The_same_market_in_shorter_intervals_has_the_same_prices_per_kwh(string engine)
    {
        var (hourly, inQuarters) = (StorageDay(1).Clear(engine), StorageDay(4).Clear(engine));

        Assert.NotEmpty(hourly.LimitPrices);
        Assert.Equal(hourly.Welfare, inQuarters.Welfare, 1e-5);
        AssertNear(Each(hourly.EnergyPrice, 4), inQuarters.EnergyPrice);
        AssertNear(
            hourly.LimitPrices.SelectMany(k => Each(k.Price, 4)),
            inQuarters.LimitPrices.SelectMany(k => k.Price),
            1e-4
        );
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void A_negligible_quantity_never_sets_a_price(string engine)
    {
        // Supply meets an inflexible need exactly, so any price from 0.5 up clears, and a speck could choose one.
        MarketCase With(double speckKw) =>
            Case(
                Chain(1),
                [
                    At("need", "n1", -10),
                    At("solar", "n1", 10, Load(0.5, 0.005)),
                    At("speck", "n1", speckKw, Load(5000, 0, speckKw)),
                ]
            );

        var price = With(1e-12).Clear(engine).EnergyPrice;

        Assert.Equal(With(0).Clear(engine).EnergyPrice, price);
        AssertNear([0.5], price);
    }

    private static MarketCase StorageDay(int parts)
    {
        var hours = 1.0 / parts;
        var battery = new LinearDevice
        {
            Id = "battery",
            A =
            [
                [1],
            ],
            B =
            [
                [0.9 * hours],
            ],
            Inputs =
            [
                new()
                {
                    Min = -10,
                    Max = 10,
                    Weight = 0.002 * hours,
                },
            ],
            States =
            [
                new()
                {
                    Initial = 2,
                    Min = 0,
                    Max = 12,
                },
            ],
        };
        Prosumer[] prosumers =
        [
            At("mill", "n1", 0, Load(0.5 * hours, 0.005 * hours)),
            At("barn", "n2", Each([10, 60, 45, 5], parts), Load(0.4 * hours, 0.005 * hours), battery),
        ];
        var market = Case(Chain(1, 5), prosumers, 4 * parts);
        return market with { Horizon = market.Horizon with { IntervalMinutes = 60 * hours } };
    }

    private static double[] Each(double[] values, int times) =>
        [.. values.SelectMany(value => Enumerable.Repeat(value, times))];
}
