using System.Numerics;
using MarketOperator.Core.Grid;
using MarketOperator.Formats.Networks.OpenDss.Elements;
using MarketOperator.Formats.Networks.OpenDss.Wired;

namespace MarketOperator.Formats.Networks.OpenDss.Phased;

/// <summary>Keeps every conductor of a circuit, at its taps and capacitor steps as they now stand.</summary>
internal sealed class PhaseModel
{
    private readonly ParsedNetwork network;
    private readonly Topology topology;
    private readonly Neutrals neutrals;
    private readonly HashSet<Bus> solid = [];
    private readonly HashSet<string> earthedEnds = [];
    private readonly OrderedDictionary<Bus, string> twins = [];

    private PhaseModel(ParsedNetwork network, Topology topology, Neutrals neutrals) =>
        (this.network, this.topology, this.neutrals) = (network, topology, neutrals);

    private ImportWarnings Warnings => network.Warnings;

    public static void Fill(ParsedNetwork network, Topology topology, Neutrals neutrals) =>
        new PhaseModel(network, topology, neutrals).Fill();

    private static Complex Siemens(Complex ohm) =>
        1 / (ohm.Magnitude < Admittances.LeastEarthOhm ? Admittances.LeastEarthOhm : ohm);

    private static string LiveLetters(Bus bus) =>
        string.Concat(bus.Live.Letters().Select(usual => bus.LetterOf(usual - 'a' + 1)));

    private void Fill()
    {
        network.Sources.AddRange(topology.Supplies.Select(ByPhase));
        foreach (var unit in topology.Units)
            Transformers.Add(network, unit, neutrals);
        foreach (var hookup in topology.Hookups.Where(hookup => hookup.Element is Passive))
            AddShunt(hookup);
        foreach (var run in topology.Runs.Where(run => run.IsAtOneBus))
            AddEarthing(run);
        solid.UnionWith(
            network
                .PhaseShunts.Where(shunt =>
                    shunt.Across is "ne" or "en" && shunt.Siemens.Magnitude >= PhasedParts.SolidSiemens
                )
                .Select(shunt => topology.Buses.Find(shunt.Bus)!)
        );

        foreach (var run in topology.Runs.Where(run => !run.IsAtOneBus))
            AddLine(run);
        foreach (var hookup in topology.Hookups.Where(hookup => hookup.Element is Consumer))
            AddLoad(hookup);
        AddBuses();
    }

    private ParsedSource ByPhase(ParsedSource source)
    {
        if (source.ZeroSequenceOhm is { Real: < 0 })
            Warnings.Add(
                "The short-circuit levels of these sources give a negative zero-sequence impedance, so it is taken as zero. Check MVAsc1 or Isc1",
                source.Name
            );
        return source with
        {
            ImpedanceOhm = source.ImpedanceOhm * Bus.Count(topology.Buses.Find(source.Bus)!.Live) / 3,
            ZeroSequenceOhm = source.ZeroSequenceOhm is { Real: < 0 } ? 0 : source.ZeroSequenceOhm,
        };
    }

    private void AddBuses()
    {
        network.Buses.InsertRange(
            0,
            topology.Buses.All.Select(bus =>
                topology.Parsed(bus) with
                {
                    HasNeutral = neutrals.Has(bus) || earthedEnds.Contains(bus.Id),
                }
            )
        );
        foreach (var bus in topology.Buses.All)
        {
            var letters = LiveLetters(bus);
            if (letters.Distinct().Count() < letters.Length)
                throw new ImportException(
                    bus.Place,
                    $"Two nodes of the bus '{bus.Id}' are on the same phase, which a feeder's node cannot have."
                );
            if (letters != bus.Live.Letters())
                Warnings.Add(
                    "A phase keeps its letter along a wire, so at these buses nodes 1, 2 and 3 are not a, b and c",
                    bus.Id
                );
        }
        foreach (var (bus, twin) in twins)
        {
            var letters = bus.Live == Phases.None ? "abc" : LiveLetters(bus);
            network.Buses.Add(topology.Parsed(bus) with { Id = twin, HasNeutral = earthedEnds.Contains(twin) });
            network.Branches.Add(
                new ParsedBranch(twin, bus.Id, twin, bus.Place)
                {
                    Wires = new Wires(letters, new Complex[letters.Length, letters.Length]),
                    Phases = Phases.None,
                }
            );
        }
        network.PhaseShunts.AddRange(earthedEnds.Select(bus => new ParsedPhaseShunt(bus, "ne", Siemens(0))));
    }

