using System.Text;
using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;

namespace MarketOperator.Api.Events;

/// <summary>An event as it goes down a stream, made once for all streams.</summary>
internal sealed record Frame(long Id, string[] Audience, byte[] Bytes)
{
    public static Frame Of(EventRow row) => new(row.Id, row.Audience, Frames.Event(row.Id, row.Type, row.Payload));

    public bool IsFor(Caller caller) => caller.IsOperator || Audience.Contains(caller.Aggregator);
}

/// <summary>The text of a text/event-stream.</summary>
internal static class Frames
{
    private const string GapType = "stream.gap";
    private const string PositionType = "stream.position";

    /// <summary>An id without data raises no event in a client, but by the standard is where it will resume.</summary>
    public static byte[] Opening(long position) => Encoding.UTF8.GetBytes($"retry: 1000\nid: {position}\n\n");

    public static byte[] Heartbeat(long position) => Encoding.UTF8.GetBytes($": heartbeat\nid: {position}\n\n");

    public static byte[] Event(long id, string type, byte[] json) =>
        [.. Encoding.UTF8.GetBytes($"id: {id}\nevent: {type}\ndata: "), .. json, .. "\n\n"u8];

    /// <summary>Says that the stream cannot go on from where the reader was, and where it goes on instead.</summary>
    public static byte[] Gap(long lastEventId, long resumedAfter, DateTimeOffset now) =>
        Notice(resumedAfter, GapType, now, new { lastEventId, resumedAfter });

    /// <summary>For readers that drop an id without data, as Node's eventsource does from version 3.</summary>
    public static byte[] Position(long lastEventId, DateTimeOffset now) =>
        Notice(lastEventId, PositionType, now, new { lastEventId });

    private static byte[] Notice<T>(long id, string type, DateTimeOffset timestamp, T data) =>
        Event(
            id,
            type,
            Stored.Write(
                new
                {
                    type,
                    timestamp,
                    data,
                }
            )
        );
}
