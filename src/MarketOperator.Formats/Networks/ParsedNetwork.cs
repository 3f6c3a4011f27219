using System.Numerics;
using MarketOperator.Core.Grid;

namespace MarketOperator.Formats.Networks;

/// <summary>
/// A network as a file describes it, in any format. It may be meshed, in pieces or fed from several sources: <see cref="Reduction"/>
/// makes a feeder of it. Voltages are line-to-line, and powers are totals over all phases.
/// </summary>
internal sealed class ParsedNetwork
{
    /// <summary>The file's own name for the network, which becomes the feeder's id.</summary>
    public string? Name { get; set; }

    /// <summary>Whether the file is unbalanced in a way that its elements here do not show.</summary>
    public bool HidesPhases { get; set; }

    public List<ParsedBus> Buses { get; } = [];

    /// <summary>By the bus's id, for those that have them.</summary>
    public Dictionary<string, (double X, double Y)> Coordinates { get; init; } = [];

    public List<ParsedBranch> Branches { get; } = [];

    public List<ParsedSource> Sources { get; } = [];

    public List<ParsedLoad> Loads { get; } = [];

    public List<ParsedShunt> Shunts { get; } = [];

    /// <summary>Only the unbalanced model reads these.</summary>
    public List<ParsedPhaseShunt> PhaseShunts { get; } = [];
    public List<Unsupported> Unsupported { get; } = [];
    public ImportWarnings Warnings { get; init; } = new();
}

/// <summary>Where something stands in the upload. Lines count from 1.</summary>
internal readonly record struct Place(string File, int? Line = null)
{
    public override string ToString() => Line is null ? File : FormattableString.Invariant($"{File}, line {Line}");
}

/// <param name="Id">Unique. Elements must spell it exactly so: a reader of a case-blind format picks one spelling.</param>
/// <param name="NominalKv">What 1 pu is here, line-to-line, even at a single-phase bus.</param>
internal sealed record ParsedBus(string Id, double NominalKv, Place Place)
{
    public double? MinVoltagePu { get; init; }

    public double? MaxVoltagePu { get; init; }

    /// <summary>A point inside an element's model, such as a transformer's star point, whose voltage needs no limits.</summary>
    public bool IsInternal { get; init; }

    /// <summary>Whether it has a neutral even if no line brings one. At the source's bus, that neutral is earthed only by its own shunt.</summary>
    public bool HasNeutral { get; init; }
}

/// <summary>
/// A line, switch or transformer: from <see cref="From"/>, an ideal ratio and then a π section. Branches between the same two buses
/// are combined, so a bank of single-phase regulators may be given as it is.
/// </summary>
/// <param name="Name">As the file calls it, such as Line.650632.</param>
internal sealed record ParsedBranch(string Name, string From, string To, Place Place)
{
    /// <summary>
    /// Positive-sequence, at the nominal voltage of <see cref="To"/>. With fewer than three phases, the balanced equivalent: the impedance that
    /// gives the same drop for the same total power, so three times a single phase's own.
    /// </summary>
    public Complex ImpedanceOhm { get; init; }

    /// <summary>G + jB, half at each end, on the same base: it draws G × kV² MW in all. B is positive for charging, negative for magnetising.</summary>
    public Complex ShuntSiemens { get; init; }

    /// <summary>The part of it that lies at <see cref="From"/>, where that is not half.</summary>
    public Complex? ShuntAtFromSiemens { get; init; }

    /// <summary>With no load, the per-unit voltage at <see cref="To"/> over that at <see cref="From"/>: taps, and windings not rated as their buses are.</summary>
    public double Ratio { get; init; } = 1;

    /// <summary>It changes nothing on a tree, but branches in parallel must agree on it.</summary>
    public double ShiftDegrees { get; init; }

    public double? RatingKva { get; init; }

    /// <summary>In each phase, at the nominal voltage of <see cref="To"/>. With both ratings, the lower holds.</summary>
    public double? RatingAmps { get; init; }

    public OpenEnds Open { get; init; }

    public Phases Phases { get; init; } = Phases.All;

