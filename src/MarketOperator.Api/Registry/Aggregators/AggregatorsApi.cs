using MarketOperator.Api.Access;
using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Aggregators;

internal static class AggregatorsApi
{
    private const int LongestName = 200;

    public static void MapAggregators(this IEndpointRouteBuilder routes)
    {
        var aggregators = routes.MapGroup("/aggregators").WithTags("Aggregators");
        aggregators.MapPut("/{aggregator}", PutAggregator).WithSummary("Register or rename an aggregator");
        aggregators.MapGet("/{aggregator}", GetAggregator).WithSummary("Read an aggregator");
        aggregators.MapGet("", ListAggregators).WithSummary("List the aggregators");
        routes.MapKeys();
    }

    public static async Task<Results<Created<Aggregator>, Ok<Aggregator>>> PutAggregator(
        string aggregator,
        Body<AggregatorRegistration> body,
        MarketDb db,
        CancellationToken ct
    )
    {
        var name = body.Document.Name;
        if (string.IsNullOrWhiteSpace(name) || name.Length > LongestName || name.Any(char.IsControl))
            throw Refuse.Invalid(
                "$.name",
                $"A name has from 1 to {LongestName} characters, and no control characters."
            );

        await using var change = await db.ChangeAsync($"aggregator/{aggregator}", ct);
        var present = await db.Set<AggregatorRow>().AsTracking().SingleOrDefaultAsync(row => row.Id == aggregator, ct);
        if (present is null)
            db.Add(new AggregatorRow { Id = aggregator, Name = name });
        else
            present.Name = name;
        await change.CommitAsync(ct);
        return Answer.Stored(new Aggregator(aggregator, name), isNew: present is null);
    }

    private static async Task<Aggregator> GetAggregator(string aggregator, MarketDb db, CancellationToken ct) =>
        await db.Set<AggregatorRow>()
            .Where(row => row.Id == aggregator)
            .Select(row => new Aggregator(row.Id, row.Name))
            .SingleOrDefaultAsync(ct)
        ?? throw Refuse.NotFound($"aggregator '{aggregator}'");

    public static Task<Page<Aggregator>> ListAggregators(
        [AsParameters] PageQuery page,
        MarketDb db,
        CancellationToken ct
    ) =>
        page.TakeAsync(
            page.After(db.Set<AggregatorRow>(), nameof(AggregatorRow.Id))
                .Select(row => new Aggregator(row.Id, row.Name)),
            item => item.Id,
            ct
        );
}
