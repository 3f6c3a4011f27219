using System.Numerics;
using MarketOperator.Core.Grid;
using static MarketOperator.Core.Tests.Unbalanced.Streets;

namespace MarketOperator.Core.Tests.Unbalanced;

public sealed class CircuitTests
{
    private const int Nodes = 12;

    [Theory, InlineData(1), InlineData(2), InlineData(3)]
    public void The_flow_agrees_with_a_dense_nodal_solve(int seed)
    {
        var (feeder, ports, kva) = Drawn(seed);
        var flow = ports.NewFlow();
        Assert.True(flow.Solve(kva));

        foreach (var (terminal, volts) in NodalVolts(feeder, ports, kva))
            Assert.Equal(
                0,
                (flow.Volts(ports.Circuit.Network.NumberOf(terminal.Node), terminal.Conductor) - volts).Magnitude,
                1e-5
            );
    }

    [Theory, InlineData(4), InlineData(5)]
    public void The_linear_change_is_the_flows_slope_and_the_adjoint_is_its_transpose(int seed)
    {
        var (_, ports, kva) = Drawn(seed);
        var (quantities, random, flow) = (ports.Circuit.Quantities, new Random(seed), ports.NewFlow());
        var weights = Array.ConvertAll(quantities, _ => new Complex(random.NextDouble(), random.NextDouble()));
        var (change, va) = (new Complex[quantities.Length], new Complex[ports.Branches.Length]);

        ports.Change(kva, change);
        ports.Split(kva, va);
        flow.Solve([.. kva.Select(power => power * 1e-4)]);

        Assert.All(quantities, (quantity, q) =>
            Assert.Equal(0, ((flow[q] - quantity.NoLoad) * 1e4 - change[q]).Magnitude, 1e-3)
        );
        var forward = weights.Zip(change, Complex.Multiply).Aggregate(Complex.Add);
        Complex[] amps = [.. va.Zip(ports.NoLoadVolts, (power, volts) => Complex.Conjugate(power / volts))];
        var backward = weights
            .Select((weight, q) => weight * BranchImpedances.Dot(ports.PerBranchAmp(q), amps))
            .Aggregate(Complex.Add);
        Assert.Equal(0, (forward / backward - 1).Magnitude, 1e-10);
    }

    [Fact]
    public void The_fast_flow_gives_the_same_from_any_start_and_allocates_nothing()
    {
        var (_, ports, kva) = Drawn(6);
        var (whole, fast) = (ports.NewFlow(), ports.NewFastFlow());
        Assert.True(BranchImpedances.ArePreferred(ports));
        whole.Solve(kva);
        fast.Solve([.. kva.Select(power => -power)]);

        Assert.True(fast.Solve(kva, fast.BranchVolts));
        Assert.All(ports.Circuit.Quantities, (_, q) => Assert.Equal(0, (fast[q] - whole[q]).Magnitude, 1e-5));
        var before = GC.GetAllocatedBytesForCurrentThread();
        fast.Solve(kva);
        _ = fast[9];
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(whole.LossesKw, fast.LossesKw, 1e-6);
    }

    /// <summary>A four-wire tree with charging, earths and capacitors, and a leaf "tied" whose phase b comes by a tie.</summary>
    private static (Feeder, Ports, Complex[]) Drawn(int seed)
    {
        var random = new Random(seed);
        string[] ids = ["s", .. Enumerable.Range(1, Nodes).Select(n => $"n{n}")];
        var feeder = Street([
            .. ids[1..].Select((id, n) => Coupled(ids[random.Next(n + 1)], id, n % 2 == 0 ? "abcn" : "nbac")),
            Coupled("n5", "tied", "an"),
        ]) with
        {
            Nodes =
            [
                .. ids[1..]
                    .Select(id => new FeederNode
                    {
                        Id = id,
                        EarthOhm = 5 + 20 * random.NextDouble(),
                        Shunts = [new() { Across = "bn", BSiemens = 0.002 }],
                    }),
            ],
            Ties = [new("n9", "tied", "b")],
        };
        var circuit = Circuit.Of(Network.Of(feeder));
        var ports = circuit.PortsAt([
            .. ids.Select((id, n) => circuit.Connect(id, new[] { "a", "ca", null }[n % 3], n % 3 > 0 && n % 2 == 0)),
            circuit.Connect("tied", null, true),
        ]);
        return (
            feeder,
            ports,
            Array.ConvertAll(ports.Connections, _ =>
                40 * new Complex(random.NextDouble() - 0.6, random.NextDouble() - 0.5)
            )
        );

        Line Coupled(string from, string to, string conductors) =>
            Wires(from, to, conductors, 0.1 + 0.3 * random.NextDouble()) with
            {
                XOhmMatrix = Matrix(conductors.Length, 0.3, 0.2 * random.NextDouble()),
                BSiemensMatrix = Matrix(conductors.Length, 1e-3, -2e-4),
            };
    }

