using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;
using MarketOperator.Core.Settlement;

namespace MarketOperator.Core.Tests.Settlement;

public class MeterSettlementTests
{
    [Fact]
    public void Binding_fewer_intervals_changes_only_what_is_paid() =>
        Seeds.ForCleared(
            40,
            engine: null,
            market =>
                market with
                {
                    Horizon = market.Horizon with { BindingIntervals = Math.Max(1, market.Horizon.Intervals / 2) },
                },
            (market, _) =>
            {
                var (part, whole) = (
                    market.Run().Result,
                    (market with { Horizon = market.Horizon with { BindingIntervals = null } }).Run().Result
                );
                Assert.Equal((ResultStatus.Cleared, whole.Welfare), (part.Status, part.Welfare));
                foreach (var (paid, all) in part.Prosumers!.Zip(whole.Prosumers!))
                {
                    Assert.Equal(
                        all.Income(),
                        paid.Income() + (paid.ProvisionalIncome ?? 0),
                        1e-9 * (1 + Math.Abs(all.EnergyIncome) + Math.Abs(all.LimitIncome))
                    );
                    Assert.Equal(all.Gain ?? 0, paid.Gain ?? 0, 1e-4);
                }

                Assert.Empty(SettlementCheck.WrongIncomes(PartOf(market)));
                Assert.Equal(0, Journal.Of(part, market.Rules.Mechanism, id => id).Sum(entry => entry.Amount));
            },
            seed => seed % 4 == 0 ? RandomStreet.Field(seed) : RandomMarket.Of(seed)
        );

    [Fact]
    public void The_audit_rejects_pay_for_a_provisional_interval()
    {
        var market = Markets.Case(Markets.Chain(0.01), [Markets.At("home", "n1", 2)], intervals: 2).Trading(0.3, 0.1);
        var paidInFull = market.Run().Result;
        var rolling = (market with { Horizon = market.Horizon with { BindingIntervals = 1 } }).Valid();
        var claimed = paidInFull with { Prosumers = [paidInFull.Prosumers![0] with { ProvisionalIncome = 0 }] };
        Assert.Equal(
            ["payments"],
            Core.Audit.Auditor.Run(rolling, claimed, Markets.Cancellation)
                .Checks.Where(check => !check.Passed)
                .Select(check => check.Name)
        );
    }

    [Fact]
    public void Runs_add_up_to_the_last_and_the_upstream_is_paid_its_own_prices() =>
        Seeds.ForCleared(
            40,
            engine: null,
            market => market with { Rules = market.Rules with { BreachPrice = 0.1 } },
            (market, _) =>
            {
                var (part, random, posted) = (PartOf(market), new Random(1), new List<JournalEntry>());
                MeterSettlement? last = null;
                for (var run = 0; run < 3; run++)
                {
                    List<MeteredPower> readings =
                    [
                        .. part.Prosumers.Select(p => new MeteredPower(
                            p.Id,
                            Array.ConvertAll(p.InjectionKw, kw => kw + market.SizeKw() * random.Next(-3, 4))
                        )),
                    ];
                    var settled = MeterSettlement.Of(new(part, readings));
                    var entries = Correction.Of(settled, last, part.Upstream is null, id => id).Entries;
                    Assert.Equal(0, entries.Sum(entry => entry.Amount));
                    posted.AddRange(entries);
                    last = settled;

                    if (part.Upstream is { } upstream)
                    {
                        double[] meteredKw =
                        [
                            .. part.NetImportKw!.Select(
                                (kw, t) =>
                                    kw
                                    - part.Prosumers.Zip(readings, (p, read) => read.InjectionKw[t] - p.InjectionKw[t])
                                        .Sum()
                            ),
                        ];
                        Assert.Equal(
                            Cost(meteredKw) - Cost(part.NetImportKw!),
                            settled.BalancingIncome,
                            1e-6 * market.SizeKw()
                        );

                        double Cost(double[] importKw) =>
                            Payments.UpstreamCost(upstream, part.Horizon.IntervalHours(), importKw);
                    }
                }

                Assert.All(last!.Prosumers, p =>
                    Assert.Equal(
                        Money.Round(p.ImbalanceIncome) + Money.Round(p.BreachIncome),
                        posted.Where(entry => entry.Aggregator == p.Id).Sum(entry => entry.Amount)
                    )
                );
            }
        );

    private static BindingPart PartOf(MarketCase market)
    {
        var outcome = market.Run();
        var part = BindingPart.Of(market.Horizon, market.Rules, market.Upstream, outcome.Result);
        return part with
        {
            Prosumers =
            [
                .. outcome.Result.Prosumers!.Zip(outcome.Allocations, (p, allocation) =>
                    part.ScheduleOf(p, allocation.Position, p.Price!)
                ),
            ],
        };
    }
}
