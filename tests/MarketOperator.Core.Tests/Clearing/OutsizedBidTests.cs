using MarketOperator.Core.Audit;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Tests.Clearing;

/// <summary>A home imports 6 kW at the upstream's 0.28, whatever number its neighbour mistypes.</summary>
public class OutsizedBidTests
{
    private static readonly Prosumer Typo = At("typo", "n1", 0) with { MaxExportKw = 2, MaxImportKw = 3 };

    // With what the neighbour then injects in the first hour.
    private static readonly Dictionary<string, (Prosumer Typo, double Kw)> Typos = new()
    {
        ["supply"] = (With(1e9), 2),
        ["supply and what may be curtailed"] = (
            Typo with
            {
                Bid = new Bid { NetSupplyKw = 3e8, CurtailableKw = 1e9 },
            },
            2
        ),
        ["a value"] = (With(0, Load(1e9, 0, maxKw: 1)), -1),
        ["a value and a bound"] = (With(0, Load(1e9, 0, maxKw: 1e9)), -3),
        ["a cost"] = (With(0, Load(-1e9, 0)), 0),
        ["a weight"] = (With(0, Load(0.5, 1e9)), 0),
        ["a bound"] = (With(0, Load(0.32, 0.01, maxKw: 1e9)) with { MaxImportKw = null }, -2),
        ["supply that its own load takes"] = (With(1e8, Load(0.1, 0, maxKw: 1e9)), 2),
        ["a target"] = (
            With(
                0,
                Van(0, 0) with
                {
                    States =
                    [
                        new()
                        {
                            Initial = 0,
                            Target = 1e9,
                            Weight = 0.1,
                        },
                    ],
                }
            ),
            -3
        ),
        ["what a battery holds"] = (
            With(
                0,
                new Battery
                {
                    Id = "wall",
                    CapacityKwh = 1e6,
                    InitialKwh = 1e6,
                    MaxChargeKw = 5,
                }
            ),
            2
        ),
        ["kW for each unit"] = (
            With(
                0,
                new LinearDevice
                {
                    Id = "kiln",
                    Inputs =
                    [
                        new()
                        {
                            Min = 0,
                            Max = 1,
                            KwPerUnit = 1e9,
                            Value = 1e9,
                        },
                    ],
                }
            ),
            -3
        ),
        ["a speck"] = (With(1e-6, Load(1e-6, 1e-6, maxKw: 1e-6)), 1e-6),
    };

    public static TheoryData<string, Mechanism> Cases =>
        [.. from typo in Typos.Keys from mechanism in Enum.GetValues<Mechanism>() select (typo, mechanism)];

    [Fact]
    public void One_dear_interval_excuses_no_wrong_price_in_another()
    {
        var market = Case(Chain(1), [At("mill", "n1", -10)], intervals: 3).Trading(new([0.1, 0.2, 2e5]), 0.05);
        var result = market.Clear().Result;

        var audit = Core.Audit.Auditor.Run(
            market.Valid(),
            result with
            {
                EnergyPrice = [0.1, 0.20002, result.EnergyPrice![2]],
            },
            Cancellation
        );

        Assert.Contains(audit.Checks, check =>
            check is { Name: "nobodyGainsByDeviating", Passed: false, Where: "upstream" }
        );
    }

    [Theory, MemberData(nameof(Cases))]
    public void The_price_is_the_upstreams_and_the_neighbour_does_what_its_bid_says(string typo, Mechanism mechanism)
    {
        var result = Street(Typos[typo].Typo).Under(mechanism).Clear();

        AssertNear([0.28, 0.28], result.EnergyPrice);
        Assert.Equal(Typos[typo].Kw, result["typo"].InjectionKw[0], 1e-5);
        Assert.Equal(-2 * 6 * 0.28, result.Income("home"), 1e-5);
    }

    [Fact]
    public void Two_giants_that_trade_with_each_other_leave_the_price_to_a_home()
    {
        // The giants leave 4 kW, of which the home values the last at 0.5 − 0.04.
        Prosumer[] prosumers =
        [
            At("plant", "n0", 1e9),
            At("smelter", "n0", 4 - 1e9),
            At("home", "n1", 0, Load(0.5, 0.005)),
        ];

        AssertNear([0.46], Case(Chain(1), prosumers).Clear().EnergyPrice);
    }

    [Fact]
    public void A_huge_price_in_one_interval_leaves_the_others_sharp()
    {
        double[] import = [1e9, 0.45],
            export = [1e9, 0.1];
        var market = Case(Chain(1), [At("home", "n1", 10, Load(0.5, 0.005))], 2).Trading(import, export);

        AssertNear([1e9, 0.4], market.Clear().EnergyPrice, 1e-4);
    }