    // Where a node has a neutral, loads and neutral wires end on that. What ends on earth instead needs a node of its own.
    private string WhereNeutralIsEarth(Bus bus, Element element)
    {
        if (!neutrals.Has(bus) || solid.Contains(bus))
            return bus.Id;
        Warnings.Add(
            "These end on earth at a bus that has a neutral, so they stand at an added node, named as the bus with .0",
            element.ToString()
        );
        return twins[bus] = $"{bus.Id}.0";
    }

    private void AddLine(Run run)
    {
        var (carrying, open) = run.PhaseConductors is []
            ? ([], run.Conductors.Any(run.IsClosed) ? OpenEnds.None : OpenEnds.Both)
            : run.State(Warnings);
        int[] others = [.. run.Conductors.Where(i => run.IsClosed(i) && !run.PhaseConductors.Contains(i))];
        var (near, far) =
            run.End(0).Bus.FedFrom == run.End(1).Bus ? (run.End(1), run.End(0)) : (run.End(0), run.End(1));
        var back = Array.FindAll(carrying, i => near.Bus.SupplierOf(near.Nodes[i]) == far.Bus);
        if (open != OpenEnds.None || back.Length == 0 || back.Length == carrying.Length)
        {
            AddWires(run, carrying, others, open);
            return;
        }
        Warnings.Add(
            "The phases of these lines are fed from opposite ends. Each direction is a line of its own, and the coupling between the two is left out",
            run.Element.ToString()
        );
        AddWires(run, [.. carrying.Except(back)], others, open);
        AddWires(run, back, [.. others.Where(i => near.Nodes[i] == 0 && far.Nodes[i] == 0)], open);
    }

    private void AddWires(Run run, int[] carrying, int[] others, OpenEnds open)
    {
        var first = open == OpenEnds.None && run.IsSecondRouteTo(0, carrying) ? 1 : 0;
        var (from, to) = (run.End(first), run.End(1 - first));
        int[] closed = [.. carrying.Concat(others).Order()];
        int[] kept = [.. closed.Where(i => from.Nodes[i] != 0 || to.Nodes[i] != 0)];
        if (kept is [])
            return;

        // A conductor that is earthed at both ends is taken out by Kron reduction.
        int[] order = [.. kept, .. closed.Except(kept)];
        var ohm = Matrices.First(Matrices.Of(order.Length, (i, j) => run.Ohm[order[i], order[j]]), kept.Length);
        var letters = LettersAt(open == OpenEnds.From ? to : from);
        if (open == OpenEnds.None && from.Bus.Live != Phases.None && letters != LettersAt(to))
            throw run.Element.Fault("joins different phases of two buses that are both supplied");
        network.Branches.Add(
            new ParsedBranch(run.Element.FullName, NodeAt(from), NodeAt(to), run.Element.Place)
            {
                Wires = new Wires(letters, ohm, Matrices.Of(kept.Length, (i, j) => run.Siemens[kept[i], kept[j]])),
                RatingAmps = run.RatingAmps,
                Open = open,
                Phases = PhaseLetters.Of(letters),
                IsSecondRoute = open == OpenEnds.None && run.IsSecondRouteTo(1 - first, carrying),
            }
        );

        string LettersAt((Bus Bus, int[] Nodes) end) =>
            string.Concat(kept.Select(i => carrying.Contains(i) ? end.Bus.LetterOf(end.Nodes[i]) : 'n'));

        string NodeAt((Bus Bus, int[] Nodes) end)
        {
            if (!kept.Any(i => end.Nodes[i] == 0))
                return end.Bus.Id;
            if (kept.Any(i => end.Nodes[i] > 3))
                throw run.Element.Fault(
                    "has one neutral on earth and another on a node at the same end, which a feeder cannot represent"
                );
            var node = WhereNeutralIsEarth(end.Bus, run.Element);
            if (!solid.Contains(end.Bus))
                earthedEnds.Add(node);
            return node;
        }
    }

