using System.Globalization;
using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>
/// Anything that a script makes with New. As in OpenDSS, properties take effect in the order written.
/// Arrays are replaced and never changed, so that a shallow copy stands alone.
/// </summary>
internal class Element
{
    public const int MostConductors = 24;
    public const int MostTerminals = 8;

    private const int LongestBusName = 256;

    private Terminal?[] terminals = [];

    // For each terminal, a bit for each open conductor.
    private int[] open = [];

    public ElementClass Class { get; set; } = null!;

    public string Name { get; set; } = "";

    public Place Place { get; set; }

    public bool IsEnabled { get; set; } = true;

    public int Phases { get; protected set; } = 3;

    /// <summary>What its reactances are given for, if not the circuit's base frequency.</summary>
    public double? BaseHz { get; protected set; }

    /// <summary>The circuit's base frequency when it was made, if there was a circuit.</summary>
    public double? BornHz { get; set; }

    public string FullName => $"{Class.Name}.{Name}";

    public override string ToString() => $"{Class.Name}.{Value.Shown(Name)}";

    public ImportException Fault(string predicate) => new(Place, $"{this} {predicate}.");

    public virtual void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "enabled":
                IsEnabled = value.Flag();
                break;
            case "basefreq":
                BaseHz = value.Positive();
                break;
            case "phases":
                Phases = value.Integer(1, MostConductors);
                break;
            case "bus1":
                Connect(0, value);
                break;
            case "bus2":
                Connect(1, value);
                break;
        }
    }

    /// <summary>Is called at the end of each command that changed it.</summary>
    public virtual void Finish(Circuit circuit) { }

    /// <summary>A copy that takes the place of <paramref name="element"/> and keeps its connections.</summary>
    public virtual Element CopyFor(Element element)
    {
        var copy = (Element)MemberwiseClone();
        (copy.Name, copy.Place, copy.IsEnabled, copy.terminals, copy.open) = (
            element.Name,
            element.Place,
            true,
            element.terminals,
            element.open
        );
        return copy;
    }

    /// <param name="index">From 0.</param>
    public Terminal? TerminalOrNull(int index) => terminals.ElementAtOrDefault(index);

    public Terminal Terminal(int index) =>
        TerminalOrNull(index) ?? throw Fault($"has no bus for its terminal {index + 1}");

    /// <param name="terminal">From 1.</param>
    /// <param name="conductor">From 1; 0 for all.</param>
    public void Switch(int terminal, int conductor, bool isOpen)
    {
        var (before, bits) = (open.ElementAtOrDefault(terminal - 1), conductor == 0 ? ~0 : 1 << (conductor - 1));
        open = With(open, terminal - 1, isOpen ? before | bits : before & ~bits);
    }

    /// <summary>Both count from 0.</summary>
    public bool IsOpen(int terminal, int conductor) => (open.ElementAtOrDefault(terminal) >> conductor & 1) != 0;

    public void Connect(int index, Value value)
    {
        var parts = value.Text.Split('.', StringSplitOptions.TrimEntries);
        if (parts[0].Length is 0 or > LongestBusName)
            throw value.Fault($"must begin with a bus's name of 1 to {LongestBusName} characters");
        var nodes = parts
            .Skip(1)
            .Where(part => part != "")
            .Take(MostConductors)
            .Select(part =>
                int.TryParse(part, NumberStyles.None, CultureInfo.InvariantCulture, out var node)
                    ? node
                    : throw value.Fault("must have only node numbers after its dots")
            );
        terminals = With(terminals, index, new Terminal(parts[0], [.. nodes]));
    }

    protected static T[] With<T>(T[] items, int index, T item)
    {
        var copy = new T[Math.Max(items.Length, index + 1)];
        items.CopyTo(copy, 0);
        copy[index] = item;
        return copy;
    }
}

/// <summary>A bus and the nodes written after it.</summary>
internal sealed record Terminal(string Bus, int[] Written)
{
    /// <summary>Where none is written, a phase is on the node of its own number, and any other conductor is earthed.</summary>
    public int[] Nodes(int phases, int conductors) =>
        [
            .. Enumerable
                .Range(0, conductors)
                .Select(i =>
                    i < Written.Length ? Written[i]
                    : i < phases ? i + 1
                    : 0
                ),
        ];

    public bool IsAt(Terminal other) => Bus.Equals(other.Bus, StringComparison.OrdinalIgnoreCase);
}
