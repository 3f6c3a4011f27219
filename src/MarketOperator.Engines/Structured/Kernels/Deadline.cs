using System.Diagnostics;

namespace MarketOperator.Engines.Structured.Kernels;

/// <summary>
/// A time limit from now, and cancellation. It reads the clock itself, since a timer can be late on a busy machine.
/// </summary>
internal readonly struct Deadline(TimeSpan limit, CancellationToken cancellation)
{
    private readonly long started = Stopwatch.GetTimestamp();

    public void ThrowIfPassed()
    {
        cancellation.ThrowIfCancellationRequested();
        if (Stopwatch.GetElapsedTime(started) > limit)
            throw new TimeoutException();
    }
}
