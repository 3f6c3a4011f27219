using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Elements;

namespace MarketOperator.Formats.Networks.OpenDss.Wired;

/// <summary>One phase of a load or shunt, between two nodes.</summary>
internal readonly record struct Arm(int Near, int Far, bool IsClosed)
{
    public Phases Phases => Bus.PhasesOf([Near, Far]);
}

/// <summary>A load or shunt at its bus.</summary>
internal sealed class Hookup
{
    public Hookup(Connected element, Buses buses)
    {
        (Element, Bus) = (element, buses.At(element.Terminal(0), element));
        var count = element.Phases;
        var nodes = element.Terminal(0).Nodes(count, count + 1);
        var ends =
            element.IsDelta ? [.. nodes[1..count], count > 2 ? nodes[0] : nodes[count]]
            : element is Passive ? element.TerminalOrNull(1)?.Nodes(count, count) ?? new int[count]
            : Enumerable.Repeat(nodes[count], count).ToArray();
        Arms =
        [
            .. ends.Select(
                (far, i) => new Arm(nodes[i], far, !element.IsOpen(0, i) && !element.IsOpen(1, i) && far != nodes[i])
            ),
        ];
        foreach (var arm in Arms.Where(arm => arm.IsClosed && arm.Phases != Phases.None))
            Bus.Feeds(Bus.Count(arm.Phases) == 2);
    }

    public Connected Element { get; }
    public Bus Bus { get; }
    public Arm[] Arms { get; }

    /// <summary>The arms that are closed, and on phases that a source reaches.</summary>
    public Arm[] LiveArms(ImportWarnings warnings)
    {
        var live = Array.FindAll(Arms, arm => arm.IsClosed && arm.Phases != Phases.None && Bus.Supplies(arm.Phases));

        // A reactor that earths a neutral is on no phase by design.
        if (live.Length < Arms.Length && (Element is Consumer || Arms.Any(arm => arm.Phases != Phases.None)))
            warnings.Add(
                "These are wholly or partly open, or on phases that no source reaches. That part of their power is left out",
                Element.ToString()
            );
        return live;
    }

    /// <summary>The part of a consumer's power that some of its arms draw.</summary>
    public ParsedLoad Load(Arm[] some, Settings settings, ImportWarnings warnings)
    {
        var (part, generator) = ((double)some.Length / Arms.Length, Element as Generator);
        var kva = ((Consumer)Element).DrawKva(settings) * part;
        if (Bus.Live != Phases.None && kva != 0 && AcrossKv(some[0]) / Element.PhaseKv is < 0.8 or > 1.25)
            warnings.Add(
                "These are rated for another voltage than their bus has. They are taken at their rated power, where OpenDSS would give them a constant impedance",
                Element.ToString()
            );
        return new ParsedLoad(Element.FullName, Bus.Id, kva.Real, kva.Imaginary, Element.Place)
        {
            Phases = some.Aggregate(Phases.None, (all, arm) => all | arm.Phases),
            IsDelta = Bus.Count(some[0].Phases) == 2,
            HeldVoltagePu = generator?.HeldKv / Bus.PhaseKv,
            HoldingKvar = generator?.HoldingKvar is var (least, most) ? (least * part, most * part) : null,
        };
    }

    /// <summary>Of each arm of a shunt; null if it is switched out.</summary>
    public Complex? ArmOhm(Settings settings) => ((Passive)Element).PhaseOhm(settings.BaseHzOf(Element), settings.Hz);

    /// <summary>Adds its balanced equivalent.</summary>
    public void AddTo(ParsedNetwork network, Settings settings)
    {
        if (LiveArms(network.Warnings) is not [_, ..] live)
            return;
        if (Element is Consumer)
        {
            network.Loads.Add(Load(live, settings, network.Warnings));
        }
        else if (ArmOhm(settings) is { } ohm)
        {
            var kva = 1000 * live.Select(AcrossKv).Sum(kv => kv * kv) / Complex.Conjugate(ohm);
            network.Shunts.Add(
                new ParsedShunt(Element.FullName, Bus.Id, kva.Real, kva.Imaginary, Element.Place)
                {
                    Phases = live.Aggregate(Phases.None, (all, arm) => all | arm.Phases),
                }
            );
        }
    }

    private double AcrossKv(Arm arm) => (Bus.Phasor(arm.Near) - Bus.Phasor(arm.Far)).Magnitude * Bus.PhaseKv;
}
