using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Elements;

namespace MarketOperator.Formats.Networks.OpenDss.Wired;

/// <summary>A bus, and what the walk from the sources finds out about it. Nodes 1 to 3 are phases, 0 is earth, and the others are neutrals.</summary>
internal sealed class Bus(string id, Place place)
{
    private static readonly Complex[] ThreePhase =
    [
        0,
        1,
        Complex.FromPolarCoordinates(1, -Math.Tau / 3),
        Complex.FromPolarCoordinates(1, Math.Tau / 3),
    ];

    private readonly char[] letters = ['a', 'b', 'c'];
    private readonly Bus?[] suppliers = new Bus?[3];

    public string Id => id;

    public Place Place => place;

    /// <summary>Its turn in the walk, which is later than that of the bus that feeds it; 0 until then.</summary>
    public int Order { get; set; }

    public Bus? FedFrom { get; set; }

    public double NominalKv { get; set; }

    public double NoLoadKv { get; set; }

    public double PhaseKv => NominalKv / Math.Sqrt(3);

    /// <summary>Whether nodes 1 and 2 are the opposite ends of a centre-tapped winding.</summary>
    public bool IsSplit { get; set; }

    /// <summary>The phases that a source reaches.</summary>
    public Phases Live { get; set; }

    /// <summary>Whether anything here, or along the lines beyond, is connected between phases.</summary>
    public bool FeedsBetweenPhases { get; set; }

    public bool FeedsToNeutral { get; set; }

    /// <summary>Whether the source or winding that feeds its level has one end at earth.</summary>
    public bool IsEarthed { get; set; } = true;

    /// <summary>Whether that winding lies between phases, so that no current can return to it by earth.</summary>
    public bool IsDeltaFed { get; set; }

    public static Phases PhaseOf(int node) => node is >= 1 and <= 3 ? (Phases)(1 << (node - 1)) : Phases.None;

    public static Phases PhasesOf(IEnumerable<int> nodes) =>
        nodes.Aggregate(Phases.None, (all, node) => all | PhaseOf(node));

    public static int Count(Phases phases) => BitOperations.PopCount((uint)phases);

    /// <summary>Which phase a node from 1 to 3 is. That follows the wires, whatever the nodes' numbers.</summary>
    public char LetterOf(int node) => letters[node - 1];

    /// <summary>Makes a node live, unless it is.</summary>
    public void Gain(int node, Bus supplier, char letter)
    {
        if (PhaseOf(node) != Phases.None && !Live.HasFlag(PhaseOf(node)))
            (suppliers[node - 1], letters[node - 1], Live) = (supplier, letter, Live | PhaseOf(node));
    }

    /// <summary>Where one of the nodes 1 to 3 has its voltage from.</summary>
    public Bus? SupplierOf(int node) => suppliers[node - 1];

    /// <summary>Whether the phases among these nodes are all supplied by a bus other than the one that feeds this first.</summary>
    public bool HasSecondRoute(Bus from, IEnumerable<int> nodes) =>
        FedFrom != from
        && nodes.Where(node => PhaseOf(node) != Phases.None).ToList() is [_, ..] phases
        && phases.All(node => SupplierOf(node) == from);

    public void Feeds(bool isBetweenPhases) =>
        (FeedsBetweenPhases, FeedsToNeutral) = (
            FeedsBetweenPhases || isBetweenPhases,
            FeedsToNeutral || !isBetweenPhases
        );

    /// <summary>A node's nominal voltage, in units of <see cref="PhaseKv"/>.</summary>
    public Complex Phasor(int node) => IsSplit && node == 2 ? -1 : ThreePhase.ElementAtOrDefault(node);

    /// <summary>True throughout an island, which is left out as a whole.</summary>
    public bool Supplies(Phases phases) => Live == Phases.None || Live.HasFlag(phases);
}

/// <summary>Buses by name in any letter case, each spelt as it was first met.</summary>
internal sealed class Buses
{
    private readonly OrderedDictionary<string, Bus> byName = new(StringComparer.OrdinalIgnoreCase);

    public IEnumerable<Bus> All => byName.Values;

    public Bus? Find(string name) => byName.GetValueOrDefault(name);

    public Bus At(Terminal terminal, Element element) =>
        Find(terminal.Bus) ?? (byName[terminal.Bus] = new Bus(terminal.Bus, element.Place));
}
