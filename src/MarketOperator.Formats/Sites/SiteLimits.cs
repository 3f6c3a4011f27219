namespace MarketOperator.Formats.Sites;

/// <summary>One interval's envelope as the standards carry it: two magnitudes around zero, rounded inward.</summary>
/// <param name="ImportW">Null for no limit.</param>
/// <param name="ExportW">Null for no limit.</param>
/// <param name="SetPointW">Positive into the grid. Only where the envelope excludes zero, which the limits alone would allow.</param>
internal readonly record struct SiteLimits(long? ImportW, long? ExportW, long? SetPointW, EnvelopeNotes Notes)
{
    /// <summary>The reactive power to keep to, positive into the grid. Null unless the market set it.</summary>
    public long? TargetVar { get; init; }

    /// <param name="scheduleKw">Zero where there is none, which puts a set-point at the envelope's nearer end.</param>
    public static SiteLimits Of(double minKw, double maxKw, double scheduleKw, bool isUnsafe, WattScale scale)
    {
        // Where the envelopes guarantee nothing, a site gets no room, and keeps only its duty to relieve the grid.
        var notes = Sites.Notes.Of(minKw, maxKw, isUnsafe) & ~(isUnsafe ? EnvelopeNotes.Unbounded : EnvelopeNotes.None);
        if (!notes.HasFlag(EnvelopeNotes.ExcludesZero))
            return isUnsafe || notes.HasFlag(EnvelopeNotes.Empty)
                ? new(0, 0, null, notes)
                : new(Limit(-minKw), Limit(maxKw), null, notes);

        var (sign, nearKw, farKw) = minKw > 0 ? (1, minKw, maxKw) : (-1, -maxKw, -minKw);
        var setPointW = Math.Min(
            Math.Max(scale.Down(isUnsafe ? 0 : sign * scheduleKw), scale.Up(nearKw)),
            scale.Down(farKw)
        );
        if (setPointW / 1000.0 < nearKw)
            notes |= EnvelopeNotes.Inexact;
        var limitW = isUnsafe ? setPointW : Limit(farKw);
        return sign > 0 ? new(0, limitW, setPointW, notes) : new(limitW, 0, -setPointW, notes);

        long? Limit(double kw) => double.IsPositiveInfinity(kw) ? null : scale.Down(kw);
    }
}
