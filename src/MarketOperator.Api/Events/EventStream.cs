using System.Diagnostics;
using System.Net.Mime;
using MarketOperator.Api.Access;
using MarketOperator.Api.Storage;
using Microsoft.AspNetCore.Http.Features;

namespace MarketOperator.Api.Events;

/// <summary>Writes one caller's events to one response.</summary>
internal sealed class EventStream(
    HttpResponse response,
    Caller caller,
    EventFeed feed,
    TimeSpan heartbeat,
    TimeProvider clock
)
{
    private long position;
    private long lastWrite;

    /// <summary>Ends only when it is cancelled.</summary>
    public async Task RunAsync(long after, long newest, CancellationToken ct)
    {
        response.ContentType = MediaTypeNames.Text.EventStream;
        response.Headers.CacheControl = "no-store, no-transform";
        response.Headers["X-Accel-Buffering"] = "no";
        response.HttpContext.Features.GetRequiredFeature<IHttpResponseBodyFeature>().DisableBuffering();

        position = after;
        await WriteAsync(Frames.Opening(position), ct);
        if (position > newest)
            await SkipToAsync(newest, ct);
        while (true)
        {
            ct.ThrowIfCancellationRequested();
            var (frames, more) = await NextAsync(ct);
            foreach (var frame in frames)
            {
                if (frame.Id != position + 1)
                    await SkipToAsync(frame.Id - 1, ct);
                position = frame.Id;
                if (frame.IsFor(caller))
                    await WriteAsync(frame.Bytes, ct);
            }

            var untilHeartbeat = heartbeat - Stopwatch.GetElapsedTime(lastWrite);
            if (untilHeartbeat < TimeSpan.FromMilliseconds(1))
                await WriteAsync(Frames.Heartbeat(position), ct);
            else if (frames.Length == 0)
                await more.WaitAsync(untilHeartbeat, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async ValueTask<(Frame[] Frames, Task More)> NextAsync(CancellationToken ct)
    {
        try
        {
            return await feed.AfterAsync(position, ct);
        }
        catch (Exception error) when (Outage.Is(error))
        {
            return ([], Task.Delay(TimeSpan.FromSeconds(2), ct));
        }
    }

    private Task SkipToAsync(long next, CancellationToken ct)
    {
        var gap = Frames.Gap(position, next, clock.GetUtcNow());
        position = next;
        return WriteAsync(gap, ct);
    }

    // This waits while the reader's connection is full, which holds up nobody else.
    private async Task WriteAsync(byte[] bytes, CancellationToken ct)
    {
        await response.BodyWriter.WriteAsync(bytes, ct);
        lastWrite = Stopwatch.GetTimestamp();
    }
}
