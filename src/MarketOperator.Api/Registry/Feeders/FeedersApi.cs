using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Feeders;

/// <summary>A feeder's latest version.</summary>
internal sealed record FeederSummary(string Id, int Version, DateTimeOffset CreatedAt);

internal static class FeedersApi
{
    public static void MapFeeders(this IEndpointRouteBuilder routes)
    {
        var feeders = routes.MapGroup("/feeders").WithTags("Feeders");
        feeders
            .MapPut("/{feeder}", PutFeeder)
            .WithSummary("Register or change a feeder")
            .WithMetadata(new ConditionalMetadata())
            .WithDescription(
                "Each change is a new version, which the ETag names. A market keeps the version it opened with. A version that lacks the phases of a registered prosumer is refused."
            );
        feeders.MapGet("/{feeder}", GetFeeder).WithSummary("Read a feeder").Produces<Feeder>();
        feeders.MapGet("", ListFeeders).WithSummary("List the feeders");
        feeders.MapFeederImport();
    }

    public static async Task<Results<Created<Feeder>, Ok<Feeder>>> PutFeeder(
        string feeder,
        Body<Feeder> body,
        HttpContext http,
        MarketDb db,
        ServiceSettings settings,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        var faults = new Faults();
        if (body.Document.Id != feeder)
            faults.Add("$.id", $"The id must be that of the route, '{feeder}'.");
        CaseRules.CheckFeeder(body.Document, settings.Limits, "$", faults);
        Refuse.IfAny(faults);

        var (version, isNew) = await StoreAsync(
            body.Document,
            loads: null,
            http.Request.RequireConditions,
            db,
            clock,
            ct
        );
        http.Response.GetTypedHeaders().ETag = Answer.Tag(version);
        return Answer.Stored(body.Document, isNew);
    }

    /// <summary>Stores a valid feeder as a new version, unless the latest says the same.</summary>
    /// <param name="loads">Those of the file that it was imported from.</param>
    /// <param name="beforeReplacing">Gets the latest version, and may refuse.</param>
    public static async Task<(int Version, bool IsNew)> StoreAsync(
        Feeder feeder,
        IReadOnlyList<BackgroundLoad>? loads,
        Action<int?> beforeReplacing,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        if (feeder.Id is "." or ".." || feeder.Id.Contains('/', StringComparison.Ordinal))
            throw Refuse.Invalid("?id", $"'{feeder.Id}' cannot be part of an address. Give another id.");

        var (document, offered, faults) = (
            Stored.Write(feeder),
            loads is null ? null : Stored.Write(loads),
            new Faults()
        );

        await using var change = await db.ChangeAsync(FeederQueries.LockOf(feeder.Id), ct);
        var latest = await db.Set<FeederRow>()
            .Where(row => row.Id == feeder.Id)
            .OrderByDescending(row => row.Version)
            .FirstOrDefaultAsync(ct);
        beforeReplacing(latest?.Version);
        var version = latest?.Version ?? 0;
        if (
            latest?.Document.SequenceEqual(document) != true
            || (offered is not null && !offered.AsSpan().SequenceEqual(latest.Loads))
        )
        {
            await db.CheckPhasesAsync(feeder, faults, ct);
            Refuse.IfAny(faults);
            db.Add(
                new FeederRow
                {
                    Id = feeder.Id,
                    Loads = offered,
                    Version = ++version,
                    Document = document,
                    CreatedAt = clock.GetUtcNow(),
                }
            );
        }

        await change.CommitAsync(ct);

        return (version, latest is null);
    }

    private static async Task<FileContentHttpResult> GetFeeder(
        string feeder,
        string? version,
        MarketDb db,
        CancellationToken ct
    )
    {
        var versions = db.Set<FeederRow>().Where(row => row.Id == feeder);
        if (version is not null)
        {
            var number = PageQuery.WholeNumber(version)
                ?? throw Refuse.Invalid("?version", "A version is a whole number, from 1.");
            versions = versions.Where(row => row.Version == number);
        }

        var found = await versions.OrderByDescending(row => row.Version).FirstOrDefaultAsync(ct)
            ?? throw Refuse.NotFound(
                version is null ? $"feeder '{feeder}'" : $"version {version} of the feeder '{feeder}'"
            );
        return Answer.Json(found.Document, found.Version);
    }

    public static Task<Page<FeederSummary>> ListFeeders(
        [AsParameters] PageQuery page,
        MarketDb db,
        CancellationToken ct
    )
    {
        var latest = db.Set<FeederRow>()
            .Where(row => !db.Set<FeederRow>().Any(later => later.Id == row.Id && later.Version > row.Version));
        return page.TakeAsync(
            page.After(latest, nameof(FeederRow.Id))
                .Select(row => new FeederSummary(row.Id, row.Version, row.CreatedAt)),
            item => item.Id,
            ct
        );
    }
}
