namespace MarketOperator.Api.Settings;

internal sealed class EventsSettings
{
    /// <summary>How often a process looks for new events and for deliveries that are due.</summary>
    public double PollSeconds { get; init; } = 0.2;

    public double HeartbeatSeconds { get; init; } = 15;

    /// <summary>How often the key or token of an open stream is checked again.</summary>
    public double RecheckSeconds { get; init; } = 5;

    /// <summary>In one process.</summary>
    public int MaxStreamsPerCaller { get; init; } = 2000;

    public double RetentionDays { get; init; } = 30;

    /// <summary>Each setting that is out of range, and what it must be.</summary>
    public IEnumerable<(string Name, string Range)> Faults()
    {
        (string Name, double Seconds)[] periods =
        [
            (nameof(PollSeconds), PollSeconds),
            (nameof(HeartbeatSeconds), HeartbeatSeconds),
            (nameof(RecheckSeconds), RecheckSeconds),
        ];
        foreach (var (name, seconds) in periods)
        {
            if (seconds is not (>= 0.01 and <= 3600))
                yield return (name, "from 0.01 to 3600");
        }

        if (MaxStreamsPerCaller < 1)
            yield return (nameof(MaxStreamsPerCaller), "at least 1");
        if (RetentionDays is not (> 0 and <= 36_500))
            yield return (nameof(RetentionDays), "above 0 and at most 36500");
    }
}
