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
}
