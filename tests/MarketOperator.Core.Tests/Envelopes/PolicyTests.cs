using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Tests.Envelopes;

public class PolicyTests
{
    // The far end's voltage allows 0.002 near + 0.012 far ≤ 0.21.
    private static readonly MarketCase NearAndFar = Case(
        Chain(1, 5),
        [Exporter("far", "n2", 30), Exporter("near", "n1", 90)]
    );

    [Theory]
    [InlineData(EnvelopePolicy.Equal, 8.75, 52.5)]
    [InlineData(EnvelopePolicy.MaxExport, 2.5, 90)]
    [InlineData(EnvelopePolicy.FairExport, 35.0 / 3, 35)]
    public void Each_policy_splits_the_same_headroom_its_own_way(EnvelopePolicy policy, double farKw, double nearKw) =>
        AssertNear([farKw, nearKw], ExportKw(NearAndFar.Under(policy).Run()));

    [Fact]
    public void Among_equal_totals_max_export_takes_the_shares_nearest_to_equal()
    {
        var market = Case(
            Chain(0, 0).Limited("n1", 30),
            [Exporter("a", "n1", 4), Exporter("b", "n1", 40), Exporter("c", "n2", 25)]
        );

        AssertNear([4, 13, 13], ExportKw(market.Under(EnvelopePolicy.MaxExport).Run()), 1e-5);
    }

    [Fact]
    public void Fair_export_goes_on_raising_those_whom_a_full_line_does_not_stop()
    {
        var market = Case(
            Chain(0, 0).Limited("n1", 30).Limited("n2", 2),
            [Exporter("a", "n1", 10), Exporter("b", "n1", 30), Exporter("c", "n2", 10)]
        );

        AssertNear([7, 21, 2], ExportKw(market.Under(EnvelopePolicy.FairExport).Run()));
    }

    [Fact]
    public void An_overload_is_a_duty_of_those_who_can_relieve_it_whatever_the_policy()
    {
        var market = Case(
                Chain(0, 0).Limited("n2", 10),
                [Exporter("above", "n1", 20), Exporter("b", "n2", 20), Exporter("c", "n2", 20)],
                2
            )
            .Under(EnvelopePolicy.FairExport)
            .Trading(0.3, 0.1) with
        {
            Background = [new BackgroundLoad { Node = "n2", LoadKw = new double[] { 0, 16 } }],
        };

        var outcome = market.Run();

        AssertNear([double.NegativeInfinity, 3, 3], outcome.Allocations.Select(a => a.AllocatedEnvelope.MinKw[1]));
        Assert.Collection(
            outcome.Result.Warnings,
            warning => Assert.StartsWith("In interval 1 ", warning, StringComparison.Ordinal),
            warning => Assert.Contains("cannot be obeyed by switching off", warning, StringComparison.Ordinal)
        );
        Assert.Empty(outcome.UnsafeIntervals);
    }

    [Fact]
    public void An_interval_with_an_empty_envelope_is_named_unsafe()
    {
        var market = Case(Chain(0).Limited("n1", 10), [Exporter("small", "n1", 1), Exporter("large", "n1", 20)], 2)
            .Under(Mechanism.Envelopes)
            .Trading(0.3, 0.1) with
        {
            Background = [new BackgroundLoad { Node = "n1", LoadKw = new double[] { 0, 16 } }],
        };

        var outcome = market.Run();

        Assert.Equal([1], outcome.UnsafeIntervals);
        Assert.Equal(ResultStatus.Infeasible, outcome.Result.Status);
        Assert.True(outcome.Result.Diagnosis![0] is { Prosumer: "small", Interval: 1 });
    }

    [Fact]
    public void Scarce_slack_brings_zero_into_as_many_envelopes_as_it_can()
    {
        // The line exports 17 of its 20 kW. The small importer needs 1 kW of that slack to be free to stop, the large one 12.
        var market = Case(
                Chain(0).Limited("n1", 20),
                [At("large", "n1", -12), At("small", "n1", -1), At("solar", "n1", 30)]
            )
            .Trading(0.3, 0.1);

        AssertNear([-10, 0, 30], market.Clear().Prosumers.Select(p => p.Envelope.MaxKw[0]), 1e-5);
    }

