using MarketOperator.Core.Grid;
using static MarketOperator.Core.Tests.Unbalanced.Streets;

namespace MarketOperator.Core.Tests.Unbalanced;

/// <summary>Worked by hand: 100 A through 1 Ω drops 1000 V to 900 V, and delivers 90 kW.</summary>
public sealed class PhaseFlowTests
{
    [Fact]
    public void A_load_on_one_phase_lifts_the_neutral_and_so_the_other_phases()
    {
        var flow = Flow(Street(Wires("s", "end", "abcn", 0.5) with { LimitAmps = 80 }), Load("end", "a", 90));

        var end = flow.Nodes![1];
        var lifted = Math.Sqrt(1 + 0.05 + 0.05 * 0.05);
        Assert.Equal([0.9, lifted, lifted], end.Phases!.Select(p => p.VoltagePu[0]), Near);
        Assert.Equal([950, 1000, 1000], end.Phases!.Select(p => p.Volts[0]), Near);
        Assert.Equal([100, 0, 0, 100], end.Currents!.Select(c => c.Amps[0]), Near);
        Assert.Equal(50, end.NeutralVolts!.Value[0], 1e-4);
        Assert.Equal(100 * 50 / 2950.0, end.UnbalancePercent!.Value[0], 1e-4);
        Assert.Equal(10, flow.LossesKw!.Value[0], 1e-5);
        Assert.Equal(
            ("voltageMin:end.a", "current:end.a:180", "A"),
            (flow.WorstVoltage!.Constraint, flow.WorstFlow!.Constraint, flow.WorstFlow.Unit)
        );
        Assert.Equal(20, flow.WorstFlow.Excess, 1e-5);
        Assert.Equal(Math.Sqrt(0.82) - 0.9, flow.LinearErrorPu!.Value, 1e-7);
    }

    [Fact]
    public void A_switch_carries_its_current_and_an_interval_beyond_the_nose_is_unsolved()
    {
        var flow = Flow(
            Street(Wires("s", "mid", "abc", 1), Wires("end", "mid", "b", 0)),
            Load("end", null, new double[] { 90, 251 })
        );

        Assert.Equal([0.9, double.NaN], flow.Nodes![2].Phases![0].VoltagePu.ToArray(2));
        Assert.Equal(100, flow.Nodes[2].Currents![0].Amps[0], 1e-4);
        Assert.False(flow.Converged);
    }

    [Fact]
    public void An_unbalanced_source_gives_each_phase_its_own_voltage()
    {
        var street = Street(Wires("s", "end", "abc", 1)) with
        {
            SourcePhases = [new(1.03, 0), new(1, -120), new(1, 120)],
        };

        var end = Flow(street).Nodes![1];

        Assert.Equal([1.03, 1, 1], end.Phases!.Select(phase => phase.VoltagePu[0]), Near);
        Assert.Equal(100 * 0.01 / 1.01, end.UnbalancePercent!.Value[0], 1e-4);
    }

    [Fact]
    public void The_source_impedance_lowers_the_voltage_but_its_losses_are_not_the_feeders()
    {
        var flow = Flow(
            Street(Wires("s", "end", "a", 0.25)) with
            {
                SourceImpedance = new(0.5, 0, 1.25, 0),
            },
            Load("end", "a", 90)
        );

        Assert.Equal([0.925, 0.9], flow.Nodes!.Select(node => node.Phases![0].VoltagePu[0]), Near);
        Assert.Equal(2.5, flow.LossesKw!.Value[0], 1e-5);
    }

    [Fact]
    public void A_delta_wye_transformer_draws_one_phases_load_from_two()
    {
        var feeder = Street(Transformed("abcn", ["ab", "bc", "ca"], Root3, ["an", "bn", "cn"])) with
        {
            Nodes = [new() { Id = "low", EarthOhm = 0 }],
        };

        var flow = Flow(feeder, Load("low", "a", 90));

        Assert.Equal([0.9, 1, 1], flow.Nodes![1].Phases!.Select(p => p.VoltagePu[0]), Near);
        Assert.Equal([100 / Root3, 100 / Root3, 0, 0], flow.Nodes[0].Currents!.Select(c => c.Amps[0]), Near);
        var circuit = Circuit.Of(Network.Of(feeder));
        Assert.Equal(Math.PI / 6, circuit.Quantities[circuit.Find(false, 1, 'n')].Direction.Phase, 1e-9);
    }

    [Fact]
    public void A_regulator_raises_its_own_phase_and_another_passes_by()
    {
        var regulator = Transformed("ab", ["ae"], 1, ["ae"], tap: 1.1) with
        {
            Through = "b",
            ROhmMatrix =
            [
                [0],
            ],
        };

        Assert.Equal(
            [0.99, 1],
            Flow(Street(regulator), Load("low", "a", 90)).Nodes![1].Phases!.Select(p => p.VoltagePu[0]),
            Near
        );
    }

    [Fact]
    public void A_centre_tap_gives_two_legs_in_opposition()
    {
        var line = Transformed("ab", ["ce"], 1, ["ae"]);
        var unit = line.Transformers![0];
        unit = unit with
        {
            XPercent = [0, 0, 0],
            Windings = [.. unit.Windings, unit.Windings[1] with { Coils = ["eb"] }],
        };

        var flow = Flow(Street(line with { Transformers = [unit] }), Load("low", "ab", 180, delta: true));

        Assert.Equal([900, 900], flow.Nodes![1].Phases!.Select(p => p.Volts[0]), Near);
        Assert.Equal(200, flow.Nodes[0].Currents![2].Amps[0], 1e-4);
    }

    [Fact]
    public void A_tie_brings_a_phase_by_another_route()
    {
        var feeder = Street(Wires("s", "far", "a", 2), Wires("s", "west", "b", 1)) with
        {
            Ties = [new("west", "far", "b")],
        };

        var flow = Flow(feeder, Load("far", "b", 90));

        Assert.Equal([1, 0.9], flow.Nodes![1].Phases!.Select(p => p.VoltagePu[0]), Near);
        Assert.Equal(100, flow.Nodes[2].Currents![0].Amps[0], 1e-4);
    }

    private static bool Near(double expected, double actual) =>
        Math.Abs(expected - actual) <= 1e-6 * Math.Max(1, expected);
}
