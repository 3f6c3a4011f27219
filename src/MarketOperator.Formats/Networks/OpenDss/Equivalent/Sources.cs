using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Elements;

namespace MarketOperator.Formats.Networks.OpenDss.Equivalent;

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
            parsed.AddRange(isOne ? [Parsed([.. group], bus)] : group.Select(source => Parsed([source], bus)));
        }
        return parsed.Count > 0 ? parsed : throw new ImportException("The circuit has no source in service.");
    }

    private static ParsedSource Parsed(Source[] parts, Bus bus)
    {
        var phases = parts.Sum(part => part.Phases);
        return new ParsedSource(parts[0].FullName, bus.Id, parts[0].Place)
        {
            VoltagePu = parts.Sum(part => part.Phases * RatedKv(part) * part.VoltagePu) / phases / bus.NominalKv,
            ImpedanceOhm =
                3 * parts.Aggregate(Complex.Zero, (sum, part) => sum + part.Phases * part.PhaseOhm) / (phases * phases),
        };
    }

    private static Phases PhasesOf(Source source) => Bus.PhasesOf(source.Bus.Nodes(source.Phases, source.Phases));

    // Two phases are opposite.
    private static double RatedKv(Source source) =>
        source.Phases == 3 ? source.Kv : source.Kv * Math.Sqrt(3) / source.Phases;
}
