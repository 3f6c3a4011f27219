using MarketOperator.Formats.Sites;

namespace MarketOperator.Api.Timelines;

internal enum EnvelopeStatus
{
    /// <summary>From the market that binds this time.</summary>
    Binding,

    /// <summary>From the latest market that looked this far. A later one may replace it.</summary>
    Provisional,

    /// <summary>No market has an envelope for it: no export, and the least import of its last market.</summary>
    Default,
}

/// <summary>What a prosumer may inject from one instant until just before another.</summary>
/// <param name="MinKw">Export is positive. Absent where it has no bound, as is the next.</param>
/// <param name="Market">Absent for the default.</param>
internal sealed record EnvelopeSpan(
    string Prosumer,
    double? MinKw,
    double? MaxKw,
    DateTimeOffset Start,
    DateTimeOffset End,
    EnvelopeStatus Status,
    string? Market = null
)
{
    /// <summary>Where the market chose or cut its reactive power: the kvar to keep to. The envelope holds only with them.</summary>
    public double? ReactiveKvar { get; init; }

    /// <summary>True where the background alone breaks a limit, so that keeping the envelopes does not keep the grid within it.</summary>
    public bool? Unsafe { get; init; }

    /// <summary>As a standard carries it. The timeline has the default wherever being unsafe voids an envelope, so those that it gives stand.</summary>
    /// <param name="scheduleKw">The set-point, if it excludes zero. Without one that is its nearer end.</param>
    public SiteLimits ToLimits(WattScale scale, double scheduleKw = 0)
    {
        var limits = SiteLimits.Of(
            MinKw ?? double.NegativeInfinity,
            MaxKw ?? double.PositiveInfinity,
            scheduleKw,
            isUnsafe: false,
            scale
        );
        var notes =
            (Unsafe == true ? EnvelopeNotes.Unsafe : EnvelopeNotes.None)
            | (Math.Abs(ReactiveKvar ?? 0) >= Notes.LeastKvar ? EnvelopeNotes.Vars : EnvelopeNotes.None)
            | (Status == EnvelopeStatus.Provisional ? EnvelopeNotes.Provisional : EnvelopeNotes.None);
        return limits with
        {
            Notes = limits.Notes | notes,
            TargetVar = ReactiveKvar is { } kvar ? scale.Closest(kvar) : null,
        };
    }
}
