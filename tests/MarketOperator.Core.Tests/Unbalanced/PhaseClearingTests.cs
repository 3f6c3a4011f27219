using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using static MarketOperator.Core.Tests.Unbalanced.Streets;

namespace MarketOperator.Core.Tests.Unbalanced;

/// <summary>
/// The example of docs/concepts/phases.md. Through four wires of 1 Ω, a kW of export raises its own phase's squared
/// voltage by 0.004, of the 0.1025 that there are, and lowers the others' by 0.001.
/// </summary>
public sealed class PhaseClearingTests
{
    private static readonly Feeder FourWires = Street(Wires("s", "end", "abcn", 1));

    public static TheoryData<string> Engines => Seeds.Engines;

    [Theory, MemberData(nameof(Engines))]
    public void A_load_on_one_phase_takes_room_from_export_on_another(string engine)
    {
        var result = BarnAndMill(FourWires, millKw: 10).Clear(engine);

        var priced = Assert.Single(result.LimitPrices);
        Assert.Equal("voltageMax:end.a", priced.Constraint);
        AssertNear(
            [23.125, 25, 0, 0.125],
            [result["barn"].InjectionKw[0], priced.Price[0], result["barn"].Price![0], result["mill"].Price![0]],
            1e-5
        );
        Assert.Equal(0, result.Surplus, 1e-6);
    }

    [Theory]
    [InlineData(EnvelopePolicy.Equal)]
    [InlineData(EnvelopePolicy.MaxExport)]
    [InlineData(EnvelopePolicy.FairExport)]
    [InlineData(EnvelopePolicy.EqualKw)]
    public void Allocated_envelopes_are_safe_at_each_limits_own_corner(EnvelopePolicy policy)
    {
        var result = BarnAndMill(FourWires, millKw: 0).Under(Mechanism.Envelopes).Under(policy).Clear();

        var (barn, mill) = (result["barn"].Envelope, result["mill"].Envelope);
        Assert.True(barn.MaxKw[0] > 10 && mill.MaxKw[0] > 10);
        foreach (var (own, other) in new[] { (barn, mill), (mill, barn) })
        {
            Assert.InRange((0.004 * own.MaxKw[0]) - (0.001 * other.MinKw[0]), 0, 0.1025 + 1e-7);
            Assert.InRange((0.001 * other.MaxKw[0]) - (0.004 * own.MinKw[0]), 0, 0.0975 + 1e-7);
        }
    }

    [Fact]
    public void A_diagnosis_names_the_phase_and_who_loads_it()
    {
        var result = BarnAndMill(FourWires, millKw: 35).Run().Result;

        Assert.Equal(ResultStatus.Infeasible, result.Status);
        Assert.Equal("voltageMin:end.b", result.Diagnosis![0].Constraint);
        Assert.Equal("mill", result.Diagnosis.First(cause => cause.Prosumer is not null).Prosumer);
    }

    [Fact]
    public void A_limit_at_a_bend_or_on_a_stub_is_widened_with_those_that_it_follows_from()
    {
        var feeder = Street(
            Wires("s", "pole", "abcn", 0.1),
            Wires("pole", "bend", "abcn", 0.89),
            Wires("bend", "end", "abcn", 0.01),
            Wires("bend", "stub", "abcn", 1)
        );
        var market = BarnAndMill(feeder, millKw: 0);

        var result = (market with { Rules = market.Rules with { AcSafe = true } }).Clear();

        // At 1.05 pu, 2 Ω carry 50 V / 2 Ω × 1.05 kV = 26.25 kW. The linear model allows 25.625.
        Assert.InRange(result["barn"].InjectionKw[0], 26, 26.25);
        var margins = result.Result.AcSafety!.Margins.ToDictionary(k => k.Constraint, k => k.Margin[0]);
        Assert.True(margins["voltageMax:bend.a"] < 0);
        Assert.Equal(margins["voltageMax:bend.a"], margins["voltageMax:stub.a"], 1e-12);
    }

    [Fact]
    public void The_engines_agree_on_random_streets_under_every_rule() =>
        Seeds.ForCleared(
            12,
            null,
            market => market,
            (market, cleared) =>
                Assert.Equal(
                    cleared.Welfare,
                    market.Clear("ortools").Welfare,
                    1e-5 * Math.Max(market.SizeKw(), Math.Abs(cleared.Welfare))
                ),
            RandomStreet.Mixed
        );

    [Fact]
    public void Each_schedule_is_its_owners_best_response_to_the_limits_that_it_trades() =>
        Seeds.ForCleared(
            25,
            null,
            market => market.Under(Mechanism.LimitTrading),
            (market, cleared) =>
            {
                foreach (var prosumer in market.Prosumers)
                {
                    var own = cleared[prosumer.Id];
                    var best = BestResponse.Find(
                        QueryOf(market, cleared, prosumer),
                        new(),
                        Engine(),
                        new(),
                        Cancellation
                    )!;
                    var ofVars = own.ReactiveKvar?.Select(
                            (kvar, t) => (prosumer.Bid.Reactive?.Weight?[t] ?? 0) * kvar * kvar
                        )
                        .Sum()
                        ?? 0;
                    var payoff =
                        prosumer.Bid.Utility(own.Devices) - ofVars + cleared.Income(own.Id) + (own.ReactiveIncome ?? 0);
                    Assert.Equal(best.Payoff!.Value, payoff, 1e-4 * market.SizeKw());
                }
            },
            RandomStreet.Mixed
        );

    private static BestResponseQuery QueryOf(MarketCase market, Cleared cleared, Prosumer prosumer) =>
        new()
        {
            Horizon = market.Horizon,
            Prosumer = prosumer,
            EnergyPrice = cleared.EnergyPrice,
            ReactivePrice = cleared.Result.ReactivePrice ?? new double[market.Horizon.Intervals],
            CounterFlow = market.Rules.CounterFlow,
            Limits =
            [
                .. cleared[prosumer.Id]
                    .Limits!.Zip(cleared.LimitPrices, (trade, priced) => new PricedShare
                        {
                            Constraint = trade.Constraint,
                            Price = priced.Price,
                            Share = trade.Share,
                            PerKw = trade.PerKw,
                            PerKvar = trade.PerKvar,
                        }),
            ],
        };

    private static MarketCase BarnAndMill(Feeder feeder, double millKw)
    {
        return Case(feeder, [On("barn", "a", 30), On("mill", "b", -millKw)]).Trading(0.3, 0.1);

        static Prosumer On(string id, string phase, double supplyKw) =>
            new()
            {
                Id = id,
                Node = "end",
                Phases = phase,
                MaxExportKw = 40,
                MaxImportKw = 40,
                Bid = new() { NetSupplyKw = supplyKw, CurtailableKw = Math.Max(0, supplyKw) },
            };
    }
}
