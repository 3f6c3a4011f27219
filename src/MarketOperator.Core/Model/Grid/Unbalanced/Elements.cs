namespace MarketOperator.Core.Grid;

/// <summary>A transformer or regulator, as one or more like single-phase legs. Each winding has a coil on every leg.</summary>
public sealed record Transformer
{
    /// <summary>A name for people.</summary>
    public string? Id { get; init; }

    /// <summary>Of all its legs together: the base of its percentages. The limit is the line's limitAmps.</summary>
    public required double Kva { get; init; }

    /// <summary>Two, or three as with a centre tap.</summary>
    public required IReadOnlyList<Winding> Windings { get; init; }

    /// <summary>The leakage reactance between windings 1 and 2; with three, also between 1 and 3, and 2 and 3.</summary>
    public required double[] XPercent { get; init; }

    /// <summary>Iron loss, drawn across the second winding. Default 0.</summary>
    public double? NoLoadLossPercent { get; init; }

    /// <summary>Magnetising vars, drawn across the second winding. Default 0.</summary>
    public double? MagnetisingPercent { get; init; }
}

/// <summary>One winding of a transformer.</summary>
public sealed record Winding
{
    /// <summary>The node that it is connected to: one of its line's two.</summary>
    public required string Node { get; init; }

    /// <summary>For each leg, the two ends of its coil, the dotted one first: a, b, c, n, e for earth, or s for the winding's own star point. Delta is ["ab", "bc", "ca"].</summary>
    public required IReadOnlyList<string> Coils { get; init; }

    /// <summary>The rated voltage across one coil, in kV.</summary>
    public required double Kv { get; init; }

    /// <summary>Its turns, per unit of those rated. Default 1.</summary>
    public double? Tap { get; init; }

    /// <summary>Its resistance. Default 0.</summary>
    public double? RPercent { get; init; }

    /// <summary>The resistance from its star point s to earth, in ohms. Without this or starXOhm the point floats.</summary>
    public double? StarROhm { get; init; }

    /// <summary>The reactance in series with starROhm.</summary>
    public double? StarXOhm { get; init; }
}

/// <summary>A fixed admittance at a node, such as one phase of a capacitor.</summary>
public sealed record Shunt
{
    /// <summary>Its two ends: a, b, c, n, or e for earth.</summary>
    public required string Across { get; init; }

    /// <summary>Conductance in siemens. Default 0.</summary>
    public double? GSiemens { get; init; }

    /// <summary>Susceptance in siemens, positive for a capacitor. Default 0.</summary>
    public double? BSiemens { get; init; }
}

/// <summary>The positive- and zero-sequence impedance of the wider grid, in ohms at the source node.</summary>
public sealed record SourceImpedance(double R1Ohm, double X1Ohm, double R0Ohm, double X0Ohm);

/// <summary>One phase of the source: its voltage is `scale` times sourceVoltagePu.</summary>
public sealed record SourcePhase(double Scale, double AngleDegrees);

/// <summary>Gives the node `to` conductors that its own line lacks, by joining them without impedance to those of `from`.</summary>
public sealed record Tie(string From, string To, string Conductors);