    [Theory]
    [InlineData("supply")]
    [InlineData("a value")]
    [InlineData("a value and a bound")]
    [InlineData("a target")]
    [InlineData("what a battery holds")]
    public void Beside_a_huge_bid_the_audit_finds_a_planted_price_schedule_or_payment(string typo)
    {
        var market = Street(Typos[typo].Typo);
        var sound = market.Clear().Result;
        string[] Failed(MarketResult result) =>
            [.. Auditor.Run(market.Valid(), result, Cancellation).Checks.Where(c => !c.Passed).Select(c => c.Name)];
        MarketResult Home(Func<ProsumerResult, ProsumerResult> change) =>
            sound with
            {
                Prosumers = [change(sound.Prosumers![0]), sound.Prosumers[1]],
            };

        // The price is wrong, and every payment and marginal value agrees with it.
        double[] price = [0.28, 0.279];
        var repriced = sound with
        {
            EnergyPrice = price,
            Nodes = [.. sound.Nodes!.Select(node => node with { Price = price })],
            Upstream = sound.Upstream! with { Income = Dot(price, sound.Upstream.NetImportKw) },
            Prosumers =
            [
                .. sound.Prosumers!.Select(p =>
                    p with
                    {
                        Price = price,
                        EnergyIncome = Dot(price, p.InjectionKw),
                        MarginalValue = p.Id == "home" ? price : p.MarginalValue,
                    }
                ),
            ],
        };

        Assert.Equal(["nobodyGainsByDeviating"], Failed(repriced));
        Assert.Contains("curtailment", Failed(Home(home => home with { InjectionKw = [-6, -5.9999] })));
        Assert.Contains(
            "powerBalance",
            Failed(
                sound with
                {
                    Upstream = sound.Upstream with
                    {
                        NetImportKw = [.. sound.Upstream.NetImportKw.Select(kw => kw + 0.002)],
                    },
                }
            )
        );
        Assert.Equal(["payments"], Failed(Home(home => home with { EnergyIncome = home.EnergyIncome + 1e-5 })));
    }

    [Fact]
    public void A_state_that_would_grow_without_end_is_refused_and_one_that_is_held_is_not()
    {
        var unstable = new LinearDevice
        {
            Id = "pile",
            A =
            [
                [2],
            ],
            B =
            [
                [1],
            ],
            Inputs = [new() { Min = -5, Max = 5 }],
            States = [new() { Initial = 1 }],
        };
        var faults = new Faults();

        Assert.Null(ValidCase.From(Case(Chain(1), [At("lab", "n1", 0, unstable)], 48), new CaseLimits(), faults));
        Assert.Equal("$.prosumers[0].bid.devices[0].a", Assert.Single(faults.Listed).Path);
        Case(Chain(1), [At("lab", "n1", 0, unstable with { States = [new() { Initial = 1, Weight = 1 }] })], 48)
            .Trading(0.3, 0.1)
            .Clear();
    }

    [Theory]
    [InlineData(5000, -1e7, 0)]
    [InlineData(0.5, 1e9, 0.06)]
    public void An_input_in_a_huge_unit_that_cannot_be_resolved_is_refused(double max, double kwPerUnit, double value)
    {
        var (faults, dynamo) = (
            new Faults(),
            new LinearDevice
            {
                Id = "dynamo",
                Inputs =
                [
                    new()
                    {
                        Min = 0,
                        Max = max,
                        KwPerUnit = kwPerUnit,
                        Value = value,
                    },
                ],
            }
        );

        Assert.Null(ValidCase.From(Street(With(0, dynamo)), new CaseLimits(), faults));
        Assert.Equal("$.prosumers[1].bid.devices[0].inputs[0].kwPerUnit", Assert.Single(faults.Listed).Path);
    }

    [Fact]
    public void Of_random_markets_with_mistyped_numbers_none_is_wrong_and_few_fail()
    {
        var (cleared, failed, engine) = (0, 0, Engine());
        foreach (var seed in Enumerable.Range(0, 120).Select(half => 2 * half))
        {
            var (market, changes) = Mistyping.Of(seed);
            var result = ValidCase.From(market, new CaseLimits(), new Faults()) is { } valid
                ? Market.Clear(valid, engine, Cancellation).Result
                : null;
            failed += result?.Status == ResultStatus.Failed ? 1 : 0;
            if (result?.Status != ResultStatus.Cleared)
                continue;
            cleared++;
            Assert.Equal((seed, changes, null), (seed, changes, SecondOpinion.On(market, result, engine)));
        }

        Assert.InRange(cleared, 60, 120);
        Assert.InRange(failed, 0, 2);
    }

    private static Prosumer With(double supplyKw, params Device[] devices) =>
        Typo with
        {
            Bid = new Bid { NetSupplyKw = supplyKw, Devices = devices },
        };

    private static MarketCase Street(Prosumer neighbour) =>
        Case(Chain(0.5), [At("home", "n1", -6), neighbour], 2).Trading(0.28, 0.04);

    private static double Dot(double[] a, double[] b) => a.Zip(b, (x, y) => x * y).Sum();
}
