using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Tests.Clearing;

/// <summary>Markets small enough to clear on paper. The first three are worked in docs/concepts/market.md.</summary>
public class ByHandTests
{
    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void Limit_trading_returns_the_congestion_surplus_in_equal_parts(string engine)
    {
        var result = MillAndBarn().Clear(engine);

        AssertNear([21], result["barn"].InjectionKw);
        AssertNear([0.326], result.EnergyPrice);
        Assert.Equal("voltageMax:n2", Assert.Single(result.LimitPrices).Constraint);
        AssertNear([18], result.LimitPrices[0].Price, 1e-4);
        AssertNear(
            [0.29, 0.11, 1.1],
            [result.Node("n1").Price[0], result.Node("n2").Price[0], result.Node("n2").VoltagePu[0]]
        );
        AssertNear(
            [15.69, 0, -4.2, 4.2],
            [result.Welfare, result.Surplus, result.Income("mill"), result.Income("barn")],
            1e-5
        );
        AssertNear([0.105, -0.147], result["barn"].Limits!.SelectMany(limit => limit.Share.Concat(limit.Sold)));
        AssertNear([21, -21], [result["barn"].Envelope.MaxKw[0], result["mill"].Envelope.MaxKw[0]], 1e-5);
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void Locational_pricing_leaves_the_surplus_with_the_operator(string engine)
    {
        var result = MillAndBarn(Mechanism.Locational).Clear(engine);

        AssertNear(
            [15.69, 3.78, -6.09, 2.31],
            [result.Welfare, result.Surplus, result.Income("mill"), result.Income("barn")],
            1e-5
        );
        Assert.All(result.Prosumers, p => Assert.True(p is { AllocatedEnvelope: null, Limits: null }));
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void Envelopes_alone_hold_the_far_seller_to_its_own_share(string engine)
    {
        var result = MillAndBarn(Mechanism.Envelopes).Clear(engine);

        AssertNear([8.75], result["barn"].InjectionKw);
        AssertNear([0.4125], result.EnergyPrice);
        AssertNear([11.9921875, 0], [result.Welfare, result.Surplus], 1e-5);
        Assert.Empty(result.LimitPrices);
    }

    [Fact]
    public void The_comparison_sets_the_three_side_by_side()
    {
        var mechanisms = Market.Compare(MillAndBarn().Valid(), Engine(), Cancellation).Mechanisms;

        Assert.Equal(
            [Mechanism.LimitTrading, Mechanism.Envelopes, Mechanism.Locational],
            mechanisms.Select(m => m.Mechanism)
        );
        AssertNear([15.69, 11.9921875, 15.69], mechanisms.Select(m => m.Welfare!.Value), 1e-5);
        AssertNear([0, 0, 3.78], mechanisms.Select(m => m.OperatorSurplus!.Value), 1e-5);
        AssertNear([4.2, 3.609375, 2.31], mechanisms.Select(m => m.Prosumers![0].Income), 1e-5);
        Assert.All(mechanisms, m =>
            Assert.Equal(m.Welfare!.Value, m.Prosumers!.Sum(p => p.Payoff) + m.OperatorSurplus!.Value, 1e-5)
        );
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void Background_load_eats_into_a_line_and_its_price_is_the_gap_to_the_upstream(string engine)
    {
        var market = Case(Chain(0).Limited("n1", 12), [At("mill", "n1", 0, Load(0.5, 0.005))]).Trading(0.2, 0.1) with
        {
            Background = [new BackgroundLoad { Node = "n1", LoadKw = 2 }],
        };

        var result = market.Clear(engine);

        AssertNear([-10], result["mill"].InjectionKw);
        Assert.Equal("flowDown:n1", Assert.Single(result.LimitPrices).Constraint);
        AssertNear(
            [0.2, 0.2, 10, 2],
            [
                result.EnergyPrice[0],
                result.LimitPrices[0].Price[0],
                result.Result.Upstream!.NetImportKw[0],
                result.Result.Upstream.Income,
            ]
        );
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void Reactive_power_uses_headroom_and_pays_for_it_under_locational_pricing(string engine)
    {
        var feeder = Chain() with
        {
            Lines =
            [
                new Line
                {
                    From = "n1",
                    To = "n0",
                    ROhm = 5,
                    XOhm = 2.5,
                },
            ],
        };
        var solar = At("solar", "n1", 40) with
        {
            Bid = new Bid { NetSupplyKw = 40, ReactiveKvar = 2 },
        };

        var result = Case(feeder, [solar]).Trading(0.3, 0.1).Under(Mechanism.Locational).Clear(engine);

        // 0.21 pu² less 2 kvar × 0.005 leaves 20 kW; β = 0.1 / 0.01.
        AssertNear(
            [20, 0, -0.1, 2.1],
            [result["solar"].InjectionKw[0], result["solar"].EnergyIncome, result["solar"].LimitIncome, result.Surplus],
            1e-5
        );
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void A_lossy_battery_sets_the_evening_price_from_the_morning_one(string engine)
    {
        var battery = new LinearDevice
        {
            Id = "battery",
            A =
            [
                [1],
            ],
            B =
            [
                [0.8, -1],
            ],
            Inputs =
            [
                new() { Min = 0, Max = 50 },
                new()
                {
                    Min = 0,
                    Max = 50,
                    KwPerUnit = -1,
                },
            ],
            States =
            [
                new()
                {
                    Initial = 0,
                    Min = 0,
                    Max = 50,
                },
            ],
        };
        var market = Case(Chain(), [At("home", "n0", new double[] { 0, -8 }, battery)], 2) with
        {
            Upstream = new Upstream
            {
                ImportPrice = 0.2,
                ExportPrice = 0,
                MaxImportKw = new double[] { 100, 0 },
            },
        };

        var result = market.Clear(engine);

        AssertNear([0.2, 0.25], result.EnergyPrice);
        AssertNear([8, 0], result["home"].Devices[0].States[0]);
        AssertNear([0.25, 0.25], result["home"].Devices[0].StateValues[0]);
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void Supply_that_cannot_be_curtailed_drives_the_price_below_zero(string engine)
    {
        var mustRun = At("wind", "n0", 0) with
        {
            Bid = new Bid { NetSupplyKw = 56, CurtailableKw = 1 },
        };
        var mill = At("mill", "n0", 0) with
        {
            Bid = new Bid
            {
                NetSupplyKw = 0,
                CurtailableKw = 0,
                Devices = [Load(0.5, 0.005)],
            },
        };

        AssertNear([-0.05], Case(Chain(), [mustRun, mill]).Clear(engine).EnergyPrice);
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void A_market_without_bids_clears_with_nothing_traded(string engine)
    {
        var result = Case(Chain(1), [], 2).Trading(0.3, 0.1).Clear(engine);

        Assert.Equal(0, result.Welfare, 1e-6);
        Assert.All(result.EnergyPrice, price => Assert.InRange(price, 0.1 - 1e-6, 0.3 + 1e-6));
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void Where_nobody_is_at_the_margin_the_prices_are_the_least_that_support_the_schedule(string engine)
    {
        // An inflexible need fills the line, so any β that keeps the mill from buying would do.
        var market = Case(Chain(0).Limited("n1", 10), [At("need", "n1", -10), At("mill", "n1", 0, Load(0.5, 0.005))])
            .Trading(0.2, 0.1);

        AssertNear([0.3], Assert.Single(market.Clear(engine).LimitPrices).Price);
    }

    [Fact]
    public void A_best_response_weighs_the_limits_it_must_buy_against_the_energy_price()
    {
        var market = MillAndBarn();
        var query = new BestResponseQuery
        {
            Horizon = market.Horizon,
            Prosumer = market.Prosumers[1],
            EnergyPrice = 0.326,
        };
        BestResponseResult? Answer(BestResponseQuery q) =>
            BestResponse.Find(q, new CaseLimits(), Engine(), new Faults(), Cancellation);

        var trading = Answer(
            query with
            {
                Limits =
                [
                    new PricedShare
                    {
                        Constraint = "voltageMax:n2",
                        Price = 18,
                        Share = 0.105,
                        PerKw = 0.012,
                    },
                ],
            }
        )!;
        AssertNear(
            [21, 7.395, 6.846, -2.646, 11.595],
            [
                trading.InjectionKw![0],
                trading.Utility!.Value,
                trading.EnergyIncome!.Value,
                trading.LimitIncome!.Value,
                trading.Payoff!.Value,
            ],
            1e-5
        );
        AssertNear([42.6], Answer(query)!.InjectionKw, 1e-5);
        AssertNear(
            [8.75],
            Answer(query with { Envelope = new Envelope([double.NegativeInfinity], [8.75]) })!.InjectionKw,
            1e-5
        );
        Assert.Equal(
            10,
            Answer(query with { Envelope = new Envelope([60], [70]) })!.Diagnosis![0].Shortfall!.Value,
            1e-6
        );
    }

    [Fact]
    public void A_best_response_to_a_negative_price_needs_a_bound_on_what_is_absorbed()
    {
        var (market, faults) = (MillAndBarn(), new Faults());

        Assert.Null(
            BestResponse.Find(
                new BestResponseQuery
                {
                    Horizon = market.Horizon,
                    Prosumer = market.Prosumers[1],
                    EnergyPrice = -0.1,
                },
                new CaseLimits(),
                Engine(),
                faults,
                Cancellation
            )
        );
        Assert.Equal("$.prosumer.bid.curtailableKw", Assert.Single(faults.Listed).Path);
    }
}
