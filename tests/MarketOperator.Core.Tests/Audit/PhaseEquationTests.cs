using System.Numerics;
using MarketOperator.Core.Audit;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using static MarketOperator.Core.Tests.Unbalanced.Streets;

namespace MarketOperator.Core.Tests.Audit;

/// <summary>The audit's equations of an unbalanced feeder agree with the clearing's, with which they share nothing.</summary>
public class PhaseEquationTests
{
    private static readonly string[] Delta = ["ab", "bc", "ca"];
    private static readonly string[] Star = ["as", "bs", "cs"];

    private static readonly Dictionary<string, Feeder> Feeders = new()
    {
        ["four wires, a switch, earths and a tie"] = Street(
            Cable("s", "pole", "abcn"),
            Wires("switch", "pole", "nbac", 0) with
            {
                LimitAmps = 50,
            },
            Cable("switch", "far", "cabn"),
            Cable("s", "end", "an")
        ) with
        {
            SourceImpedance = new(0.1, 0.4, 0.3, 0.9),
            Nodes =
            [
                new() { Id = "switch", EarthOhm = 0 },
                new()
                {
                    Id = "far",
                    EarthOhm = 10,
                    MaxVoltagePu = 1.08,
                    Shunts = [new() { Across = "bn", BSiemens = 0.002 }, new() { Across = "ca", GSiemens = 0.001 }],
                },
            ],
            Ties = [new("far", "end", "bc")],
        },
        ["delta to star"] = Behind(
            Transformed("abcn", Delta, Root3, ["an", "bn", "cn"], 1.02),
            new() { Id = "low", EarthOhm = 2 }
        ),
        ["star to delta"] = Behind(Transformed("abc", Star, 1, Delta, Root3), Leaking()),
        ["two floating stars"] = Behind(Transformed("abc", Star, 1, Star), Leaking(), magnetisingPercent: 0),
        ["an earthed star"] = Street(
            Changed(Transformed("abc", Delta, Root3, Star), unit =>
                unit with
                {
                    Windings = [unit.Windings[0], unit.Windings[1] with { StarROhm = 1, StarXOhm = 2 }],
                }
            ),
            Cable("low", "end", "abc")
        ),
        ["a regulator beside wires"] = Behind(
            Transformed("abcn", ["be"], 1, ["be"], 1.03) with
            {
                Through = "acn",
                ROhmMatrix = Matrix(3, 0.1),
            }
        ),
        ["a centre tap"] = Behind(
            Changed(Transformed("ab", ["ce"], 1, ["ae"]), unit =>
                unit with
                {
                    XPercent = [2, 2.2, 1.4],
                    Windings = [.. unit.Windings, unit.Windings[1] with { Coils = ["eb"] }],
                }
            )
        ),
    };

    public static TheoryData<string> Names => [.. Feeders.Keys];

    [Theory, MemberData(nameof(Names))]
    public void Every_limit_has_the_same_coefficients_and_headroom(string name)
    {
        var (market, ports) = Connected(name);
        var (grid, circuit, count) = (GridEquations.Of(market), ports.Circuit, 0);
        var changes = Array.ConvertAll(ports.Connections, _ => new Complex[circuit.Quantities.Length]);
        foreach (var (c, change) in changes.Index())
            ports.Change([.. changes.Select((_, other) => other == c ? Complex.One : 0)], change);
        foreach (var (limit, quantity, factor, bound) in LimitsOf(circuit))
        {
            var right = Array.ConvertAll(changes, change => factor * change[quantity]);
            var k = Assert.NotNull(grid.Find(limit));
            var use = grid.ByPoint(k);
            Assert.All(market.Prosumers, (_, i) =>
                AssertNear(
                    [right[i].Real, right[i].Imaginary],
                    [use[grid.PointOf(i)].PerKw, use[grid.PointOf(i)].PerKvar],
                    1e-8
                )
            );
            AssertNear([bound + 3 * right[^1].Real + right[^1].Imaginary], grid.Headroom(k), 1e-7);
            count++;
        }

        Assert.Equal(count, grid.Limits.Length);
    }

    [Theory, MemberData(nameof(Names))]
    public void The_ac_flows_agree(string name)
    {
        var (market, ports) = Connected(name);
        var (grid, circuit, flow) = (GridEquations.Of(market), ports.Circuit, ports.NewFlow());
        double[][] kw = [.. market.Prosumers.Select((_, i) => new[] { 4.0 - 3 * i })];
        Assert.True(flow.Solve([.. kw.Select(each => new Complex(each[0], 1)), new(-3, -1)]));
        Dictionary<(string, string), double> found = [];
        grid.UnderAc(
            new(null, kw, kw, [.. kw.Select(_ => new Series(1))], [0]),
            _ => 0,
            (k, _, excess) => found[(grid.Limits[k].Kind, grid.Limits[k].Place)] = excess,
            Cancellation
        );

        foreach (var (q, on) in circuit.Quantities.Index().Where(each => each.Item.IsLimited))
        {
            var excess = on.IsVoltage ? flow[q].Magnitude / on.BaseVolts - on.MaxPu : flow[q].Magnitude - on.LimitAmps;
            Assert.Equal(excess, found[(on.IsVoltage ? "voltageMax" : "current", circuit.PlaceOf(q))], 1e-6);
        }
    }

