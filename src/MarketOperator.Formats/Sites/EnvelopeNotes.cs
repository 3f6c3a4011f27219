using System.Text.Json;

namespace MarketOperator.Formats.Sites;

/// <summary>What an import limit and an export limit alone cannot say of an interval.</summary>
[Flags]
internal enum EnvelopeNotes
{
    None = 0,

    /// <summary>Keeping to the envelopes does not keep the grid within its limits.</summary>
    Unsafe = 1,

    /// <summary>No injection is within the envelope.</summary>
    Empty = 2,

    /// <summary>The site must export, or must import.</summary>
    ExcludesZero = 4,

    /// <summary>At least one side has no limit.</summary>
    Unbounded = 8,

    /// <summary>The envelope is narrower than the format's step, and the set-point falls just short of it.</summary>
    Inexact = 16,

    /// <summary>The envelope holds only at the reactive power that the market set. The word is short, since a description has 32 characters.</summary>
    Vars = 32,

    /// <summary>The market has not cleared yet, or the interval does not bind.</summary>
    Provisional = 64,
}

internal static class Notes
{
    /// <summary>A milliwatt. An envelope that misses zero by less does so through the solver's rounding.</summary>
    internal const double NoiseKw = 1e-6;

    /// <summary>Half a var. Less is written as none.</summary>
    internal const double LeastKvar = 5e-4;

    private static readonly EnvelopeNotes[] All = Enum.GetValues<EnvelopeNotes>()[1..];

    /// <summary>Such as "unsafe excludesZero".</summary>
    public static string Words(this EnvelopeNotes notes) =>
        notes == EnvelopeNotes.None
            ? ""
            : string.Join(' ', notes.Each().Select(note => JsonNamingPolicy.CamelCase.ConvertName(note.ToString())));

    internal static IEnumerable<EnvelopeNotes> Each(this EnvelopeNotes notes) => All.Where(note => (notes & note) != 0);

    internal static EnvelopeNotes Of(double minKw, double maxKw, bool isUnsafe)
    {
        var notes = isUnsafe ? EnvelopeNotes.Unsafe : EnvelopeNotes.None;
        if (minKw > maxKw)
            return notes | EnvelopeNotes.Empty;
        if (minKw > NoiseKw || maxKw < -NoiseKw)
            notes |= EnvelopeNotes.ExcludesZero;
        return double.IsInfinity(minKw) || double.IsInfinity(maxKw) ? notes | EnvelopeNotes.Unbounded : notes;
    }
}
