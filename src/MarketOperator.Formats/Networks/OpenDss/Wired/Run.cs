using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Elements;

namespace MarketOperator.Formats.Networks.OpenDss.Wired;

/// <summary>
/// Conductors from one bus to another: a line, or a capacitor or reactor in series. With unit currents i in its n phases, its balanced
/// equivalent is Z = 3 iᴴ Z i / n², which has the same losses and the same mean drop for the same total power.
/// </summary>
internal sealed class Run : Edge
{
    public const string AtOneBus = "These begin and end at one bus, and are left out";

    private readonly Bus from,
        to;
    private readonly int[] fromNodes,
        toNodes;

    public Run(Element element, Buses buses, (Complex[,] Ohm, Complex[,] Siemens) matrices, double? ratingAmps)
        : base(element)
    {
        ((Ohm, Siemens), RatingAmps) = (matrices, ratingAmps);
        var order = Ohm.GetLength(0);
        (from, to) = (buses.At(element.Terminal(0), element), buses.At(element.Terminal(1), element));
        (fromNodes, toNodes) = (element.Terminal(0).Nodes(order, order), element.Terminal(1).Nodes(order, order));
        PhaseConductors =
        [
            .. Conductors.Where(i =>
                Bus.PhaseOf(fromNodes[i]) != Phases.None && Bus.PhaseOf(toNodes[i]) != Phases.None
            ),
        ];
    }

    public override IEnumerable<Bus> Ends => [from, to];

    public Complex[,] Ohm { get; }
    public Complex[,] Siemens { get; }
    public double? RatingAmps { get; }
    public int[] PhaseConductors { get; }
    public bool IsAtOneBus => from == to;

    public bool EarthsAPhase =>
        Conductors.Any(i =>
            IsClosed(i) && Bus.PhaseOf(fromNodes[i]) == Phases.None != (Bus.PhaseOf(toNodes[i]) == Phases.None)
        );

    public IEnumerable<int> Conductors => Enumerable.Range(0, fromNodes.Length);

    public override IEnumerable<(int Node, char Letter)> Carries(Bus from, Bus to)
    {
        var (near, far) = from == this.from ? (fromNodes, toNodes) : (toNodes, fromNodes);
        return PhaseConductors
            .Where(i => IsClosed(i) && from.Live.HasFlag(Bus.PhaseOf(near[i])))
            .Select(i => (far[i], from.LetterOf(near[i])));
    }

    public override void Level(Bus from, Bus to, VoltageLevels levels) =>
        (to.NominalKv, to.NoLoadKv, to.IsSplit, to.IsEarthed, to.IsDeltaFed) = (
            from.NominalKv,
            from.NoLoadKv,
            from.IsSplit,
            from.IsEarthed,
            from.IsDeltaFed
        );

    /// <summary>The bus and the node of each conductor, at terminal 0 or 1.</summary>
    public (Bus Bus, int[] Nodes) End(int terminal) => terminal == 0 ? (from, fromNodes) : (to, toNodes);

    /// <summary>The phase conductors that are closed and live; if there are none, all of them and where it is open.</summary>
    public (int[] Carrying, OpenEnds Open) State(ImportWarnings warnings)
    {
        var carrying = Array.FindAll(PhaseConductors, i =>
            IsClosed(i) && from.Supplies(Bus.PhaseOf(fromNodes[i])) && to.Supplies(Bus.PhaseOf(toNodes[i]))
        );
        if (carrying.Length > 0 && !PhaseConductors.All(IsClosed))
            warnings.Add(
                "These are open in some phases only, and are taken as lines of the other phases",
                Element.ToString()
            );
        var open =
            carrying.Length > 0 ? OpenEnds.None
            : (OpenAt(0, OpenEnds.From) | OpenAt(1, OpenEnds.To)) is not OpenEnds.None and var ends ? ends
            : OpenEnds.Both;
        return (carrying.Length > 0 ? carrying : PhaseConductors, open);
    }

    /// <summary>Whether it brings the bus at a terminal phases that its first route lacks.</summary>
    public bool IsSecondRouteTo(int terminal, int[] carrying) =>
        End(terminal).Bus.HasSecondRoute(End(1 - terminal).Bus, carrying.Select(i => End(terminal).Nodes[i]));

    public ParsedBranch Branch(ImportWarnings warnings)
    {
        var (carrying, open) = State(warnings);

        var (near, nodes, far) = from.Order <= to.Order ? (from, fromNodes, to) : (to, toNodes, from);
        var phases = Bus.PhasesOf(carrying.Select(i => nodes[i]));
        var volts = Conductors.Select(i => carrying.Contains(i) ? near.Phasor(nodes[i]) : 0).ToArray();
        // Two wires that feed only what lies between them carry one current, out and back.
        var centre =
            Bus.Count(phases) == 2 && far.FeedsBetweenPhases && !far.FeedsToNeutral
                ? Sum(carrying.Select(i => nodes[i]).Distinct().Select(near.Phasor)) / 2
                : 0;
        var amps = Conductors
            .Select(i => carrying.Contains(i) ? (volts[i] - centre) / carrying.Count(j => nodes[j] == nodes[i]) : 0)
            .ToArray();
        var power = Conductors.Sum(i => (volts[i] * Complex.Conjugate(amps[i])).Real);
        return new ParsedBranch(Element.FullName, from.Id, to.Id, Element.Place)
        {
            ImpedanceOhm = 3 * Drop(amps) / (power * power),
            ShuntSiemens = Matrices.Form(Siemens, volts) / 3,
            RatingKva = RatingAmps * near.PhaseKv * power / amps.Max(current => current.Magnitude),
            Open = open,
            Phases = phases,
            IsSecondRoute = IsSecondRouteTo(0, carrying) || IsSecondRouteTo(1, carrying),
        };
    }

    // A neutral on nodes of its own brings back what the phases leave over. One that is earthed at both ends is taken out by Kron reduction.
    private Complex Drop(Complex[] phaseAmps)
    {
        var others = Conductors
            .Where(i => IsClosed(i) && !PhaseConductors.Contains(i))
            .ToLookup(i => fromNodes[i] == 0 && toNodes[i] == 0);
        var (amps, reduced, rest) = (phaseAmps.ToList(), Ohm, Sum(phaseAmps));
        foreach (var neutral in others[false])
            amps[neutral] = -rest / others[false].Count();
        foreach (var earthed in others[true].Reverse())
        {
            reduced = Matrices.Without(reduced, earthed);
            amps.RemoveAt(earthed);
        }
        var drop = Matrices.Form(reduced, amps);
        // Rounding must not make a resistance of zero negative.
        return drop.Real is < 0 and > -1e-12 ? new(0, drop.Imaginary) : drop;
    }

    private static Complex Sum(IEnumerable<Complex> terms) => terms.Aggregate(Complex.Zero, Complex.Add);

    public bool IsClosed(int conductor) => !Element.IsOpen(0, conductor) && !Element.IsOpen(1, conductor);

    private OpenEnds OpenAt(int terminal, OpenEnds end) =>
        PhaseConductors.All(i => Element.IsOpen(terminal, i)) ? end : OpenEnds.None;
}
