using System.Numerics;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Audit;

/// <summary>
/// An unbalanced feeder by modified nodal analysis: one symmetric matrix, whose unknowns are the voltages of terminals
/// and star points, and the currents in wires. Earth has no unknown.
/// </summary>
internal sealed class Netlist
{
    private const int Earth = -1;
    private const double LeastEarthOhm = 1e-6;

    private readonly List<Dictionary<int, Complex>> matrix = [];
    private readonly List<int> blockStart = [];
    private readonly Dictionary<(string Node, char Conductor), int> terminals = [];
    private readonly Dictionary<(string Node, char Conductor), string> tiedTo;
    private readonly Dictionary<string, FeederNode> listed;
    private readonly Feeder feeder;
    private int block;

    public Netlist(Feeder feeder)
    {
        this.feeder = feeder;
        listed = (feeder.Nodes ?? []).ToDictionary(node => node.Id);
        tiedTo = (feeder.Ties ?? [])
            .SelectMany(tie => tie.Conductors.Select(conductor => (Key: (tie.To, conductor), tie.From)))
            .ToDictionary();
        terminals[(feeder.SourceNode, 'n')] = Earth;

        var source = AddSource();
        var touching = feeder
            .Lines.SelectMany(line =>
                new[] { (Near: line.From, Far: line.To, line), (Near: line.To, Far: line.From, line) }
            )
            .OrderBy(end => end.Far, StringComparer.Ordinal)
            .ToLookup(end => end.Near);
        for (var n = 0; n < Buses.Count; n++)
        {
            foreach (
                var (_, far, line) in touching[Buses[n].Id].Where(end => !ReferenceEquals(end.line, Buses[n].Line))
            )
                AddLine(line, n, far);
        }

        Factors = new SparseLu(matrix, blockStart);
        matrix.Clear();
        (var driven, NoLoad) = (Factors.NewVector(), Factors.NewVector());
        foreach (var (phase, wire) in source.Index())
            driven[wire] = Complex.FromPolarCoordinates(
                feeder.SourceVoltagePu * (feeder.SourcePhases?[phase].Scale ?? 1) * Buses[0].BaseVolts,
                double.DegreesToRadians(feeder.SourcePhases?[phase].AngleDegrees ?? -120 * phase)
            );
        Factors.Solve(driven, NoLoad);
    }

    /// <summary>The source first, and each after the one above it.</summary>
    public List<Bus> Buses { get; } = [];

    public SparseLu Factors { get; }

    public Complex[] NoLoad { get; }

    /// <summary>The voltage between two conductors of a node, which is also how a current between them enters.</summary>
    public Term[] Across(string node, char from, char to) => Between(Terminal(node, from), Terminal(node, to));

    private static Term[] Between(int from, int to) =>
        from == Earth ? (to == Earth ? [] : [new(to, -1)])
        : to == Earth ? [new(from, 1)]
        : [new(from, 1), new(to, -1)];

    /// <summary>Between the coils of one leg.</summary>
    private static Complex[][] PerUnitAdmittances(Transformer transformer)
    {
        var z12 = Impedance(0, 1);
        Complex[][] y =
        [
            [1 / z12, -1 / z12],
            [-1 / z12, 1 / z12],
        ];
        if (transformer.Windings.Count == 3)
        {
            // The delta that is equivalent to the star of the three windings' own impedances.
            var half = (z12 + Impedance(0, 2) + Impedance(1, 2)) / 2;
            var (z1, z2, z3) = (half - Impedance(1, 2), half - Impedance(0, 2), half - z12);
            var sum = z1 * z2 + z2 * z3 + z3 * z1;
            y =
            [
                [(z2 + z3) / sum, -z3 / sum, -z2 / sum],
                [-z3 / sum, (z1 + z3) / sum, -z1 / sum],
                [-z2 / sum, -z1 / sum, (z1 + z2) / sum],
            ];
        }

        y[1][1] += new Complex(transformer.NoLoadLossPercent ?? 0, -(transformer.MagnetisingPercent ?? 0)) / 100;
        return y;

        Complex Impedance(int i, int j) =>
            new Complex(
                (transformer.Windings[i].RPercent ?? 0) + (transformer.Windings[j].RPercent ?? 0),
                transformer.XPercent[i + j - 1]
            ) / 100;
    }

    private int NewUnknown()
    {
        matrix.Add([]);
        blockStart.Add(block);
        return matrix.Count - 1;
    }

    /// <summary>Earth for a conductor that the node lacks.</summary>
    private int Terminal(string node, char conductor) => terminals.GetValueOrDefault((node, conductor), Earth);

    private void Stamp(Term[] through, Term[] across, Complex value)
    {
        if (value == Complex.Zero)
            return;
        foreach (var (row, sign) in through)
        {
            foreach (var (column, otherSign) in across)
                matrix[row][column] = matrix[row].GetValueOrDefault(column) + sign * otherSign * value;
        }
    }

