using System.Diagnostics;
using System.Net.Mime;
using MarketOperator.Api.Http;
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
    // Every EventSource asks for this type. The .NET client does not: it keeps bare ids, and would pass the event on to its caller.
    private readonly bool isEventSource = response
        .HttpContext.Request.GetTypedHeaders()
        .Accept.Any(type => type.MediaType.Equals(MediaTypeNames.Text.EventStream, StringComparison.OrdinalIgnoreCase));

    private long position;
    private long lastWrite;

    // Where a reader that takes ids only from events would resume.
    private long? known;

    /// <summary>Ends only when it is cancelled.</summary>
    public async Task RunAsync(long? after, long newest, CancellationToken ct)
    {
        response.ContentType = MediaTypeNames.Text.EventStream;
        response.Headers.CacheControl = "no-store, no-transform";
        response.Headers["X-Accel-Buffering"] = "no";
        response.HttpContext.Features.GetRequiredFeature<IHttpResponseBodyFeature>().DisableBuffering();

        (position, known) = (after ?? newest, after);
        await WriteBareIdAsync(Frames.Opening(position), ct);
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
                    await WriteEventAsync(frame.Bytes, ct);
            }

            var untilHeartbeat = heartbeat - Stopwatch.GetElapsedTime(lastWrite);
            if (untilHeartbeat < TimeSpan.FromMilliseconds(1))
                await WriteBareIdAsync(Frames.Heartbeat(position), ct);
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
        return WriteEventAsync(gap, ct);
    }

    private Task WriteBareIdAsync(byte[] bytes, CancellationToken ct) =>
        isEventSource && known != position
            ? WriteEventAsync([.. bytes, .. Frames.Position(position, clock.GetUtcNow())], ct)
            : WriteAsync(bytes, ct);

    private Task WriteEventAsync(byte[] bytes, CancellationToken ct)
    {
        known = position;
        return WriteAsync(bytes, ct);
    }

    // This waits while the reader's connection is full, which holds up nobody else.
    private async Task WriteAsync(byte[] bytes, CancellationToken ct)
    {
        await response.BodyWriter.WriteAsync(bytes, ct);
        lastWrite = Stopwatch.GetTimestamp();
    }
}