    [Fact]
    public void Shares_sum_to_the_headroom_and_each_envelope_is_the_range_its_shares_allow() =>
        Seeds.ForCleared(
            40,
            null,
            market => market.Under(Mechanism.LimitTrading),
            (market, result) =>
            {
                var (outcome, grid) = (market.Run(), new PlainGrid(market));
                var tradesOf = outcome.Book!.Reader(Network.Of(market.Feeder));
                var trades = outcome.Allocations.ToDictionary(
                    a => a.Prosumer,
                    a => tradesOf(a.Position).ToDictionary(k => k.Constraint)
                );
                string[] movable =
                [
                    .. grid.Constraints.Where(k => market.Prosumers.Any(p => grid.Use(k, p.Node, 1, 0) != 0)),
                ];
                for (var t = 0; t < market.Horizon.Intervals; t++)
                {
                    foreach (var k in grid.Constraints)
                    {
                        var tolerance = 1e-7 * (k.StartsWith('v') ? 1 : market.SizeKw());
                        Assert.Equal(grid.Headroom(k, t), trades.Values.Sum(own => own[k].Share[t]), 10 * tolerance);
                        Assert.Equal(0, trades.Values.Sum(own => own[k].Sold[t]), 10 * tolerance);
                    }
                    foreach (var p in market.Prosumers)
                    {
                        AssertRange(p, result[p.Id].AllocatedEnvelope!, k => trades[p.Id][k].Share[t]);
                        AssertRange(p, result[p.Id].Envelope, k => trades[p.Id][k].Share[t] - trades[p.Id][k].Sold[t]);
                    }

                    void AssertRange(Prosumer p, Envelope envelope, Func<string, double> held)
                    {
                        var rows = movable
                            .Select(k =>
                                (
                                    Noise: 1e-6 * (k.StartsWith('v') ? 1 : market.SizeKw()),
                                    PerKw: grid.Use(k, p.Node, 1, 0),
                                    Left: held(k) - grid.Use(k, p.Node, 0, p.Kvar[t])
                                )
                            )
                            .ToArray();
                        if (Array.Exists(rows, k => k.PerKw == 0 && k.Left < -k.Noise))
                        {
                            Assert.True(envelope.MinKw[t] > envelope.MaxKw[t]);
                            return;
                        }
                        double[] ends =
                        [
                            rows.Where(k => k.PerKw < 0).Select(k => k.Left / k.PerKw).Append(p.LeastKw).Max(),
                            rows.Where(k => k.PerKw > 0).Select(k => k.Left / k.PerKw).Append(p.MostKw).Min(),
                        ];
                        AssertNear(ends, [envelope.MinKw[t], envelope.MaxKw[t]], 1e-4 * market.SizeKw());
                    }
                }
                foreach (var p in result.Prosumers)
                    Assert.Equal(
                        p.Limits!.Select(k => k.Sold),
                        result.LimitPrices.Select(k => trades[p.Id][k.Constraint].Sold)
                    );
            }
        );

    [Fact]
    public void Zero_is_in_every_envelope_when_everyone_could_be_anywhere_between_zero_and_their_schedule() =>
        Seeds.ForCleared(
            40,
            null,
            market => market.Under(Mechanism.Locational),
            (market, result) =>
            {
                var grid = new PlainGrid(market);
                double Worst(string k, int t) =>
                    market.Prosumers.Sum(p =>
                        Math.Max(
                            grid.Use(k, p.Node, 0, p.Kvar[t]),
                            grid.Use(k, p.Node, result[p.Id].InjectionKw[t], p.Kvar[t])
                        )
                    );
                foreach (
                    var t in Enumerable
                        .Range(0, market.Horizon.Intervals)
                        .Where(t => grid.Constraints.All(k => Worst(k, t) < grid.Headroom(k, t) - 1e-9))
                )
                    Assert.All(result.Prosumers, p => Assert.InRange(0, p.Envelope.MinKw[t], p.Envelope.MaxKw[t]));
            }
        );

    private static Prosumer Exporter(string id, string node, double maxExportKw) =>
        At(id, node, 100) with
        {
            MaxExportKw = maxExportKw,
        };

    private static IEnumerable<double> ExportKw(Outcome outcome) =>
        outcome.Allocations.Select(a => a.AllocatedEnvelope.MaxKw[0]);
}
