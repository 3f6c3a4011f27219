using System.Numerics;
using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Networks.OpenDss.Elements;

namespace MarketOperator.Formats.Networks.OpenDss.Equivalent;

/// <summary>Makes a parsed network of a circuit, by the rule in docs/reference/opendss.md.</summary>
internal sealed class BalancedEquivalent
{
    private readonly Circuit circuit;
    private readonly Buses buses = new();
    private readonly List<Run> runs = [];
    private readonly List<Unit> units = [];
    private readonly List<Hookup> hookups = [];
    private readonly List<Unit[]> banks;
    private readonly Carson carson;

    private BalancedEquivalent(Circuit circuit, ImportOptions options, ParsedNetwork network)
    {
        (this.circuit, carson) = (circuit, new Carson(circuit.Settings.Hz, circuit.Budget));
        var levels = new VoltageLevels(
            options.BaseKv is { } kv ? [.. circuit.Settings.VoltageBasesKv, kv] : circuit.Settings.VoltageBasesKv,
            circuit.Warnings
        );
        network.Sources.AddRange(Sources.Of(circuit, buses, levels));
        foreach (var element in circuit.InService)
            Take(element);
        Walk.From(
            [.. network.Sources.Select(source => buses.Find(source.Bus)!).Distinct()],
            buses,
            [.. units, .. runs],
            levels
        );
        banks = DeltaBanks.Find(units);
        foreach (
            var bank in units
                .Where(unit => unit is { Element.Phases: 1, Sides.Length: 3 })
                .GroupBy(unit => (unit.Sides[0].Bus, unit.Sides[1].Bus, unit.Sides[2].Bus))
        )
        {
            foreach (var unit in bank)
                unit.StarOwner = bank.First().Element;
        }
    }

    public static void Fill(ParsedNetwork network, Circuit circuit, ImportOptions options)
    {
        network.Name = circuit.Name;
        Notices.Give(circuit);
        new BalancedEquivalent(circuit, options, network).Fill(network, options);
    }

    private void Take(Element element)
    {
        var settings = circuit.Settings;
        if (element is Line or Passive)
            circuit.Budget.SpendOnMatrix(element.Phases, element.Place);
        switch (element)
        {
            // Such an element serves as a model for like=.
            case Line
            or Transformer
            or Connected when element.TerminalOrNull(0) is null && element.TerminalOrNull(1) is null:
                circuit.Warnings.Add("These are at no bus, and are left out", element.ToString());
                break;
            case Transformer transformer:
                units.Add(
                    new Unit(transformer, buses) { FrequencyFactor = settings.Hz / (element.BaseHz ?? settings.BaseHz) }
                );
                break;
            case Line line:
                Take(new Run(line, buses, line.Whole(settings, carson), line.RatingAmps));
                break;
            case Passive { IsInSeries: true } passive:
                if (passive.PhaseOhm(element.BaseHz ?? settings.BaseHz, settings.Hz) is { } ohm)
                    Take(
                        new Run(
                            passive,
                            buses,
                            (
                                Matrices.Of(passive.Phases, (i, j) => i == j ? ohm : 0),
                                new Complex[passive.Phases, passive.Phases]
                            ),
                            passive.RatingAmps
                        )
                    );
                break;
            case Connected connected:
                hookups.Add(new Hookup(connected, buses));
                break;
        }
    }

    private void Take(Run run)
    {
        if (run.EarthsAPhase)
            throw run.Element.Fault(
                "joins a phase to a neutral or to earth. Phases are nodes 1 to 3, and a bus that lists fewer nodes than the line has conductors gets 1, 2, 3, 4 for the rest"
            );
        if (run.PhaseConductors.Length == 0)
            circuit.Warnings.Add(
                "These carry only a neutral, and have no part in a balanced equivalent",
                run.Element.ToString()
            );
        else if (run.Ends.Distinct().Count() == 1)
            circuit.Warnings.Add("These begin and end at one bus, and are left out", run.Element.ToString());
        else
            runs.Add(run);
    }

    private void Fill(ParsedNetwork network, ImportOptions options)
    {
        var settings = circuit.Settings;
        network.Buses.AddRange(
            buses.All.Select(bus => new ParsedBus(bus.Id, bus.NominalKv, bus.Place)
            {
                MinVoltagePu = settings.MinVoltagePu,
                MaxVoltagePu = settings.MaxVoltagePu,
            })
        );
        network.Buses.AddRange(units.Select(unit => unit.StarPoint).OfType<ParsedBus>().Distinct());
        hookups.ForEach(hookup => hookup.AddTo(network, settings));
        foreach (
            var primary in units
                .Select(unit => unit.Primary)
                .Where(side => side.Transformer.Phases > 1 && side.Bus.Live != Phases.None && !side.IsOpen)
        )
        {
            if (
                !primary.Bus.Supplies(primary.Phases)
                || Enumerable
                    .Range(0, primary.Transformer.Phases)
                    .Any(i => primary.Transformer.IsOpen(primary.Index, i))
            )
                circuit.Warnings.Add(
                    "These transformers lack a phase, and are taken as if they had all",
                    primary.Transformer.ToString()
                );
        }

        // An open delta's common phase passes by a jumper, which is part of the bank.
        var jumped = banks
            .Where(bank => bank.Length == 2)
            .Select(bank => (bank[0].Primary.Bus, bank[0].Secondary.Bus))
            .SelectMany(ends => new[] { ends, (ends.Item2, ends.Item1) })
            .ToHashSet();
        var lines = runs.Where(run =>
                run.PhaseConductors.Length > 1 || !jumped.Contains((run.Ends.First(), run.Ends.Last()))
            )
            .Select(run => run.Branch(circuit.Warnings))
            .ToList();
        var alone = units.Except(banks.SelectMany(bank => bank)).ToList();
        IEnumerable<ParsedBranch> Branches() =>
            alone.SelectMany(unit => unit.Branches()).Concat(banks.Select(DeltaBanks.Branch)).Concat(lines);
        Taps.Fix(circuit, units, buses, () => Solve(network, Branches(), options));
        network.Branches.AddRange(Branches());
    }

    private static Func<Bus, PowerFlowNode?>? Solve(
        ParsedNetwork network,
        IEnumerable<ParsedBranch> branches,
        ImportOptions options
    )
    {
        var trial = new ParsedNetwork();
        trial.Buses.AddRange(network.Buses);
        trial.Sources.AddRange(network.Sources);
        trial.Loads.AddRange(network.Loads);
        trial.Shunts.AddRange(network.Shunts);
        trial.Branches.AddRange(branches);
        var imported = Reduction.Reduce(trial, options);
        var nodes = PowerFlow
            .Run(
                new PowerFlowQuery { Feeder = imported.Feeder, Background = imported.Background },
                options.Limits,
                new Faults()
            )
            ?.Nodes?.ToDictionary(node => node.Id);
        return nodes is null ? null : bus => nodes.GetValueOrDefault(NodeNames.AsId(bus.Id));
    }
}
