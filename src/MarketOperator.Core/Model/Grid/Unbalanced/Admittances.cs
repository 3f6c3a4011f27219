using System.Numerics;

namespace MarketOperator.Core.Grid;

/// <summary>The equations of each element, in siemens and ohms, as docs/concepts/phases.md gives them.</summary>
internal static class Admittances
{
    /// <summary>What stands for a solid connection to earth.</summary>
    public const double LeastEarthOhm = 1e-6;

    private const int Earth = -1;

    /// <summary>The shunts and the earthing of a node, over its conductors.</summary>
    public static Complex[,] AtNode(FeederNode? node, string conductors)
    {
        var y = new Complex[conductors.Length, conductors.Length];
        foreach (var shunt in node?.Shunts ?? [])
        {
            var ends = (conductors.IndexOf(shunt.Across[0]), conductors.IndexOf(shunt.Across[1]));
            Couple(y, ends, ends, new(shunt.GSiemens ?? 0, shunt.BSiemens ?? 0));
        }
        if (node?.EarthOhm is { } ohm)
            y[conductors.Length - 1, conductors.Length - 1] += 1 / Math.Max(ohm, LeastEarthOhm);
        return y;
    }

    public static Complex[,] WireOhm(Line line) =>
        Dense.Of(line.Wires.Length, line.Wires.Length, (i, j) =>
            new(line.ROhmMatrix![i][j], line.XOhmMatrix?[i][j] ?? 0)
        );

    /// <summary>Behind the source's impedance, over abcn.</summary>
    public static Complex[] SourcePu(Feeder feeder) =>
        [
            .. (feeder.SourcePhases ?? [new(1, 0), new(1, -120), new(1, 120)]).Select(phase =>
                Complex.FromPolarCoordinates(
                    feeder.SourceVoltagePu * phase.Scale,
                    double.DegreesToRadians(phase.AngleDegrees)
                )
            ),
            0,
        ];

    /// <summary>Over abcn. The neutral is earthed.</summary>
    public static Complex[,] SourceOhm(SourceImpedance? source)
    {
        var (z1, z0) = source is null
            ? default
            : (new Complex(source.R1Ohm, source.X1Ohm), new Complex(source.R0Ohm, source.X0Ohm));
        return Dense.Of(4, 4, (i, j) => i == 3 || j == 3 ? 0 : (z0 - z1) / 3 + (i == j ? z1 : 0));
    }

    /// <summary>A line's charging and transformers, over the conductors of the node below it and then those of the node above.</summary>
    public static Complex[,] OfLine(Line line, string belowId, string below, string above)
    {
        var size = below.Length + above.Length;
        var y = new Complex[size, size];
        foreach (var (i, row) in (line.BSiemensMatrix ?? []).Index())
        {
            for (var j = 0; j < row.Length; j++)
            {
                y[Index(true, line.Wires[i]), Index(true, line.Wires[j])] += new Complex(0, row[j] / 2);
                y[Index(false, line.Wires[i]), Index(false, line.Wires[j])] += new Complex(0, row[j] / 2);
            }
        }
        foreach (var transformer in line.Transformers ?? [])
        {
            var own = OfTransformer(transformer, size, (winding, end) => Index(winding.Node == belowId, end));
            y = Dense.Of(size, size, (i, j) => y[i, j] + own[i, j]);
        }
        return y;

        int Index(bool isBelow, char end) =>
            end == 'e' ? Earth
            : isBelow ? below.IndexOf(end)
            : below.Length + above.IndexOf(end);
    }

    /// <summary>The per-unit admittances among the coils of one leg; null if it has no impedance.</summary>
    public static Complex[,]? PerUnit(Transformer transformer)
    {
        var count = transformer.Windings.Count;
        var fromFirst = Dense.Of(count - 1, count - 1, (i, j) =>
            (Short(0, i + 1) + Short(0, j + 1) - Short(i + 1, j + 1)) / 2
        );
        if (Dense.Inverse(fromFirst) is not { } inverse)
            return null;
        var drops = Dense.Of(count - 1, count, (i, j) => j == 0 ? 1
            : j == i + 1 ? -1
            : 0);
        var y = Dense.Times(Dense.Transposed(drops), Dense.Times(inverse, drops));
        y[1, 1] += new Complex(transformer.NoLoadLossPercent ?? 0, -transformer.MagnetisingPercent ?? 0) / 100;
        return y;

        Complex Short(int i, int j) =>
            i == j
                ? 0
                : new Complex(
                    (transformer.Windings[i].RPercent ?? 0) + (transformer.Windings[j].RPercent ?? 0),
                    transformer.XPercent[i + j - 1]
                ) / 100;
    }

    /// <summary>The windings' star points come after the given terminals, and are eliminated.</summary>
    private static Complex[,] OfTransformer(Transformer transformer, int size, Func<Winding, char, int> terminal)
    {
        var (windings, perUnit) = (transformer.Windings, PerUnit(transformer)!);
        var (legs, all) = (windings[0].Coils.Count, size + windings.Count);
        var y = new Complex[all, all];
        for (var i = 0; i < windings.Count; i++)
        {
            for (var j = 0; j < windings.Count; j++)
            {
                var siemens = perUnit[i, j] * 1000 * transformer.Kva / legs / (Volts(i) * Volts(j));
                for (var leg = 0; leg < legs; leg++)
                    Couple(y, Ends(i, leg), Ends(j, leg), siemens);
            }
            if (windings[i] is { StarROhm: not null } or { StarXOhm: not null })
            {
                var ohm = new Complex(windings[i].StarROhm ?? 0, windings[i].StarXOhm ?? 0);
                y[size + i, size + i] += 1 / (ohm.Magnitude < LeastEarthOhm ? LeastEarthOhm : ohm);
            }
        }
        var whole = y;
        for (var star = all - 1; star >= size; star--)
        {
            // A star point that is unused, or that floats with another, carries nothing.
            if (y[star, star].Magnitude > Dense.Cancelled * whole[star, star].Magnitude)
                y = Dense.Of(star, star, (i, j) => y[i, j] - y[i, star] * y[star, j] / y[star, star]);
        }
        return y;

        double Volts(int i) => 1000 * windings[i].Kv * (windings[i].Tap ?? 1);

        (int, int) Ends(int i, int leg) => (End(i, windings[i].Coils[leg][0]), End(i, windings[i].Coils[leg][1]));

        int End(int i, char end) => end == 's' ? size + i : terminal(windings[i], end);
    }

    /// <summary>Makes a current flow through one pair of terminals for each volt across another.</summary>
    private static void Couple(Complex[,] y, (int From, int To) through, (int From, int To) across, Complex siemens)
    {
        Add(through.From, across.From, siemens);
        Add(through.From, across.To, -siemens);
        Add(through.To, across.From, -siemens);
        Add(through.To, across.To, siemens);

        void Add(int row, int column, Complex value)
        {
            if (row != Earth && column != Earth)
                y[row, column] += value;
        }
    }
}
