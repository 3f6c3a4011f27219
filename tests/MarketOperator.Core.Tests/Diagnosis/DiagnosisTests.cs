using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Diagnosis;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Tests.Diagnosis;

public class DiagnosisTests
{
    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void A_state_out_of_reach_names_its_bid_device_and_first_interval(string engine)
    {
        var cause = Assert.Single(
            Causes(
                Case(Chain(1), [At("ok", "n1", 5), At("depot", "n1", 0, Van(0, 26, 50))], 3).Trading(0.3, 0.1),
                engine
            )
        );

        Assert.Equal(
            ("depot", "van", 1, 6, "state"),
            (cause.Prosumer, cause.Device, cause.Interval, cause.Shortfall, cause.Unit)
        );
        Assert.Equal(
            "'depot', device 'van': at the end of interval 1, state 0 misses its min of 26 by 6, whatever its inputs do.",
            cause.Message
        );
    }

    [Fact]
    public void States_that_are_each_within_reach_but_not_together_are_found()
    {
        // One input fills both tanks, so the first cannot reach 8 while the second stays under 5.
        var tanks = new LinearDevice
        {
            Id = "tanks",
            A =
            [
                [1, 0],
                [0, 1],
            ],
            B =
            [
                [1],
                [1],
            ],
            Inputs = [new() { Min = 0, Max = 10 }],
            States = [new() { Initial = 0, Min = new double[] { 0, 0, 8, 8 } }, new() { Initial = 0, Max = 5 }],
        };

        AssertCause(Alone(At("plant", "n0", 0, tanks), 4), "plant", null, 2, 3);
    }

    [Fact]
    public void A_need_that_the_connection_cannot_carry_names_the_device_that_has_it()
    {
        var cause = Alone(At("depot", "n0", -1, Van(0, 0, 20, 20)) with { MaxImportKw = 7 }, 4);

        AssertCause(cause, "depot", null, 2, 2);
        Assert.Equal(("van", "kW"), (cause.Device, cause.Unit));
    }

