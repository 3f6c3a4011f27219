using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Tests.Clearing;

/// <summary>The five results of the paper, as properties of random feeders and bids.</summary>
public class PaperResultsTests
{
    [Fact]
    public void At_the_announced_prices_each_schedule_is_its_owners_best_choice() =>
        Seeds.ForCleared(
            25,
            null,
            market => market,
            (market, result) =>
            {
                foreach (var prosumer in market.Prosumers)
                {
                    var own = result[prosumer.Id];
                    var query = new BestResponseQuery
                    {
                        Horizon = market.Horizon,
                        Prosumer = prosumer with { MaxImportKw = prosumer.MaxImportKw ?? 1e3 * market.SizeKw() },
                        EnergyPrice =
                            market.Rules.Mechanism == Mechanism.Locational
                                ? result.Node(prosumer.Node).Price
                                : result.EnergyPrice,
                        Envelope = market.Rules.Mechanism == Mechanism.Envelopes ? own.Envelope : null,
                        Limits = [.. (own.Limits ?? []).Zip(result.LimitPrices, (held, beta) => new PricedShare
                                {
                                    Constraint = held.Constraint,
                                    Price = beta.Price,
                                    Share = held.Share,
                                    PerKw = held.PerKw,
                                    PerKvar = held.PerKvar,
                                })],
                    };
                    var best = BestResponse.Find(query, new CaseLimits(), Engine(), new Faults(), Cancellation)!;
                    var limitIncome = market.Rules.Mechanism == Mechanism.Locational ? 0 : own.LimitIncome;
                    Assert.Equal(
                        best.Payoff!.Value,
                        prosumer.Bid.Utility(own.Devices) + own.EnergyIncome + limitIncome,
                        1e-4 * market.SizeKw()
                    );
                }
            }
        );

    [Fact]
    public void The_program_with_a_variable_for_every_trade_of_a_limit_has_the_same_welfare_and_prices()
    {
        var (congested, compared) = (0, 0);
        Seeds.ForCleared(
            40,
            null,
            market => market.Under(Mechanism.LimitTrading).Under(EnvelopePolicy.Equal),
            (market, result) =>
            {
                if (market.Horizon.Intervals > 5)
                    return;
                var trades = new ExplicitTrades(market);
                var (welfare, energyPrice, limitPrices) = trades.Solve();
                (compared, congested) = (compared + 1, congested + (result.LimitPrices.Count > 0 ? 1 : 0));

                // Prices need not be unique, so ours are tried as multipliers: they are right if they close the duality gap.
                Assert.Equal(welfare, result.Welfare, 1e-5 * market.SizeKw());
                Assert.Equal(welfare, trades.DualBound(result.EnergyPrice, result.LimitPrices), 1e-4 * market.SizeKw());
                Assert.Equal(welfare, trades.DualBound(energyPrice, limitPrices), 1e-4 * market.SizeKw());
            }
        );
        Assert.InRange(congested, 4, compared);
    }

    [Fact]
    public void With_explicit_trades_the_mill_and_the_barn_have_the_same_unique_prices()
    {
        var (ours, theirs) = (MillAndBarn().Clear(), new ExplicitTrades(MillAndBarn()).Solve());

        AssertNear(theirs.EnergyPrice, ours.EnergyPrice, 1e-5);
        AssertNear(
            theirs.LimitPrices.Single(k => k.Constraint == "voltageMax:n2").Price,
            Assert.Single(ours.LimitPrices).Price,
            1e-3
        );
    }

    [Fact]
    public void Limit_trading_has_the_schedules_and_prices_of_locational_pricing() =>
        Seeds.ForCleared(
            25,
            null,
            market => market.Under(Mechanism.LimitTrading),
            (market, trading) =>
            {
                var locational = market.Under(Mechanism.Locational).Clear();

                Assert.Equal(locational.EnergyPrice, trading.EnergyPrice);
                Assert.Equal(
                    locational.LimitPrices.SelectMany(k => k.Price),
                    trading.LimitPrices.SelectMany(k => k.Price)
                );
                Assert.Equal(
                    locational.Prosumers.SelectMany(p => p.InjectionKw),
                    trading.Prosumers.SelectMany(p => p.InjectionKw)
                );
            }
        );

    [Fact]
    public void The_operator_keeps_nothing_but_under_locational_pricing_the_worth_of_all_headroom() =>
        Seeds.ForCleared(
            40,
            null,
            market => market,
            (market, result) =>
            {
                var kept = -result.Prosumers.Sum(p => result.Income(p.Id)) - (result.Result.Upstream?.Income ?? 0);

                Assert.Equal(
                    market.Rules.Mechanism == Mechanism.Locational ? Rent(market, result) : 0,
                    kept,
                    1e-5 * market.SizeKw()
                );
                Assert.Equal(kept, result.Surplus, 1e-8 * market.SizeKw());
            }
        );

    [Fact]
    public void With_equal_shares_everyone_gains_the_same_part_of_the_surplus()
    {
        var congested = 0;
        Seeds.ForCleared(
            50,
            null,
            market => market.Under(Mechanism.Locational).Under(EnvelopePolicy.Equal) with { Background = [] },
            (market, locational) =>
            {
                var trading = market.Under(Mechanism.LimitTrading).Clear();
                congested += locational.LimitPrices.Count > 0 ? 1 : 0;
                Assert.All(market.Prosumers, p =>
                    Assert.Equal(
                        locational.Surplus / market.Prosumers.Count,
                        trading.Income(p.Id) - locational.Income(p.Id),
                        1e-5 * market.SizeKw()
                    )
                );
            }
        );
        Assert.InRange(congested, 8, 50);
    }

    [Fact]
    public void Envelopes_alone_never_do_better_than_limit_trading_and_can_fail_where_it_clears()
    {
        var failures = 0;
        Seeds.ForCleared(
            40,
            null,
            market => market.Under(Mechanism.LimitTrading),
            (market, trading) =>
            {
                var alone = market.Under(Mechanism.Envelopes).Run().Result;
                if (alone.Status == ResultStatus.Infeasible)
                {
                    failures++;
                    Assert.Contains(alone.Diagnosis!, cause => cause.WouldClearWith == Mechanism.LimitTrading);
                }
                else
                {
                    Assert.InRange(
                        new Cleared(alone).Welfare,
                        double.MinValue,
                        trading.Welfare + 1e-5 * market.SizeKw()
                    );
                }
            }
        );
        Assert.InRange(failures, 1, 39);
    }

    private static double Rent(MarketCase market, Cleared result)
    {
        var grid = new PlainGrid(market);
        return market.Horizon.IntervalHours()
            * result.LimitPrices.Sum(k => k.Price.Select((beta, t) => beta * grid.Headroom(k.Constraint, t)).Sum());
    }
}
