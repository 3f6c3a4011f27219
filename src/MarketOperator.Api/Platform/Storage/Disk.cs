using System.Diagnostics;
using System.Diagnostics.Metrics;
using MarketOperator.Api.Telemetry;
using Serilog.Core;
using Serilog.Events;

namespace MarketOperator.Api.Storage;

/// <summary>Whether the database's disk is full. Only writes can tell, since PostgreSQL does not say how much room it has.</summary>
internal sealed class Disk : ILogEventFilter
{
    // A small write may fit where a large one does not, so one success does not end the outage.
    private static readonly TimeSpan Calm = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(10);

    private readonly Lock gate = new();
    private string? refusal;
    private long refusedAt;
    private bool hasStoredSince;
    private int waiting;

    public Disk(IMeterFactory meters) =>
        meters
            .Create(TelemetrySetup.Name)
            .CreateObservableGauge(
                "market_operator.storage.full",
                () => Refusal is null ? 0 : 1,
                description: "1 while the database refuses writes for want of room."
            );

    /// <summary>What the database said; null unless the disk is full.</summary>
    public string? Refusal
    {
        get
        {
            lock (gate)
            {
                if (hasStoredSince && waiting == 0 && Stopwatch.GetElapsedTime(refusedAt) > Calm)
                    refusal = null;
                return refusal;
            }
        }
    }

    /// <returns>Whether the error says that the disk is full.</returns>
    public bool Note(Exception? error)
    {
        if (!Outage.IsFullDisk(error))
            return false;
        lock (gate)
            (refusal, refusedAt, hasStoredSince) = (Outage.Cause(error)!.Message, Stopwatch.GetTimestamp(), false);
        return true;
    }

    public void NoteStored()
    {
        lock (gate)
            hasStoredSince = true;
    }

    /// <summary>Repeats a write until there is room for it, however long that takes.</summary>
    public async Task<T> WithRoomAsync<T>(Func<Task<T>> write, CancellationToken ct)
    {
        var tries = 0;
        try
        {
            while (true)
            {
                try
                {
                    return await write();
                }
                catch (Exception error) when (Note(error))
                {
                    if (tries++ == 0)
                        Interlocked.Increment(ref waiting);
                }

                await Task.Delay(TimeSpan.FromSeconds(Math.Min(tries, LongestPause.TotalSeconds)), ct);
            }
        }
        finally
        {
            if (tries > 0)
                Interlocked.Decrement(ref waiting);
        }
    }

    // The watch logs a full disk once. A stack trace for each write would bury that line, and the log may be on the same disk.
    bool ILogEventFilter.IsEnabled(LogEvent logEvent) => !Note(logEvent.Exception);
}