    [Fact]
    public void A_bid_that_can_only_just_be_met_is_sound() =>
        Assert.Empty(
            BidCheck.Explain(
                At("depot", "n0", -1, Van(0, 0, 18)) with
                {
                    MaxImportKw = 7,
                },
                Case(Chain(), [], 3).Horizon,
                Engine(),
                Cancellation
            )
        );

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void A_line_too_small_for_sound_bids_is_named_with_those_who_weigh_on_it(string engine)
    {
        Prosumer[] prosumers =
        [
            At("a", "n2", 0, Van(0, 0, 20, 20)),
            At("b", "n2", new double[] { 0, 0, -8, -30 }),
            At("elsewhere", "n1", -50),
        ];

        var causes = Causes(Case(Chain(0, 0).Limited("n2", 8), prosumers, 4).Trading(0.3, 0.1), engine);

        AssertCause(causes[0], null, "flowDown:n2", 2, 4);
        Assert.Equal(["b", "a"], causes.Skip(1).Select(c => c.Prosumer));
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void An_island_short_of_power_says_how_much(string engine)
    {
        var causes = Causes(
            Case(Chain(1), [At("solar", "n1", new double[] { 9, 4, 0 }), At("home", "n1", -6)], 3),
            engine
        );

        AssertCause(causes[0], null, "balance", 1, 2);
        Assert.Equal("home", Assert.Single(causes.Skip(1)).Prosumer);
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void A_load_that_forces_a_neighbours_export_through_a_limit_is_the_one_named(string engine)
    {
        var causes = Causes(Case(Chain(1, 5), [At("solar", "n2", 50), At("need", "n1", -25)]), engine);

        AssertCause(causes[0], null, "voltageMax:n2", 0, 0.04);
        Assert.Equal("need", Assert.Single(causes.Skip(1)).Prosumer);
    }

    [Fact]
    public void A_limit_that_nobody_can_relieve_is_named()
    {
        var market = Case(Chain(0, 0).Limited("n2", 5), [At("home", "n1", 0)], 2) with
        {
            Background = [new BackgroundLoad { Node = "n2", LoadKw = new double[] { 5, 7 } }],
        };

        AssertCause(Assert.Single(Causes(market, null)), null, "flowDown:n2", 1, 2);
        Assert.Equal([1], market.Run().UnsafeIntervals);
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void Where_only_the_envelopes_are_too_tight_it_says_that_limit_trading_would_clear(string engine)
    {
        MarketCase Needing(double kw) =>
            Case(Chain(0).Limited("n1", 10), [At("big", "n1", -kw), At("idle", "n1", 0)])
                .Trading(0.3, 0.1)
                .Under(Mechanism.Envelopes);

        var causes = Causes(Needing(8), engine);

        AssertCause(causes[0], "big", "flowDown:n1", 0, 3);
        Assert.Equal(Mechanism.LimitTrading, causes[1].WouldClearWith);
        Assert.DoesNotContain(Causes(Needing(11), engine), cause => cause.WouldClearWith is not null);
    }

    [Theory, MemberData(nameof(Seeds.Engines), MemberType = typeof(Seeds))]
    public void Mistyped_reactive_power_is_named_before_the_neighbour_that_imports_more(string engine)
    {
        var causes = Causes(WithMistypedKvar(ohms: 1).Trading(0.3, 0.1), engine);

        Assert.Equal([null, "typo", "home"], causes.Select(cause => cause.Prosumer));
        Assert.Contains("absorb 900 kvar", causes[1].Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Reactive_power_is_named_where_real_power_does_not_matter_and_where_it_fills_an_envelope()
    {
        var beyondAnyone = Causes(WithMistypedKvar(ohms: 0).Trading(0.3, 0.1), null);
        var inEnvelopes = Causes(WithMistypedKvar(ohms: 1).Trading(0.3, 0.1).Under(Mechanism.Envelopes), null);

        Assert.Contains(
            "absorb 900 kvar",
            Assert.Single(beyondAnyone, cause => cause.Prosumer is not null).Message,
            StringComparison.Ordinal
        );
        Assert.Equal("typo", inEnvelopes[0].Prosumer);
        Assert.Contains("reactive power of -900 kvar", inEnvelopes[0].Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Background_load_that_weighs_more_than_any_bid_is_named_before_them()
    {
        var market = Case(Chain(1), [At("home", "n1", -6)]).Trading(0.3, 0.1) with
        {
            Background = [new BackgroundLoad { Node = "n1", LoadKw = 92 }],
        };
        var causes = Causes(market, null);

        Assert.StartsWith("The background load weighs on voltageMin:n1", causes[1].Message, StringComparison.Ordinal);
        Assert.Equal("home", causes[2].Prosumer);
    }

    private static MarketCase WithMistypedKvar(double ohms)
    {
        var (feeder, typo) = (Chain(ohms), At("typo", "n1", -1));
        return Case(
            feeder with
            {
                Lines = [feeder.Lines[0] with { XOhm = 0.5 }],
            },
            [At("home", "n1", -6), typo with { Bid = typo.Bid with { ReactiveKvar = -900 } }]
        );
    }

    private static IReadOnlyList<Cause> Causes(MarketCase market, string? engine)
    {
        var result = market.Run(engine).Result;
        Assert.True(result is { Status: ResultStatus.Infeasible, EnergyPrice: null, Prosumers: null }, result.Failure);
        return result.Diagnosis!;
    }

    private static Cause Alone(Prosumer prosumer, int intervals) =>
        Assert.Single(BidCheck.Explain(prosumer, Case(Chain(), [], intervals).Horizon, Engine(), Cancellation));

    private static void AssertCause(Cause cause, string? prosumer, string? constraint, int interval, double shortfall)
    {
        Assert.Equal((prosumer, constraint, interval), (cause.Prosumer, cause.Constraint, cause.Interval));
        Assert.Equal(shortfall, cause.Shortfall!.Value, 1e-5);
    }
}