    private static Dictionary<(string Node, char Conductor), Complex> NodalVolts(
        Feeder feeder,
        Ports ports,
        Complex[] kva
    )
    {
        List<(string Node, char Conductor)> terminals =
        [
            .. "abcn".Select(c => ("s", c)),
            .. feeder.Lines.SelectMany(line => line.Conductors!.Select(c => (line.To, c))),
        ];
        var y = new Complex[terminals.Count, terminals.Count];
        foreach (var line in feeder.Lines)
        {
            var wires = line.Conductors!;
            var series = Dense.Inverse(
                Dense.Of(wires.Length, wires.Length, (i, j) => new(line.ROhmMatrix![i][j], line.XOhmMatrix![i][j]))
            )!;
            var ends = new[] { line.From, line.To }
                .SelectMany(node => wires.Select((c, i) => (Node: node, Wire: i, At: At(node, c))))
                .ToArray();
            foreach (var (p, q) in ends.SelectMany(p => ends.Select(q => (p, q))))
                y[p.At, q.At] +=
                    p.Node == q.Node
                        ? series[p.Wire, q.Wire] + new Complex(0, line.BSiemensMatrix![p.Wire][q.Wire] / 2)
                        : -series[p.Wire, q.Wire];
        }
        foreach (var node in feeder.Nodes!)
        {
            var (b, n, capacitor) = (At(node.Id, 'b'), At(node.Id, 'n'), new Complex(0, 0.002));
            (y[b, b], y[n, n]) = (y[b, b] + capacitor, y[n, n] + capacitor + 1 / node.EarthOhm!.Value);
            (y[b, n], y[n, b]) = (y[b, n] - capacitor, y[n, b] - capacitor);
        }
        var z = Dense.Inverse(Dense.Of(terminals.Count, terminals.Count, (i, j) => i >= 4 ? y[i, j]
                : i == j ? 1
                : 0))!;
        var volts = new Complex[terminals.Count, 1];
        for (var round = 0; round < 60; round++)
        {
            var given = new Complex[terminals.Count, 1];
            foreach (var ((n, phases, isDelta), power) in round == 0 ? [] : ports.Connections.Zip(kva))
            {
                string[] pairs =
                    !isDelta ? [.. phases.Select(phase => $"{phase}n")]
                    : phases == "abc" ? ["ab", "bc", "ca"]
                    : [phases];
                foreach (var pair in pairs)
                {
                    var (live, back) = (
                        At(ports.Circuit.Network.Ids[n], pair[0]),
                        At(ports.Circuit.Network.Ids[n], pair[1])
                    );
                    var amps = Complex.Conjugate(1000 * power / pairs.Length / (volts[live, 0] - volts[back, 0]));
                    (given[live, 0], given[back, 0]) = (given[live, 0] + amps, given[back, 0] - amps);
                }
            }
            for (var k = 0; k < 4; k++)
                given[k, 0] = Complex.FromPolarCoordinates(k < 3 ? 1000 : 0, -k * Math.Tau / 3);
            volts = Dense.Times(z, given);
        }
        return terminals.Index().ToDictionary(terminal => terminal.Item, terminal => volts[terminal.Index, 0]);

        int At(string node, char conductor) =>
            terminals.IndexOf(((node, conductor) == ("tied", 'b') ? "n9" : node, conductor));
    }
}