    [Theory, MemberData(nameof(Names))]
    public void No_limit_that_its_worst_corner_passes_is_left_out(string name)
    {
        var market = Connected(name).Market;
        var (grid, random, passed) = (GridEquations.Of(market), new Random(1), 0);
        for (var round = 0; round < 20; round++)
        {
            var (minKw, maxKw, kvar) = (Drawn(-60, 10), Drawn(10, 60), Drawn(-30, 30));
            var found = grid.WorstUse(new(null, minKw, maxKw, [.. kvar.Select(each => new Series(each))], [0]), _ => 0)
                .ToDictionary();
            for (var k = 0; k < grid.Limits.Length; k++)
            {
                var use = grid.ByPoint(k);
                var worst = market
                    .Prosumers.Select((_, i) => use[grid.PointOf(i)].Most(minKw[i][0], maxKw[i][0], kvar[i][0]))
                    .Sum();
                if (worst <= grid.Headroom(k)[0] && !found.ContainsKey(k))
                    continue;
                AssertNear([worst], found.GetValueOrDefault(k));
                passed++;
            }
        }

        Assert.InRange(passed, 20, 20 * grid.Limits.Length - 20);

        double[][] Drawn(double least, double most) =>
            [.. market.Prosumers.Select(_ => new[] { double.Lerp(least, most, random.NextDouble()) })];
    }

    private static IEnumerable<(string Name, int Quantity, Complex Factor, double Bound)> LimitsOf(Circuit circuit)
    {
        foreach (var (q, on) in circuit.Quantities.Index().Where(each => each.Item.IsLimited))
        {
            if (on.IsVoltage)
            {
                var (factor, squared) = (
                    2 * Complex.Conjugate(on.NoLoad) / (on.BaseVolts * on.BaseVolts),
                    Math.Pow(on.NoLoad.Magnitude / on.BaseVolts, 2)
                );
                yield return ($"voltageMax:{circuit.PlaceOf(q)}", q, factor, on.MaxPu * on.MaxPu - squared);
                yield return ($"voltageMin:{circuit.PlaceOf(q)}", q, -factor, squared - on.MinPu * on.MinPu);
                continue;
            }

            for (var side = 0; side < Polygon.Sides; side++)
            {
                var factor = Complex.Conjugate(on.Direction * Polygon.Normal(side));
                yield return (
                    $"current:{circuit.PlaceOf(q)}:{30 * side}",
                    q,
                    factor,
                    Polygon.Apothem * on.LimitAmps - (factor * on.NoLoad).Real
                );
            }
        }
    }

    /// <summary>With prosumers of each kind of connection, and last a background load.</summary>
    private static (MarketCase Market, Ports Ports) Connected(string name)
    {
        var feeder = Feeders[name];
        var (faults, isEarthed) = (new Faults(), name is not ("star to delta" or "two floating stars"));
        CaseRules.CheckFeeder(feeder, new(), "$", faults);
        Assert.Empty(faults.Listed);
        var market = Case(
            feeder,
            [
                At("all", "end", 0) with
                {
                    Delta = true,
                },
                At("pair", "end", 0) with
                {
                    Phases = "ba",
                    Delta = true,
                },
                At("one", isEarthed ? "end" : "s", 0) with
                {
                    Phases = "b",
                },
                At("source", "s", 0),
            ]
        ) with
        {
            Background = [Load("end", "ab", 3, !isEarthed) with { LoadKvar = 1 }],
        };
        var circuit = Circuit.Of(Network.Of(feeder));
        return (
            market,
            circuit.PortsAt([
                .. market.Prosumers.Select(p => circuit.Connect(p.Node, p.Phases, p.Delta)),
                circuit.Connect("end", "ab", !isEarthed),
            ])
        );
    }

    private static Feeder Behind(Line unit, FeederNode? low = null, double magnetisingPercent = 1) =>
        Street(
            Changed(unit, each =>
                each with
                {
                    MagnetisingPercent = magnetisingPercent,
                    NoLoadLossPercent = magnetisingPercent / 4,
                }
            ),
            Cable("low", "end", unit.Conductors!)
        ) with
        {
            Nodes = low is null ? null : [low],
        };

    private static Line Changed(Line line, Func<Transformer, Transformer> change) =>
        line with
        {
            LimitAmps = 40,
            Transformers = [change(line.Transformers![0])],
        };

    private static FeederNode Leaking() =>
        new() { Id = "low", Shunts = [.. "abc".Select(phase => new Shunt { Across = $"{phase}e", GSiemens = 1e-5 })] };

    private static Line Cable(string from, string to, string conductors) =>
        Wires(from, to, conductors, 0.3) with
        {
            XOhmMatrix = Matrix(conductors.Length, 0.3, 0.1),
            BSiemensMatrix = Matrix(conductors.Length, 1e-3, -2e-4),
            LimitAmps = 60,
        };
}
