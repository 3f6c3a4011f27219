using System.Globalization;
using System.Net.Mime;
using MarketOperator.Api.Access;
using MarketOperator.Api.Http;
using MarketOperator.Api.Settings;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;

namespace MarketOperator.Api.Events;

internal static class EventsApi
{
    private const string ResumeHeader = "Last-Event-ID";

    public static void MapEvents(this IEndpointRouteBuilder routes) =>
        routes
            .MapGet("/events", StreamEvents)
            .WithTags("Events")
            .AllowAggregators()
            .WithSummary("Follow the markets as server-sent events")
            .WithDescription(
                "The answer never ends, so this page cannot show it: use `curl -N`. Without an id to resume from, it begins with the next event."
            )
            .WithParameter(ResumeHeader, "The last id that was received, from any replica. 0 asks for every event.")
            .WithParameter("lastEventId", "The same, for a client that cannot set the header. The header wins.")
            .Produces<MarketEvent>(contentType: MediaTypeNames.Text.EventStream);

    private static async Task<EmptyHttpResult> StreamEvents(
        [FromHeader(Name = ResumeHeader)] string? resumeHeader,
        string? lastEventId,
        Caller caller,
        HttpContext http,
        EventFeed feed,
        OpenStreams streams,
        ServiceSettings settings,
        TimeProvider clock,
        IHostApplicationLifetime lifetime
    )
    {
        // A client that reconnects keeps its first URL, and sends the newer id in the header.
        var after = EventId(resumeHeader, ResumeHeader) ?? EventId(lastEventId, "?lastEventId");
        using var seat = streams.TryOpen(caller, http.Request.Headers.Authorization.ToString())
            ?? throw Refuse.With(
                StatusCodes.Status429TooManyRequests,
                $"You already have {settings.Events.MaxStreamsPerCaller} event streams open, which is the limit (MarketOperator__Events__MaxStreamsPerCaller)."
            );
        var newest = await feed.NewestAsync();

        using var end = CancellationTokenSource.CreateLinkedTokenSource(
            http.RequestAborted,
            seat.Ending.Token,
            lifetime.ApplicationStopping
        );
        try
        {
            await new EventStream(
                http.Response,
                caller,
                feed,
                TimeSpan.FromSeconds(settings.Events.HeartbeatSeconds),
                clock
            ).RunAsync(after, newest, end.Token);
        }
        catch (OperationCanceledException) when (end.IsCancellationRequested)
        {
            // This is how every stream ends.
        }

        return TypedResults.Empty;
    }

    public static long? EventId(string? text, string path) =>
        string.IsNullOrEmpty(text) ? null
        : long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var id) ? id
        : throw Refuse.Invalid(path, "The id of an event is a whole number.");
}