    private Bus AddBus(string id, int parent, Line? line)
    {
        block = matrix.Count;
        var own = listed.GetValueOrDefault(id);
        var conductors = "abcn".Where(c => (line?.Conductors ?? "abcn").Contains(c) || tiedTo.ContainsKey((id, c)));
        foreach (var conductor in conductors)
        {
            // Tied terminals are one unknown, which the first of them to be reached makes.
            var (root, seen) = (id, 0);
            while (tiedTo.TryGetValue((root, conductor), out var from) && seen++ < tiedTo.Count)
                root = from;
            if (!terminals.TryGetValue((root, conductor), out var unknown))
                terminals[(root, conductor)] = unknown = NewUnknown();
            terminals[(id, conductor)] = unknown;
        }

        foreach (var shunt in own?.Shunts ?? [])
        {
            var ends = Across(id, shunt.Across[0], shunt.Across[1]);
            Stamp(ends, ends, new Complex(shunt.GSiemens ?? 0, shunt.BSiemens ?? 0));
        }

        if (own?.EarthOhm is { } ohm)
            Stamp(Across(id, 'n', 'e'), Across(id, 'n', 'e'), 1 / Math.Max(ohm, LeastEarthOhm));
        var bus = new Bus(
            id,
            parent,
            Buses is [.., var last] ? last.FirstSite + last.Phases.Length : 0,
            line,
            string.Concat(conductors).TrimEnd('n'),
            1000 * (own?.BaseKv ?? feeder.BaseKv) / Math.Sqrt(3),
            own?.MinVoltagePu ?? feeder.MinVoltagePu,
            own?.MaxVoltagePu ?? feeder.MaxVoltagePu
        );
        Buses.Add(bus);
        return bus;
    }

    private int[] AddSource()
    {
        var (id, given) = (AddBus(feeder.SourceNode, 0, null).Id, feeder.SourceImpedance ?? new(0, 0, 0, 0));
        var (z1, z0) = (new Complex(given.R1Ohm, given.X1Ohm), new Complex(given.R0Ohm, given.X0Ohm));
        return AddWires("abc", c => Across(id, c, 'e'), (i, j) => (i == j ? z0 + 2 * z1 : z0 - z1) / 3);
    }

    private int[] AddWires(string conductors, Func<char, Term[]> along, Func<int, int, Complex> ohm)
    {
        int[] wires = [.. conductors.Select(_ => NewUnknown())];
        var amps = Array.ConvertAll(wires, wire => Between(wire, Earth));
        for (var i = 0; i < wires.Length; i++)
        {
            var ends = along(conductors[i]);
            Stamp(ends, amps[i], 1);
            Stamp(amps[i], ends, 1);
            for (var j = 0; j < wires.Length; j++)
                Stamp(amps[i], amps[j], -ohm(i, j));
        }

        return wires;
    }

    private void AddLine(Line line, int parent, string below)
    {
        var (bus, above) = (AddBus(below, parent, line), Buses[parent].Id);
        var conductors = (line.Transformers is null ? line.Conductors : line.Through) ?? "";
        var wires = AddWires(
            conductors,
            c => Between(Terminal(below, c), Terminal(above, c)),
            (i, j) => new Complex(line.ROhmMatrix![i][j], line.XOhmMatrix?[i][j] ?? 0)
        );
        foreach (var (i, conductor) in conductors.Index())
        {
            bus.Draw(conductor, Between(wires[i], Earth), 1);
            for (var j = 0; j < conductors.Length && line.BSiemensMatrix is { } b; j++)
            {
                var half = new Complex(0, b[i][j] / 2);
                Stamp(Across(above, conductor, 'e'), Across(above, conductors[j], 'e'), half);
                Stamp(Across(below, conductor, 'e'), Across(below, conductors[j], 'e'), half);
                bus.Draw(conductor, Across(below, conductors[j], 'e'), half);
            }
        }

        foreach (var transformer in line.Transformers ?? [])
            AddTransformer(transformer, bus);
    }

    private void AddTransformer(Transformer transformer, Bus below)
    {
        var (windings, y) = (transformer.Windings, PerUnitAdmittances(transformer));
        var legs = windings[0].Coils.Count;
        Term[][][] coils = [.. windings.Select(Coils)];
        foreach (var (i, winding) in windings.Index())
        {
            foreach (var (j, other) in windings.Index())
            {
                var siemens = y[i][j] * 1000 * transformer.Kva / (legs * Volts(winding) * Volts(other));
                foreach (var (leg, ends) in winding.Coils.Index())
                {
                    Stamp(coils[i][leg], coils[j][leg], siemens);
                    if (winding.Node != below.Id)
                        continue;
                    below.Draw(ends[0], coils[j][leg], siemens);
                    below.Draw(ends[1], coils[j][leg], -siemens);
                }
            }
        }

        static double Volts(Winding winding) => 1000 * winding.Kv * (winding.Tap ?? 1);

        Term[][] Coils(Winding winding)
        {
            var star = winding.Coils.Any(ends => ends.Contains('s')) ? NewUnknown() : Earth;
            if (winding.StarROhm is not null || winding.StarXOhm is not null)
            {
                var ohm = new Complex(winding.StarROhm ?? 0, winding.StarXOhm ?? 0);
                Stamp(
                    Between(star, Earth),
                    Between(star, Earth),
                    1 / (ohm.Magnitude < LeastEarthOhm ? LeastEarthOhm : ohm)
                );
            }

            return [.. winding.Coils.Select(ends => Between(End(ends[0]), End(ends[1])))];

            int End(char end) => end == 's' ? star : Terminal(winding.Node, end);
        }
    }

    /// <param name="FirstSite">How many phases the nodes before it have.</param>
    /// <param name="Line">The one above it.</param>
    public sealed record Bus(
        string Id,
        int Parent,
        int FirstSite,
        Line? Line,
        string Phases,
        double BaseVolts,
        double MinPu,
        double MaxPu
    )
    {
        private readonly Term[][] drawn =
        [
            [],
            [],
            [],
            [],
        ];

        /// <summary>The current from one of its conductors into the line above it.</summary>
        public Term[] Upward(char conductor) => drawn["abcn".IndexOf(conductor)];

        public void Draw(char end, Term[] terms, Complex times)
        {
            if ("abcn".IndexOf(end) is var at and >= 0 && times != Complex.Zero)
                drawn[at] = [.. drawn[at], .. Term.Times(terms, times)];
        }
    }
}
