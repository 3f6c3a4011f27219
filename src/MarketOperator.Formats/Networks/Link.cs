using System.Numerics;

namespace MarketOperator.Formats.Networks;

/// <summary>The series part of one or more branches, per unit on 1 MVA: an ideal ratio, then an impedance.</summary>
internal sealed record Link(
    string Name,
    string From,
    string To,
    Place Place,
    Complex Impedance,
    double Ratio,
    double ShiftDegrees,
    double LimitKva,
    Phases Phases,
    ParsedBranch Branch
)
{
    /// <summary>Whether it runs against its branch.</summary>
    public bool IsReversed { get; private init; }

    /// <summary>Whether its ends are electrically one point.</summary>
    public bool IsShort =>
        Impedance == 0
        && Ratio == 1
        && ShiftDegrees == 0
        && Phases == Phases.All
        && Branch is { Transformer: null, Wires: null or { IsSwitch: true } };

    public int PhaseCount => BitOperations.PopCount((uint)Phases);

    public static Link Of(ParsedBranch branch, double toKv)
    {
        var phases = branch.Phases == Phases.None ? Phases.All : branch.Phases;
        var byAmps = branch.RatingAmps * toKv / Math.Sqrt(3) * BitOperations.PopCount((uint)phases);
        var limitKva = Math.Min(branch.RatingKva ?? double.PositiveInfinity, byAmps ?? double.PositiveInfinity);
        return new Link(
            branch.Name,
            branch.From,
            branch.To,
            branch.Place,
            branch.ImpedanceOhm / (toKv * toKv),
            branch.Ratio,
            branch.ShiftDegrees,
            limitKva,
            phases,
            branch
        );
    }

    /// <summary>The same link seen from its other end, with the impedance referred across the ratio.</summary>
    public Link Reversed() =>
        this with
        {
            From = To,
            To = From,
            Impedance = Impedance / (Ratio * Ratio),
            Ratio = 1 / Ratio,
            ShiftDegrees = -ShiftDegrees,
            IsReversed = !IsReversed,
        };
}
