using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Elements;
using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Wired;

/// <summary>A circuit's elements at their buses, with each bus's live phases and voltage level. Both models begin here.</summary>
internal sealed class Topology
{
    private readonly Carson carson;
    private readonly Budget budget;

    public Topology(Circuit circuit, double? baseKv, ImportWarnings warnings)
    {
        (Settings, budget) = (circuit.Settings, circuit.Budget.Copy());
        carson = new Carson(Settings.Hz, budget);
        var levels = new VoltageLevels(
            baseKv is { } kv ? [.. Settings.VoltageBasesKv, kv] : Settings.VoltageBasesKv,
            warnings
        );
        Supplies = Sources.Of(circuit, Buses, levels);
        foreach (var element in circuit.InService)
            Take(element, warnings);
        Walk.From(
            [.. Supplies.Select(source => Buses.Find(source.Bus)!).Distinct()],
            Buses,
            [.. Units, .. Runs.Where(run => !run.IsAtOneBus)],
            levels
        );
        foreach (
            var bank in Units
                .Where(unit => unit is { Element.Phases: 1, Sides.Length: 3 })
                .GroupBy(unit => (unit.Sides[0].Bus, unit.Sides[1].Bus, unit.Sides[2].Bus))
        )
        {
            foreach (var (i, unit) in bank.Index())
                (unit.StarOwner, unit.PlaceInBank) = (bank.First().Element, i);
        }
        DeltaBanks = Wired.DeltaBanks.Find(Units);
    }

    public Settings Settings { get; }
    public Buses Buses { get; } = new();
    public List<ParsedSource> Supplies { get; }
    public List<Run> Runs { get; } = [];
    public List<Unit> Units { get; } = [];
    public List<Unit[]> DeltaBanks { get; }
    public List<Hookup> Hookups { get; } = [];

    public ParsedBus Parsed(Bus bus) =>
        new(bus.Id, bus.NominalKv, bus.Place)
        {
            MinVoltagePu = Settings.MinVoltagePu,
            MaxVoltagePu = Settings.MaxVoltagePu,
        };

    private void Take(Element element, ImportWarnings warnings)
    {
        if (element is Line or Passive)
            budget.SpendOnMatrix(element.Phases, element.Place);
        switch (element)
        {
            // Such an element serves as a model for like=.
            case Line
            or Transformer
            or Connected when element.TerminalOrNull(0) is null && element.TerminalOrNull(1) is null:
                warnings.Add("These are at no bus, and are left out", element.ToString());
                break;
            case Transformer transformer:
                Units.Add(new Unit(transformer, Buses) { FrequencyFactor = Settings.Hz / Settings.BaseHzOf(element) });
                break;
            case Line line:
                Take(new Run(line, Buses, line.Whole(Settings, carson), line.RatingAmps));
                break;
            case Passive { IsInSeries: true } passive:
                if (passive.Ohm(Settings.BaseHzOf(element), Settings.Hz) is { } ohm)
                    Take(
                        new Run(passive, Buses, (ohm, new Complex[passive.Phases, passive.Phases]), passive.RatingAmps)
                    );
                break;
            case Connected connected:
                Hookups.Add(new Hookup(connected, Buses));
                break;
        }
    }

    private void Take(Run run) =>
        Runs.Add(
            run.EarthsAPhase
                ? throw run.Element.Fault(
                    "joins a phase to a neutral or to earth. Phases are nodes 1 to 3, and a bus that lists fewer nodes than the line has conductors gets 1, 2, 3, 4 for the rest"
                )
                : run
        );
}
