using System.Numerics;
using System.Text.RegularExpressions;

namespace MarketOperator.Formats.Networks.Pandapower;

/// <summary>Three like legs between a transformer's two buses.</summary>
/// <param name="Impedance">Per unit of the transformer's rating.</param>
internal sealed record Legs(string[] High, string[] Low, Complex Impedance)
{
    /// <summary>The voltage across a coil, over that between two phases.</summary>
    public static double Share(string[] coils) => coils[0].AsSpan().ContainsAny('e', 's') ? 1 / Math.Sqrt(3) : 1;
}

/// <summary>
/// A transformer's windings, and the coils that act as its sequence impedances do. A feeder's legs share no flux, so one set of them has
/// the same impedance in every sequence that it passes. Sets side by side make up the difference.
/// </summary>
/// <param name="High">D, Y, YN, Z or ZN.</param>
/// <param name="Clock">As in Dyn5, if the group says.</param>
internal sealed partial record VectorGroup(string High, string Low, int? Clock)
{
    private const char Delta = 'd',
        Earthed = 'e',
        Floating = 's';

    // Per unit: a few millionths of a transformer's own, and the least that a feeder's may have.
    private const double LeastAdmittance = 1e-4;

    public bool IsHighEarthed => High.EndsWith('N');

    public bool IsLowEarthed => Low.EndsWith('N');

    public bool PassesZeroSequence => High == "YN" && Low == "YN";

    /// <summary>Whether an earthed star's current has only the core to balance it.</summary>
    public bool NeedsCore => (High, Low) is ("YN", not ("D" or "YN")) or (not ("D" or "YN"), "YN");

    /// <summary>Legs that pass no zero sequence.</summary>
    public static Legs Plain(int clock, Complex impedance) =>
        Wound(clock % 2 == 1 ? Delta : Floating, Floating, clock, impedance);

    public static VectorGroup? Parse(string text) =>
        Spelling().Match(text.Trim().ToUpperInvariant()) is { Success: true, Groups: var parts }
            ? new(parts[1].Value, parts[2].Value, int.TryParse(parts[3].ValueSpan, out var clock) ? clock : null)
            : null;

    /// <param name="clock">By how many steps of 30° the low side lags, from 0 to 11.</param>
    /// <param name="positive">The positive-sequence impedance.</param>
    /// <param name="zero">The zero-sequence T: the leakage on each side, and the magnetising admittance between them.</param>
    public List<Legs> Arrange(int clock, Complex positive, (Complex High, Complex Low, Complex Admittance) zero)
    {
        var (isOdd, sets) = (clock % 2 == 1, new OrderedDictionary<(char High, char Low, int Clock), Complex>());
        var (odd, even) = isOdd ? (clock, 0) : (11, clock);
        if (PassesZeroSequence)
        {
            var series = zero.High + zero.Low + zero.High * zero.Low * zero.Admittance;
            ZeroOnly(Earthed, Earthed, even, 1 / series);
            ZeroOnly(Earthed, Delta, odd, zero.Low * zero.Admittance / series);
            ZeroOnly(Delta, Earthed, odd, zero.High * zero.Admittance / series);
        }
        else
        {
            if (IsLowEarthed)
                ZeroOnly(Delta, Earthed, odd, ToEarth(zero.Low, zero.High, Low, High));
            if (IsHighEarthed)
                ZeroOnly(Earthed, Delta, odd, ToEarth(zero.High, zero.Low, High, Low));
        }
        Add((isOdd ? Delta : Floating, Floating, clock), 1 / positive);
        return
        [
            .. sets.Where(set => set.Value.Magnitude > LeastAdmittance)
                .Select(set => Wound(set.Key.High, set.Key.Low, set.Key.Clock, 1 / set.Value)),
        ];

        // A zigzag cancels its own flux, and a delta lets the current circle. Opposite a floating star, only the core carries it.
        Complex ToEarth(Complex near, Complex far, string own, string other) =>
            own == "ZN" ? 1 / (near + far)
            : other == "D" ? (1 + far * zero.Admittance) / (near + far + near * far * zero.Admittance)
            : zero.Admittance / (1 + near * zero.Admittance);

        // The same legs with floating stars take away all but the zero sequence.
        void ZeroOnly(char high, char low, int hours, Complex admittance)
        {
            Add((high, low, hours), admittance);
            Add((high == Earthed ? Floating : high, low == Earthed ? Floating : low, hours), -admittance);
        }

        void Add((char, char, int) set, Complex admittance) => sets[set] = sets.GetValueOrDefault(set) + admittance;
    }

    private static Legs Wound(char high, char low, int clock, Complex impedance)
    {
        // A delta's coil is 30° ahead of its first phase. What remains is a turn of the phases, a reversal, or both.
        var hours = (clock + (high == Delta ? 1 : 0) - (low == Delta ? 1 : 0) + 12) % 12;
        var isReversed = hours % 4 == 2;
        var turn = (hours + (isReversed ? 6 : 0)) % 12 / 4;
        return new(Coils(high, 0, false), Coils(low, 3 - turn, isReversed), impedance);

        static string[] Coils(char kind, int first, bool isReversed) =>
            [
                .. Enumerable
                    .Range(first, 3)
                    .Select(phase => (Start: "abc"[phase % 3], End: kind == Delta ? "abc"[(phase + 1) % 3] : kind))
                    .Select(coil => isReversed ? $"{coil.End}{coil.Start}" : $"{coil.Start}{coil.End}"),
            ];
    }

    [GeneratedRegex(@"\A(D|[YZ]N?)(D|[YZ]N?) ?(1[01]|0?[0-9])?\z")]
    private static partial Regex Spelling();
}
