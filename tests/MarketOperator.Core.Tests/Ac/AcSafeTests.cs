using MarketOperator.Core.Audit;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Tests.Ac;

public sealed class AcSafeTests
{
    // Through 5 Ω at 1 kV, the linear model reaches 0.9 pu at 19 kW. In truth 900 V leave 20 A, and so 18 kW.
    private static readonly MarketCase Kiln = Case(Chain(5), [At("kiln", "n1", 0, Load(1, 0))]).Trading(0.3, 0.1);

    [Fact]
    public void Without_it_the_result_shows_the_violation_and_with_it_the_margin_and_its_cost()
    {
        var (plain, safe) = (Kiln.Clear().Result, Safe(Kiln).Clear());

        Assert.Null(plain.AcSafety);
        Assert.Equal(
            ("voltageMin:n1", 0),
            (plain.Ac!.Schedule!.WorstVoltage!.Constraint, plain.Ac.Schedule.WorstVoltage.Interval)
        );
        Assert.Equal(0.9 - (1 + Math.Sqrt(1 - 0.02 * 19)) / 2, plain.Ac.WorstViolationPu, 1e-7);
        Assert.InRange(safe["kiln"].InjectionKw[0], -18, -17.98);
        Assert.InRange(Assert.Single(safe.Result.AcSafety!.Margins).Margin[0], 0.01, 0.0102);
        Assert.InRange(safe.Result.AcSafety.WelfareCost, 0.7, 0.714);
        Assert.Equal((0, 0), (safe.Result.Ac!.WorstViolationPu, Math.Round(safe.Surplus, 6)));
    }

    [Fact]
    public void A_line_counts_by_apparent_power()
    {
        var kiln = Kiln.Prosumers[0];

        var safe = Safe(
                Kiln with
                {
                    Feeder = Chain(0).Limited("n1", 5),
                    Prosumers = [kiln with { Bid = kiln.Bid with { ReactiveKvar = -3 } }],
                }
            )
            .Clear();

        Assert.InRange(safe["kiln"].InjectionKw[0], -4, -3.99);
        Assert.InRange(safe["kiln"].Envelope.MaxKw[0], 3.99, 4);
    }

    [Fact]
    public void A_need_that_only_the_linear_model_can_meet_is_refused_with_the_reason_and_safe_envelopes()
    {
        var outcome = Safe(Kiln with { Prosumers = [At("kiln", "n1", -18.5)] }).Run();

        Assert.Equal(
            (ResultStatus.Infeasible, "voltageMin:n1"),
            (outcome.Result.Status, outcome.Result.Diagnosis![0].Constraint)
        );
        Assert.Contains("cannot be made safe", outcome.Result.Diagnosis[0].Message, StringComparison.Ordinal);
        Assert.InRange(outcome.Allocations[0].AllocatedEnvelope.MinKw[0], -18, -17.98);
        Assert.Equal(
            ResultStatus.Cleared,
            Safe(Kiln with { Prosumers = [At("kiln", "n1", -17.9)] }).Run().Result.Status
        );
    }

    [Fact]
    public void Where_the_linear_limit_lies_beyond_voltage_collapse_that_is_reported_and_then_avoided()
    {
        var wide = Kiln with { Feeder = Kiln.Feeder with { MinVoltagePu = 0.6 } };

        Assert.Equal([0], wide.Clear().Result.Ac!.Schedule!.UnsolvedIntervals);
        Assert.True(Safe(wide).Clear().Result.Ac is { Converged: true, WorstViolationPu: 0 });
    }

    [Fact]
    public void The_audit_rejects_a_result_without_margins_or_with_one_that_widens_a_limit()
    {
        string[] Failed(MarketResult result) =>
            [
                .. Auditor
                    .Run(Safe(Kiln).Valid(), result, Cancellation)
                    .Checks.Where(check => !check.Passed)
                    .Select(check => check.Name),
            ];
        var plain = Kiln.Clear().Result;

        Assert.Equal(["complete"], Failed(plain));
        Assert.Equal(["acVoltage"], Failed(plain with { AcSafety = new(1, 0, []) }));
        Assert.Equal(["complete"], Failed(plain with { AcSafety = new(1, 0, [new("voltageMin:n1", [-0.01])]) }));
    }

    [Fact]
    public void Random_markets_are_safe_by_an_independent_power_flow_anywhere_in_their_envelopes()
    {
        var (cleared, refused) = (0, 0);
        foreach (
            var seed in Enumerable
                .Range(0, 60)
                .Where(seed => RandomMarket.Of(seed).Run().Result.Status == ResultStatus.Cleared)
        )
        {
            var market = Safe(RandomMarket.Of(seed));
            var result = market.Run().Result;
            if (result.Status != ResultStatus.Cleared)
            {
                refused++;
                Assert.Contains(
                    "cannot be made safe",
                    result.Failure ?? result.Diagnosis![0].Message,
                    StringComparison.Ordinal
                );
                continue;
            }
            cleared++;
            var (random, feeder, t) = (new Random(seed), market.Feeder, seed % market.Horizon.Intervals);
            foreach (var atTop in new[] { 0, 0.5, 0.5, 1 })
            {
                var flow = new PhasorFlow(
                    feeder,
                    market
                        .Prosumers.Select(p =>
                        {
                            var envelope = new Cleared(result)[p.Id].Envelope;
                            var kw = (random.NextDouble() < atTop ? envelope.MaxKw : envelope.MinKw)[t];
                            return (p.Node, double.IsFinite(kw) ? -kw : 0, -p.Bid.ReactiveKvar?[t] ?? 0);
                        })
                        .Concat(market.Background.Select(load => (load.Node, load.LoadKw[t], load.LoadKvar?[t] ?? 0)))
                );
                Assert.All(result.Nodes!.Skip(1), node =>
                    Assert.InRange(flow.VoltagePu(node.Id), feeder.MinVoltagePu - 1e-5, feeder.MaxVoltagePu + 1e-5)
                );
                Assert.All(flow.LineKva, line =>
                    Assert.True(!(line.Value > 1.0001 * line.Key.LimitKw + 1e-6), $"Seed {seed}: {line}")
                );
            }
        }

        Assert.True(cleared > 5 * refused, $"{cleared} cleared and {refused} were refused.");
    }

    [Fact]
    public void Policies_are_compared_without_a_market()
    {
        // The far node has 0.21 pu² to spare: 0.002 for each kW of the mill's, and 0.012 for each of the barn's.
        var query = new EnvelopeQuery
        {
            Feeder = Chain(1, 5),
            Prosumers = [new("mill", "n1", 60), new("barn", "n2", 30)],
        };
        IReadOnlyList<PolicyAllocation> Run(bool acSafe) =>
            EnvelopeStudy.Run(query with { AcSafe = acSafe }, new(), Engine(), new Faults(), Cancellation)!.Policies;

        var policies = Run(acSafe: false);

        AssertNear([52.5 + 8.75, 60 + 7.5, 26.25 + 13.125], policies.Select(policy => policy.HostedExportKw[0]), 1e-5);
        AssertNear([0.8, 1.5625 / 2.125, 1], policies.Select(policy => policy.Fairness[0]), 1e-5);
        Assert.All(policies, policy => Assert.True(policy.Ac.WorstViolationPu > 1e-3));
        Assert.All(Run(acSafe: true), policy =>
            Assert.True(policy is { Ac.WorstViolationPu: 0, UnsafeIntervals: [], Margins: [_, ..] })
        );
    }

    private static MarketCase Safe(MarketCase market) => market with { Rules = market.Rules with { AcSafe = true } };
}