    /// <summary>The unbalanced model needs this or <see cref="Transformer"/>, and of the rest reads only the ratings, the phases and what is open.</summary>
    public Wires? Wires { get; init; }

    /// <summary>With its windings at the ids of the two buses.</summary>
    public Transformer? Transformer { get; init; }

    /// <summary>What stands for <see cref="Transformer"/> in the feeder, where one set of legs cannot have its zero-sequence impedance.</summary>
    public IReadOnlyList<Transformer>? Equivalent { get; init; }

    /// <summary>Whether <see cref="To"/> has its other phases by another route. That is a loop only to the balanced model.</summary>
    public bool IsSecondRoute { get; init; }
}

/// <summary>A branch that is open at one end still draws its shunt's current from the other.</summary>
[Flags]
internal enum OpenEnds
{
    None = 0,
    From = 1,
    To = 2,
    Both = From | To,
}

[Flags]
internal enum Phases
{
    None = 0,
    A = 1,
    B = 2,
    C = 4,
    All = A | B | C,
}

internal static class PhaseLetters
{
    public static string Letters(this Phases phases) =>
        string.Concat("abc".Where((_, i) => phases.HasFlag((Phases)(1 << i))));

    /// <summary>Other letters are passed over.</summary>
    public static Phases Of(IEnumerable<char> letters) =>
        letters.Aggregate(Phases.None, (all, letter) =>
            letter is >= 'a' and <= 'c' ? all | (Phases)(1 << (letter - 'a')) : all
        );
}

/// <summary>A line conductor by conductor, for its whole length.</summary>
/// <param name="Conductors">Of "abcn", in the order of the matrices. Those of one letter are in parallel.</param>
/// <param name="Siemens">Its charging, half at each end.</param>
internal sealed record Wires(string Conductors, Complex[,] Ohm, Complex[,]? Siemens = null)
{
    public bool IsSwitch => "abc".All(Conductors.Contains) && Ohm.Cast<Complex>().All(ohm => ohm == 0);
}

/// <summary>A voltage held behind an impedance, both on the nominal voltage of its bus.</summary>
internal sealed record ParsedSource(string Name, string Bus, Place Place)
{
    public double VoltagePu { get; init; } = 1;
    public Complex ImpedanceOhm { get; init; }

    /// <summary>For the unbalanced model. Default: as the positive sequence.</summary>
    public Complex? ZeroSequenceOhm { get; init; }

    /// <summary>For the unbalanced model: the voltages of a, b and c over <see cref="VoltagePu"/>, unless they are balanced.</summary>
    public Complex[]? Phasors { get; init; }
}

/// <summary>Constant power, consumption positive: generation is a negative load. One of 0 kW still marks a customer's place.</summary>
internal sealed record ParsedLoad(string Name, string Bus, double Kw, double Kvar, Place Place)
{
    /// <summary>It is shared evenly among these, so an uneven load is given phase by phase. Any but all three brings the warning on unbalance.</summary>
    public Phases Phases { get; init; } = Phases.All;

    public bool IsDelta { get; init; }

    /// <summary>For a generator that varies its reactive power to hold its bus at this voltage.</summary>
    public double? HeldVoltagePu { get; init; }

    /// <summary>What it may consume to do so.</summary>
    public (double Least, double Most)? HoldingKvar { get; init; }
}

/// <summary>An element that a feeder cannot represent. It refuses the import only if its bus is on the chosen feeder.</summary>
/// <param name="Kind">As in "a DC line".</param>
internal sealed record Unsupported(string Name, string Bus, string Kind, Place Place);

/// <summary>A constant admittance, by what it draws at 1 pu of its bus: a capacitor's kvar are negative.</summary>
internal sealed record ParsedShunt(string Name, string Bus, double Kw, double Kvar, Place Place)
{
    public Phases Phases { get; init; } = Phases.All;
}

/// <summary>A constant admittance between two of a bus's a, b, c, n and e for earth. Across "ne" it earths the neutral.</summary>
internal sealed record ParsedPhaseShunt(string Bus, string Across, Complex Siemens);
