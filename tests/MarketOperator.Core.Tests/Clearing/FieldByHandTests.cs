using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Tests.Clearing;

/// <summary>The examples of docs/concepts/field.md. Each kW at the far node uses 0.01 pu², of 0.21 upwards and 0.19 down.</summary>
public sealed class FieldByHandTests
{
    private static readonly Bid Idle = Needs(0);
    private static readonly Bid Solar = new() { NetSupplyKw = 30, CurtailableKw = 30 };
    private static readonly Bid OffersVars = Solar with
    {
        Reactive = new()
        {
            MinKvar = -6,
            MaxKvar = 0,
            Weight = 0.01,
        },
    };

    public static TheoryData<string> Engines => Seeds.Engines;

    [Fact]
    public void Allowances_rise_together_until_a_limit_that_they_load_is_full()
    {
        var (even, equal) = (Lane(Idle, Idle).Clear(), Papers(Lane(Idle, Idle)).Clear());

        AssertNear([-9.5, 10.5], [even["mill"].Allowances!.MinKw[0], even["mill"].Allowances!.MaxKw[0]]);
        AssertNear([-30, 30], [even["inn"].Allowances!.MinKw[0], even["inn"].Allowances!.MaxKw[0]]);
        AssertNear(
            [-19.0 / 3, 7],
            [equal["mill"].AllocatedEnvelope!.MinKw[0], equal["mill"].AllocatedEnvelope!.MaxKw[0]]
        );
    }

    [Theory, MemberData(nameof(Engines))]
    public void Only_a_dispatchable_prosumers_counter_flow_makes_room(string engine)
    {
        var market = Lane(Solar, Needs(6));
        var (firm, credited) = (
            market.Clear(engine),
            With(market, "barn", p => p with { Dispatchable = true }).Clear(engine)
        );

        AssertNear([21, 0], [firm["mill"].InjectionKw[0], firm["barn"].Envelope.MaxKw[0]], 1e-5);
        AssertNear([27, -6], [credited["mill"].InjectionKw[0], credited["barn"].Envelope.MaxKw[0]], 1e-5);
    }

    [Theory, MemberData(nameof(Engines))]
    public void Room_that_is_kept_is_not_sold(string engine)
    {
        var result = Lane(Solar, Needs(6) with { KeepExportKw = 4 }).Clear(engine);

        AssertNear(
            [17, 4, 0.65],
            [result["mill"].InjectionKw[0], result["barn"].Envelope.MaxKw[0], result["barn"].LimitIncome],
            1e-5
        );
    }

    [Theory, MemberData(nameof(Engines))]
    public void The_absent_keep_their_allowances(string engine)
    {
        var result = Lane(Solar, Bid.None).Clear(engine);

        Assert.True(result["barn"].Absent);
        AssertNear(
            [10.5, -9.5, 10.5],
            [result["mill"].InjectionKw[0], result["barn"].Envelope.MinKw[0], result["barn"].Envelope.MaxKw[0]],
            1e-5
        );
    }

    [Theory, MemberData(nameof(Engines))]
    public void A_need_beyond_the_line_falls_short_and_pays_its_neighbour(string engine)
    {
        var result = Lane(Needs(20), Needs(3)).Clear(engine);

        AssertNear(
            [4, 6, -37.05],
            [result["mill"].ShortfallKw![0], result["mill"].Price![0], result["mill"].LimitIncome],
            1e-4
        );
        Assert.Equal(570, Assert.Single(result.LimitPrices).Price[0], 1e-2);
        Assert.Null(result["barn"].ShortfallKw);
        AssertNear(
            [0, 37.05, 0],
            [result["mill"].Gain!.Value, result["barn"].Gain!.Value, result["inn"].Gain!.Value],
            1e-4
        );
    }

    [Theory, MemberData(nameof(Engines))]
    public void Vars_are_absorbed_while_they_cost_less_than_the_room_that_they_make(string engine)
    {
        var market = Lane(OffersVars, Idle, xOhm: 5);
        var (free, bounded) = (market.Clear(engine), With(market, "mill", p => p with { MaxKva = 25 }).Clear(engine));

        AssertNear([26, -5], [free["mill"].InjectionKw[0], free["mill"].ReactiveKvar![0]], 1e-4);
        AssertNear([24.148, -3.148], [bounded["mill"].InjectionKw[0], bounded["mill"].ReactiveKvar![0]], 1e-3);
    }

    [Fact]
    public void Mistyped_vars_that_no_linear_limit_sees_are_capped_and_the_market_clears()
    {
        var lane = Lane(Idle with { ReactiveKvar = -800 }, Needs(3));
        var result = (
            lane with
            {
                Feeder = lane.Feeder.Limited("far", 25),
                Rules = lane.Rules with { AcSafe = true },
            }
        ).Clear();

        var capKvar = result.Result.AcSafety!.MostKvar![0];
        Assert.InRange(capKvar, 0.35 * 25, 0.5 * 25);
        AssertNear(
            [-capKvar, 800 - capKvar, -3],
            [result["mill"].ReactiveKvar![0], result["mill"].ShortfallKvar![0], result["barn"].InjectionKw[0]],
            1e-4
        );
        Assert.Equal(0, result.Result.Ac!.WorstOverloadKva);
        Assert.Contains(result.Result.Warnings, warning => warning.Contains("is capped", StringComparison.Ordinal));
    }

    [Fact]
    public void Tight_margins_let_exports_reach_the_voltage_that_the_linear_model_overstates()
    {
        var lane = Lane(Solar, Idle);
        var rules = lane.Rules with { AcSafe = true };

        // At 1.1 pu, 5 Ω carry 100 V / 5 Ω × 1.1 kV = 22 kW.
        Assert.InRange((lane with { Rules = rules }).Clear()["mill"].InjectionKw[0], 21.9, 22);
        Assert.Equal(21, (lane with { Rules = rules with { AcTight = false } }).Clear()["mill"].InjectionKw[0], 1e-5);
    }

    private static Bid Needs(double kw) => new() { NetSupplyKw = -kw, CurtailableKw = 0 };

    private static MarketCase Papers(MarketCase market) =>
        market with
        {
            Rules = new() { Mechanism = Mechanism.LimitTrading, Currency = "EUR" },
        };

    private static MarketCase With(MarketCase market, string id, Func<Prosumer, Prosumer> change) =>
        market with
        {
            Prosumers = [.. market.Prosumers.Select(p => p.Id == id ? change(p) : p)],
        };

    private static MarketCase Lane(Bid mill, Bid barn, double xOhm = 0)
    {
        Line[] lines =
        [
            new()
            {
                From = "n0",
                To = "far",
                ROhm = 5,
                XOhm = xOhm,
            },
            new()
            {
                From = "n0",
                To = "near",
                ROhm = 1,
            },
        ];
        var market = Case(
            Chain() with
            {
                Lines = lines,
            },
            [Home("mill", "far", mill), Home("barn", "far", barn), Home("inn", "near", Idle)]
        );
        return market.Trading(0.3, 0.1) with
        {
            Rules = new()
            {
                Preset = Preset.Field,
                AcSafe = false,
                Currency = "EUR",
            },
        };

        static Prosumer Home(string id, string node, Bid bid) =>
            new()
            {
                Id = id,
                Node = node,
                MaxExportKw = 30,
                MaxImportKw = 30,
                Bid = bid,
            };
    }
}
