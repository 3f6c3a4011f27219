using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Elements;

namespace MarketOperator.Formats.Networks.OpenDss.Wired;

internal static class Sources
{
    /// <summary>Gives the sources' buses their levels. Sources on different phases of one bus are one source, at their mean voltage.</summary>
    public static List<ParsedSource> Of(Circuit circuit, Buses buses, VoltageLevels levels)
    {
        var parsed = new List<ParsedSource>();
        foreach (
            var group in circuit
                .InService.OfType<Source>()
                .Where(source => !source.IsOpen(0, 0))
                .GroupBy(source => buses.At(source.Bus, source))
        )
        {
            var (bus, first) = (group.Key, group.First());
            if (
                group.FirstOrDefault(source =>
                    source.Phases > 3
                    || source
                        .TerminalOrNull(1)
                        ?.Nodes(source.Phases, source.Phases)
                        .Any(node => Bus.PhaseOf(node) != Phases.None) == true
                ) is
                { } odd
            )
                throw odd.Fault(
                    "is not a source of one to three phases against earth, which is all that a feeder can have"
                );
            (bus.IsSplit, bus.Live) = (
                first.Phases == 2,
                group.Aggregate(Phases.None, (all, source) => all | PhasesOf(source))
            );
            if (bus.Live == Phases.None)
                throw first.Fault("is on no phase; phases are nodes 1 to 3");
            bus.NoLoadKv = group.Average(source => RatedKv(source) * source.VoltagePu);
            bus.NominalKv = levels.For(bus.NoLoadKv, RatedKv(first));
            var isOne = group.Sum(source => source.Phases) <= Bus.Count(bus.Live);
            parsed.AddRange(
                isOne
                    ? [Parsed([.. group], bus, circuit.Settings)]
                    : group.Select(source => Parsed([source], bus, circuit.Settings))
            );
        }
        return parsed.Count > 0 ? parsed : throw new ImportException("The circuit has no source in service.");
    }

    private static ParsedSource Parsed(Source[] parts, Bus bus, Settings settings)
    {
        var phases = parts.Sum(part => part.Phases);
        var kv = parts.Sum(part => part.Phases * RatedKv(part) * part.VoltagePu) / phases;
        var positive = Mean(part => part.PhaseOhm);
        return new ParsedSource(parts[0].FullName, bus.Id, parts[0].Place)
        {
            VoltagePu = kv / bus.NominalKv,
            ImpedanceOhm = 3 * positive / phases,
            ZeroSequenceOhm = Mean(part => part.ZeroSequenceOhm),
            Phasors = Phasors(parts, kv),
        };

        Complex Mean(Func<Source, Complex> ohm) =>
            parts.Aggregate(Complex.Zero, (sum, part) =>
                sum
                + part.Phases * new Complex(ohm(part).Real, ohm(part).Imaginary * settings.Hz / settings.BaseHzOf(part))
            ) / phases;
    }

    // Turned so that the first has its usual angle. Those that no source gives are as usual.
    private static Complex[]? Phasors(Source[] parts, double meanKv)
    {
        var given = (
            from part in parts
            from at in part.Bus.Nodes(part.Phases, part.Phases).Index()
            where Bus.PhaseOf(at.Item) != Phases.None
            select (Node: at.Item, Scale: RatedKv(part) * part.VoltagePu / meanKv, Degrees: part.AngleDegrees(at.Index))
        ).ToList();
        Complex[] usual = [.. Enumerable.Range(0, 3).Select(i => Polar(1, -120 * i))],
            phasors = [.. usual];
        foreach (var (node, scale, degrees) in given)
            phasors[node - 1] = Polar(scale, degrees - given[0].Degrees - 120 * (given[0].Node - 1));
        return phasors.Zip(usual).All(pair => (pair.First - pair.Second).Magnitude < 1e-9) ? null : phasors;

        static Complex Polar(double scale, double degrees) =>
            Complex.FromPolarCoordinates(scale, double.DegreesToRadians(degrees));
    }

    private static Phases PhasesOf(Source source) => Bus.PhasesOf(source.Bus.Nodes(source.Phases, source.Phases));

    // Two phases are opposite.
    private static double RatedKv(Source source) =>
        source.Phases == 3 ? source.Kv : source.Kv * Math.Sqrt(3) / source.Phases;
}