    private void AddEarthing(Run run)
    {
        if (
            run is not { PhaseConductors: [], Ohm.Length: 1 }
            || (run.End(0).Nodes[0] == 0) == (run.End(1).Nodes[0] == 0)
        )
            Warnings.Add(Run.AtOneBus, run.Element.ToString());
        else if (run.IsClosed(0))
            network.PhaseShunts.Add(new(run.End(0).Bus.Id, "ne", Siemens(run.Ohm[0, 0])));
    }

    private void AddShunt(Hookup hookup)
    {
        var arms = hookup
            .LiveArms(Warnings)
            .Concat(hookup.Arms.Where(arm => arm is { IsClosed: true, Phases: Phases.None }))
            .Select(arm => Ends(hookup, arm))
            .ToList();
        if (hookup.ArmOhm(topology.Settings) is not { } ohm)
            return;
        if (((Passive)hookup.Element).IsCoupled)
            Warnings.Add(
                "The phases of these shunts are taken as alike and uncoupled, at their positive-sequence impedance",
                hookup.Element.ToString()
            );
        network.PhaseShunts.AddRange(
            arms.Where(ends => !ends.Contains('s'))
                .Select(ends => new ParsedPhaseShunt(hookup.Bus.Id, ends, Siemens(ohm)))
        );

        // A floating star of n equal arms is a mesh in which each has 1/n of the admittance.
        var star = arms.Where(ends => ends.Contains('s')).SelectMany(ends => ends.Where(end => end != 's')).ToList();
        network.PhaseShunts.AddRange(
            from one in star
            from other in star
            where one < other
            select new ParsedPhaseShunt(hookup.Bus.Id, $"{one}{other}", Siemens(ohm) / star.Count)
        );
    }

    // Arms that a feeder's load can stand for together are one; each other keeps the name, with its ends.
    private void AddLoad(Hookup hookup)
    {
        var arms = hookup.LiveArms(Warnings).ToLookup(arm => string.Concat(Ends(hookup, arm).Where(end => end > 'c')));
        var parts = arms.SelectMany(alike =>
                IsWhole(alike.Key, [.. alike])
                    ? [(Back: alike.Key, Arms: alike.ToArray())]
                    : alike.Select(arm => (Back: alike.Key, Arms: new[] { arm }))
            )
            .ToList();
        foreach (var (back, some) in parts)
        {
            var load = hookup.Load(some, topology.Settings, Warnings);
            var phases = PhaseLetters.Of(some.SelectMany(arm => Ends(hookup, arm)));
            var isFloating = back == "s" || (back == "e" && some.Length == 3 && hookup.Bus.IsDeltaFed);
            if (isFloating)
                Warnings.Add(
                    some.Length > 1
                        ? "The star point of these has no path back to the supply, so they are taken as connected between their phases"
                        : "These return to a node that nothing else is on, and are left out",
                    hookup.Element.ToString()
                );
            if (back == "s" && some.Length == 1)
                continue;
            network.Loads.Add(
                load with
                {
                    Name = parts.Count == 1 ? load.Name : $"{load.Name}.{phases.Letters()}",
                    Bus = back == "e" && !isFloating ? WhereNeutralIsEarth(hookup.Bus, hookup.Element) : load.Bus,
                    Phases = phases,
                    IsDelta = back == "" || isFloating,
                }
            );
        }

        static bool IsWhole(string back, Arm[] alike) =>
            alike.DistinctBy(arm => arm.Phases).Count() == alike.Length && (back != "" || alike.Length != 2);
    }

    private string Ends(Hookup hookup, Arm arm) =>
        $"{neutrals.LetterOf(hookup.Bus, arm.Near)}{neutrals.LetterOf(hookup.Bus, arm.Far)}";
}
