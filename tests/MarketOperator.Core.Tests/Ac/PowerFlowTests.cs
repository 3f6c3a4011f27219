using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Tests.Ac;

public sealed class PowerFlowTests
{
    [Fact]
    public void One_ohm_at_one_kilovolt_delivers_90_kW_at_900_volts_and_at_most_250()
    {
        var flow = Solve(
            Chain(1).Limited("n1", 95),
            new BackgroundLoad { Node = "n1", LoadKw = new double[] { 90, -110, 250.001 } }
        );

        Assert.Equal([0.9, 1.1, double.NaN], flow.Nodes![1].VoltagePu.ToArray(3));
        Assert.Equal([10, 10, double.NaN], flow.LossesKw!.Value.ToArray(3));
        Assert.Equal([-100, 100, double.NaN], flow.Nodes[0].FlowKw.ToArray(3));
        Assert.Equal(
            ("flowUp:n1", 1, 15),
            (flow.WorstFlow!.Constraint, flow.WorstFlow.Interval, Math.Round(flow.WorstFlow.Excess, 6))
        );
        Assert.Equal(Math.Sqrt(0.82) - 0.9, flow.LinearErrorPu!.Value, 1e-8);
        Assert.False(flow.Converged);
        Assert.Contains("interval 2", flow.Failure, StringComparison.Ordinal);
    }

    [Fact]
    public void It_agrees_with_a_power_flow_in_phasors_on_random_feeders_with_ratios_and_shunts()
    {
        for (var seed = 0; seed < 50; seed++)
        {
            var random = new Random(seed);
            double Between(double low, double high) => low + (high - low) * random.NextDouble();
            var lines = Enumerable
                .Range(1, 12)
                .Select(n => (Ends: new[] { $"n{random.Next(n)}", $"n{n}" }, Flip: random.Next(2)))
                .Select(line => new Line
                {
                    From = line.Ends[line.Flip],
                    To = line.Ends[1 - line.Flip],
                    ROhm = Between(0, 0.5),
                    XOhm = Between(-0.1, 0.5),
                    Ratio = random.Next(3) == 0 ? Between(0.92, 1.08) : null,
                });
            var feeder = new Feeder
            {
                Id = "random",
                BaseKv = 1,
                SourceNode = "n0",
                SourceVoltagePu = 1.02,
                Lines = [.. lines],
                Nodes =
                [
                    .. Enumerable
                        .Range(0, 6)
                        .Select(n => new FeederNode
                        {
                            Id = $"n{2 * n}",
                            ShuntKw = Between(0, 1),
                            ShuntKvar = Between(-8, 3),
                        }),
                ],
            };
            BackgroundLoad[] loads =
            [
                .. Enumerable
                    .Range(0, 13)
                    .Select(n => new BackgroundLoad
                    {
                        Node = $"n{n}",
                        LoadKw = Between(-10, 15),
                        LoadKvar = Between(-3, 6),
                    }),
            ];

            var (flow, expected) = (
                Solve(feeder, loads),
                new PhasorFlow(feeder, loads.Select(load => (load.Node, load.LoadKw[0], load.LoadKvar!.Value[0])))
            );

            AssertNear(
                flow.Nodes!.Select(node => expected.VoltagePu(node.Id)),
                flow.Nodes!.Select(node => node.VoltagePu[0]),
                1e-7
            );
            Assert.Equal(expected.LossesKw, flow.LossesKw!.Value[0], 1e-5);
            Assert.InRange(flow.LinearErrorPu!.Value, 0, 0.01);
        }
    }

    [Fact]
    public void A_tap_and_a_band_of_its_own_move_a_nodes_headroom()
    {
        // Beyond a tap of 1.05, v = 1.1025 + 0.01 p, which reaches 1.1² at 10.75 kW and 1.15² at 22 kW.
        var feeder = Chain(5) with { Lines = [Chain(5).Lines[0] with { Ratio = 1.05 }] };
        Cleared Selling(Feeder on) => Case(on, [At("barn", "n1", 50)]).Trading(0.3, 0.1).Clear();

        AssertNear([10.75], Selling(feeder)["barn"].InjectionKw);
        AssertNear([1.1], Selling(feeder).Node("n1").VoltagePu);
        AssertNear(
            [22],
            Selling(feeder with { Nodes = [new() { Id = "n1", MaxVoltagePu = 1.15 }] })["barn"].InjectionKw
        );
    }

    [Fact]
    public void Faults_in_ratios_and_nodes_are_named()
    {
        var (feeder, faults) = (Chain(1, 1), new Faults());
        PowerFlow.Run(
            new()
            {
                Feeder = feeder with
                {
                    Nodes = [new() { Id = "x" }, new() { Id = "n1", MinVoltagePu = 1.2 }, new() { Id = "n1" }],
                },
            },
            new(),
            faults
        );
        PowerFlow.Run(
            new() { Feeder = feeder with { Lines = [.. feeder.Lines.Select(line => line with { Ratio = 1.5 })] } },
            new(),
            faults
        );

        Assert.Equal(
            ["$.feeder.nodes[0].id", "$.feeder.nodes[1].minVoltagePu", "$.feeder.nodes[2].id", "$.feeder.lines"],
            faults.Listed.Select(fault => fault.Path)
        );
    }

    private static PowerFlowResult Solve(Feeder feeder, params BackgroundLoad[] loads) =>
        PowerFlow.Run(new() { Feeder = feeder, Background = loads }, new(), new Faults())!;
}
