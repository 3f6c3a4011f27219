using System.Numerics;
using MarketOperator.Core.Grid;
using MarketOperator.Formats.Networks.OpenDss.Elements;
using MarketOperator.Formats.Networks.OpenDss.Phased;
using MarketOperator.Formats.Networks.OpenDss.Wired;

namespace MarketOperator.Formats.Networks.OpenDss.Settling;

/// <summary>What instruments show at one terminal of an element, for each of its phases.</summary>
/// <param name="Volts">To earth.</param>
/// <param name="Amps">Into the element; null where they are not known.</param>
internal sealed record Gauge(Complex[] Volts, Complex[]? Amps)
{
    public Complex? Kva =>
        Amps?.Zip(Volts, (amps, volts) => volts * Complex.Conjugate(amps) / 1000).Aggregate(Complex.Add);

    public static double[] Sizes(IEnumerable<Complex> phasors) => [.. phasors.Select(phasor => phasor.Magnitude)];
}

/// <summary>A power flow of the unbalanced feeder, read at the script's buses and elements.</summary>
internal sealed class Readings(Topology topology, Neutrals neutrals, Dictionary<string, string> ids, CircuitFlow flow)
{
    private readonly Dictionary<Element, Edge> edges = topology
        .Units.Concat<Edge>(topology.Runs)
        .ToDictionary(edge => edge.Element);

    public Unit? UnitOf(Element transformer) => edges.GetValueOrDefault(transformer) as Unit;

    /// <summary>Null if it is not on the feeder.</summary>
    public Bus? BusOf(string? name) =>
        topology.Buses.Find(name ?? "") is { } bus && ids.ContainsKey(bus.Id) ? bus : null;

    public Complex Volts(Bus bus, int node) => flow.Volts(Number(bus.Id), neutrals.LetterOf(bus, node));

    /// <param name="terminal">From 0.</param>
    /// <returns>Null if it is not on the feeder.</returns>
    public Gauge? At(Element element, int terminal)
    {
        if (element.TerminalOrNull(terminal) is not { } end || BusOf(end.Bus) is not { } bus)
            return null;
        var nodes = end.Nodes(element.Phases, element.Phases);
        var volts = Array.ConvertAll(nodes, node => Volts(bus, node));
        var edge = edges.GetValueOrDefault(element);
        if (edge is not null && LowerEnd(edge, bus) is { } lower)
            return new(volts, Array.ConvertAll(nodes, node => Upward(lower, neutrals.LetterOf(bus, node))));

        // The flow has currents only at a line's lower end. A transformer's upper end takes its share of the power there.
        if (
            edge?.Ends.Count() != 2
            || terminal > 1
            || element.TerminalOrNull(1 - terminal) is not { } other
            || BusOf(other.Bus) is not { } below
            || LowerEnd(edge, below) is null
            || At(element, 1 - terminal) is not { Amps: { } amps, Kva: { } kva }
        )
            return new(volts, null);
        return new(
            volts,
            edge is Run
                ? Array.ConvertAll(amps, Complex.Negate)
                : Array.ConvertAll(volts, each => -Complex.Conjugate(1000 * kva / volts.Length / each))
        );
    }

    /// <summary>The node at which its line ends, if it feeds this bus.</summary>
    private string? LowerEnd(Edge edge, Bus bus) =>
        edge.Ends.Contains(bus.FedFrom)
            ? bus.Id
            : edge.Ends.Select(end => PhasedParts.EndOfRoute(end.Id, bus.Id)).FirstOrDefault(ids.ContainsKey);

    private int Number(string bus) => flow.Ports.Circuit.Network.NumberOf(ids[bus]);

    private Complex Upward(string bus, char conductor) =>
        flow.Ports.Circuit.Find(false, Number(bus), conductor) is >= 0 and var current ? flow[current] : 0;
}
