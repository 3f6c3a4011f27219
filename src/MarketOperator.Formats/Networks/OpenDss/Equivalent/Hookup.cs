using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Elements;

namespace MarketOperator.Formats.Networks.OpenDss.Equivalent;

/// <summary>A load or shunt at its bus: one arm for each of its phases, between two nodes.</summary>
internal sealed class Hookup
{
    private readonly Connected element;
    private readonly Bus bus;
    private readonly (int Near, int Far, Phases Phases)[] arms;

    public Hookup(Connected element, Buses buses)
    {
        (this.element, bus) = (element, buses.At(element.Terminal(0), element));
        var count = element.Phases;
        var nodes = element.Terminal(0).Nodes(count, count + 1);
        var ends =
            element.IsDelta ? [.. nodes[1..count], count > 2 ? nodes[0] : nodes[count]]
            : element is Passive ? element.TerminalOrNull(1)?.Nodes(count, count) ?? new int[count]
            : Enumerable.Repeat(nodes[count], count).ToArray();
        arms =
        [
            .. ends.Select(
                (far, i) =>
                    (
                        nodes[i],
                        far,
                        element.IsOpen(0, i) || element.IsOpen(1, i) || far == nodes[i]
                            ? Phases.None
                            : Bus.PhasesOf([nodes[i], far])
                    )
            ),
        ];
        foreach (var arm in arms.Where(arm => arm.Phases != Phases.None))
            bus.Feeds(Bus.Count(arm.Phases) == 2);
    }

    public void AddTo(ParsedNetwork network, Settings settings)
    {
        var live = Array.FindAll(arms, arm => arm.Phases != Phases.None && bus.Supplies(arm.Phases));
        // A reactor that earths a neutral is on no phase by design.
        if (
            live.Length < arms.Length
            && (element is Consumer || arms.Any(arm => Bus.PhasesOf([arm.Near, arm.Far]) != Phases.None))
        )
            network.Warnings.Add(
                "These are wholly or partly open, or on phases that no source reaches. That part of their power is left out",
                element.ToString()
            );
        if (live.Length == 0)
            return;
        var phases = live.Aggregate(Phases.None, (all, arm) => all | arm.Phases);
        var acrossKv = Array.ConvertAll(live, arm =>
            (bus.Phasor(arm.Near) - bus.Phasor(arm.Far)).Magnitude * bus.PhaseKv
        );
        if (element is Consumer consumer)
        {
            var kva = consumer.DrawKva(settings) * live.Length / arms.Length;
            network.Loads.Add(
                new ParsedLoad(element.FullName, bus.Id, kva.Real, kva.Imaginary, element.Place)
                {
                    Phases = phases,
                    IsDelta = Bus.Count(live[0].Phases) == 2,
                }
            );
            if (bus.Live != Phases.None && kva != 0 && acrossKv[0] / element.PhaseKv is < 0.8 or > 1.25)
                network.Warnings.Add(
                    "These are rated for another voltage than their bus has. They are taken at their rated power, where OpenDSS would give them a constant impedance",
                    element.ToString()
                );
        }
        else if (((Passive)element).PhaseOhm(element.BaseHz ?? settings.BaseHz, settings.Hz) is { } ohm)
        {
            var kva = 1000 * acrossKv.Sum(kv => kv * kv) / Complex.Conjugate(ohm);
            network.Shunts.Add(
                new ParsedShunt(element.FullName, bus.Id, kva.Real, kva.Imaginary, element.Place) { Phases = phases }
            );
        }
    }
}
