using MarketOperator.Formats.Sites;

namespace MarketOperator.Api.Targets;

/// <summary>One attempt to bring a target up to date, and what it learnt, however it ends.</summary>
/// <param name="now">In whole seconds.</param>
internal sealed class Push(TargetRow target, DateTimeOffset now)
{
    public TargetRow Target => target;

    public DateTimeOffset Now => now;

    /// <summary>Null until all are known.</summary>
    public List<TargetFinding>? Findings { get; set; }

    public byte[]? ReadBack { get; set; } = target.ReadBack;

    public DateTimeOffset? HeldUntil { get; set; }

    /// <summary>Set when a write got no answer, and may yet be carried out.</summary>
    public DateTimeOffset? QuietUntil { get; set; }
}

/// <param name="MeterKey">Of its NMI.</param>
internal sealed record ProsumerTimeline(string Prosumer, string? MeterKey, PushedTimeline Timeline);

/// <summary>Its message holds nothing of the URL, the login or what the server wrote.</summary>
internal sealed class PushException(string message, int? status = null) : Exception(message)
{
    public int? Status => status;

    public double RetryAfterSeconds { get; init; }
}
