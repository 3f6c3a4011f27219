using MarketOperator.Api.Access;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Timelines;

internal static class TimelinesApi
{
    private static readonly TimeSpan Longest = TimeSpan.FromDays(7);

    public static void MapTimelines(this IEndpointRouteBuilder routes)
    {
        var prosumer = routes.MapGroup("/prosumers/{prosumer}").WithTags("Results").AllowAggregators();
        prosumer
            .MapGet("/envelope", GetEnvelopeAt)
            .WithSummary("Read the envelope that a prosumer is to keep at an instant")
            .WithDescription("There always is one: binding, else provisional, else the default.")
            .WithParameter("at", "With its offset from UTC. Default: now.");
        prosumer
            .MapGet("/envelopes", ListEnvelopeTimeline)
            .WithSummary("Read a prosumer's envelope timeline")
            .WithDescription("Each span begins where the one before ends. All come at once.")
            .WithParameter("from", "With its offset from UTC. Default: now.")
            .WithParameter("to", "At most a week later. Default: a day later.");
    }

    private static async Task<EnvelopeSpan> GetEnvelopeAt(
        string prosumer,
        string? at,
        [AsParameters] PublicationReader reader,
        TimeProvider clock
    )
    {
        var instant = Instants.ReadNear(at, "?at") ?? clock.GetUtcNow();
        return await (await OpenAsync(prosumer, instant, instant.AddDays(1), reader, clock)).AtAsync(instant);
    }

    private static async Task<Page<EnvelopeSpan>> ListEnvelopeTimeline(
        string prosumer,
        string? from,
        string? to,
        [AsParameters] PublicationReader reader,
        TimeProvider clock
    )
    {
        var start = Instants.ReadNear(from, "?from") ?? clock.GetUtcNow();
        var end = Instants.ReadNear(to, "?to") ?? start.AddDays(1);
        return end > start && end - start <= Longest
            ? new(await (await OpenAsync(prosumer, start, end, reader, clock)).AllAsync())
            : throw Refuse.Invalid("?to", "It must be after from, by at most a week.");
    }

    private static async Task<EnvelopeTimeline> OpenAsync(
        string prosumer,
        DateTimeOffset from,
        DateTimeOffset until,
        PublicationReader reader,
        TimeProvider clock
    )
    {
        var (caller, db, cache, ct) = reader;
        var (row, since) = (await db.ProsumerAsync(prosumer, caller, ct), Stored.Instant(from));

        // Its history does not move with it.
        if (
            from < clock.GetUtcNow()
            && await db.Set<MoveRow>()
                .AnyAsync(
                    move =>
                        move.ProsumerId == prosumer
                        && move.Until > since
                        && (
                            move.FeederId != row.FeederId
                            || (caller.Aggregator != null && move.AggregatorId != caller.Aggregator)
                        ),
                    ct
                )
        )
            throw Refuse.NotFound(
                $"envelope for '{prosumer}' before its registration was changed. Read that of the market"
            );
        return await EnvelopeTimeline.OpenAsync(row, from, until, db, cache, ct);
    }
}
