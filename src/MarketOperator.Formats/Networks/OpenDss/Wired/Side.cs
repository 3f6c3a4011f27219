using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Elements;

namespace MarketOperator.Formats.Networks.OpenDss.Wired;

/// <summary>A transformer's winding and its connection. Of a centre-tapped pair, the first stands for both.</summary>
/// <param name="Nodes">One for each phase, then the star point or the winding's other end.</param>
internal sealed record Side(Transformer Transformer, int Index, Bus Bus, int[] Nodes)
{
    public Winding Winding => Transformer.Windings[Index];

    /// <summary>The other half of a centre-tapped pair.</summary>
    public Side? Half { get; init; }

    public Phases Phases =>
        Bus.PhasesOf(Transformer.Phases > 1 ? Nodes[..Transformer.Phases] : Nodes) | (Half?.Phases ?? Phases.None);

    public bool IsBetweenPhases => Transformer.Phases > 1 ? Winding.IsDelta : Bus.Count(Bus.PhasesOf(Nodes)) == 2;

    public bool IsEarthed =>
        Transformer.Phases > 1 ? !Winding.IsDelta && (Nodes[^1] == 0 || Winding.NeutralROhm >= 0) : Nodes.Contains(0);
    public bool IsSplit => Transformer.Phases == 1 && Half is not null && Bus.Count(Phases) == 2;

    public bool IsOpen => Enumerable.Range(0, Transformer.Phases).All(i => Transformer.IsOpen(Index, i));

    /// <summary>The nominal voltage across one winding, in units of the bus's phase voltage.</summary>
    public Complex Across =>
        Bus.Phasor(Nodes[0]) - (Transformer.Phases == 1 || Winding.IsDelta ? Bus.Phasor(Nodes[1]) : 0);

    /// <summary>The line-to-line voltage of a three-phase system in which the winding would be at its rating.</summary>
    public double RatedKv => Transformer.Phases > 1 ? Winding.Kv : Winding.Kv * Math.Sqrt(3) / Across.Magnitude;

    public double CoilKv => Transformer.Phases == 1 || Winding.IsDelta ? Winding.Kv : Winding.Kv / Math.Sqrt(3);

    /// <summary>From its star point to earth, if the script gives that.</summary>
    public Complex? NeutralOhm =>
        Winding is { IsDelta: false, NeutralROhm: >= 0 } ? new Complex(Winding.NeutralROhm, Winding.NeutralXOhm) : null;

    public bool IsPartlyOpen =>
        !IsOpen && Enumerable.Range(0, Transformer.Phases).Any(i => Transformer.IsOpen(Index, i));

    /// <summary>The nodes at the two ends of each leg's coil. With two phases, a delta is open.</summary>
    public IEnumerable<(int Near, int Far)> Coils =>
        Enumerable
            .Range(0, Transformer.Phases)
            .Select(i =>
                (
                    Nodes[i],
                    Transformer.Phases == 1 || !Winding.IsDelta ? Nodes[^1] : Nodes[(i + 3 + Transformer.DeltaStep) % 3]
                )
            );

    public double TappedKv => RatedKv * Transformer.TapAtTerminal(Index);

    public double TappedPu => TappedKv / Bus.NominalKv;
}
