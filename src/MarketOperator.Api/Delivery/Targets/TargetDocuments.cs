namespace MarketOperator.Api.Targets;

internal enum TargetKind
{
    Envoy,
    OpenAdr,
}

/// <summary>A server that is to hold the envelopes of one feeder's prosumers.</summary>
/// <param name="Url">The root of envoy's admin API, or of the VTN's API. It must be public, or in a network that the operator allows.</param>
/// <param name="User">envoy's user name, or the client id at the VTN. It is never shown.</param>
/// <param name="Secret">envoy's password, or the client secret at the VTN. It is never shown.</param>
internal sealed record TargetRegistration(TargetKind Kind, string Feeder, string Url, string User, string Secret)
{
    /// <summary>For how many hours the default limits follow the last market's, from 1 to 72. Default: 24.</summary>
    public int? DefaultHours { get; init; }

    /// <summary>For envoy, and required: the primacy of the feeder's group, from 0 to 255. The lower wins, so agree it with the utility.</summary>
    public int? Primacy { get; init; }

    /// <summary>For envoy: the function set assignment of the feeder's group. Default: 1.</summary>
    public int? FsaId { get; init; }

    /// <summary>For a VTN: 3.1 or 3.0. Default: 3.1.</summary>
    public string? Version { get; init; }

    /// <summary>For a VTN: where to ask for a token. Default: what a 3.1 VTN names, and /auth/token in 3.0.</summary>
    public string? TokenUrl { get; init; }

    public override string ToString() => nameof(TargetRegistration);
}

internal enum TargetState
{
    /// <summary>There is something that has not been tried yet.</summary>
    Pending,

    /// <summary>The server holds the timeline of every prosumer, except as the findings say.</summary>
    Current,

    /// <summary>The last attempt failed.</summary>
    Failing,
}

/// <summary>A server that holds the envelopes of one feeder's prosumers, and how that is going.</summary>
/// <param name="Findings">How many things did not reach it as the market meant them.</param>
internal sealed record Target(
    string Id,
    TargetKind Kind,
    string Feeder,
    string Url,
    int DefaultHours,
    TargetState State,
    int Findings
)
{
    public int? Primacy { get; init; }

    public int? FsaId { get; init; }

    public string? Version { get; init; }

    public string? TokenUrl { get; init; }

    /// <summary>When the last attempt that succeeded began.</summary>
    public DateTimeOffset? PushedAt { get; init; }

    /// <summary>When the first site runs out of limits if nothing more arrives.</summary>
    public DateTimeOffset? HeldUntil { get; init; }

    public DateTimeOffset? LastAttemptAt { get; init; }

    /// <summary>Why the last attempt failed.</summary>
    public string? LastError { get; init; }
}

internal enum FindingKind
{
    NoNmi,
    UnknownSite,
    AmbiguousSite,
    Withdrawn,
    StaleLimit,
    ExcludesZero,
    NeedsVars,
    Empty,
    Unsafe,
    Currency,
}

/// <summary>Something that did not reach a target as the market meant it.</summary>
/// <param name="Prosumer">Absent for a site that is no longer a prosumer's.</param>
/// <param name="From">The start of the first span concerned.</param>
/// <param name="Until">The end of the last.</param>
internal sealed record TargetFinding(
    FindingKind Kind,
    string Message,
    string? Prosumer = null,
    DateTimeOffset? From = null,
    DateTimeOffset? Until = null
);
