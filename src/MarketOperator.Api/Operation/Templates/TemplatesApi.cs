using MarketOperator.Api.Feeders;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Templates;

internal static class TemplatesApi
{
    private const string Example = """
        { "feeder": "lane", "timeZone": "Australia/Sydney", "every": "day", "intervalMinutes": 30, "gateMinutesBefore": 720,
          "rules": { "preset": "field", "currency": "AUD" }, "upstream": { "importPrice": 0.3, "exportPrice": 0.05 } }
        """;

    public static void MapTemplates(this IEndpointRouteBuilder routes)
    {
        var templates = routes.MapGroup("/templates").WithTags("Templates").WithIdExample("template", "lane-daily");
        templates
            .MapPut("/{template}", PutTemplate)
            .WithSummary("Start, change or pause a recurring market")
            .WithMetadata(new ConditionalMetadata())
            .WithDescription(
                "Opens a market for each local day, hour or interval whose gate is still ahead. Markets that it has already opened do not change."
            )
            .WithBodyExample("lane-daily", Example);
        templates.MapGet("/{template}", GetTemplate).WithSummary("Read a template, and which market it opens next");
        templates
            .MapDelete("/{template}", DeleteTemplate)
            .WithSummary("End a recurring market")
            .WithMetadata(new ConditionalMetadata())
            .WithDescription("Markets that it has already opened still clear.");
        templates.MapGet("", ListTemplates).WithSummary("List the templates");
    }

    public static async Task<Results<Created<TemplateView>, Ok<TemplateView>>> PutTemplate(
        string template,
        Body<Template> body,
        HttpContext http,
        MarketDb db,
        DocumentCache cache,
        MarketOpener opener,
        ServiceSettings settings,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        var (given, faults, now) = (body.Document, new Faults(), clock.GetUtcNow());
        var feeder = await db.ReferencedFeederVersionAsync(given.Feeder, faults, ct) is { } version
            ? (await db.NetworkAsync(cache, given.Feeder, version, ct)).Feeder
            : null;
        var timetable = Timetable.Checked(template, given, feeder, settings.Limits, now, faults);
        Refuse.IfAny(faults);
        var document = Stored.Write(given);

        await using var change = await db.ChangeTemplateAsync(template, ct);
        var present = await db.Set<TemplateRow>().AsTracking().SingleOrDefaultAsync(other => other.Id == template, ct);
        http.Request.RequireConditions(present?.Version);
        var row = present ?? db.Add(new TemplateRow { Id = template }).Entity;
        if (!row.Document.SequenceEqual(document))
        {
            if (!given.Paused && await db.LackingLimitsAsync(given.Feeder, given.Rules, ct) is { } lacking)
                throw Refuse.Invalid("$.rules", lacking);
            row.EqualKwFeederId = given is { Paused: false, Rules.EnvelopePolicy: EnvelopePolicy.EqualKw }
                ? given.Feeder
                : null;
            var covered = await CoveredUntilAsync(template, given.Feeder, db, now, ct);
            (row.Version, row.Document) = (row.Version + 1, document);
            row.Await(
                given.Paused
                    ? null
                    : timetable!.From(now).First(market => market.GateClosure > now && market.Start >= covered)
            );
        }

        await change.CommitAsync(ct);
        opener.Wake();
        http.Response.GetTypedHeaders().ETag = Answer.Tag(row.Version);
        return Answer.Stored(row.ToDocument(), isNew: present is null);
    }

    // With another zone or recurrence, new markets would have new ids and could sell the same hours again.
    private static async Task<DateTimeOffset> CoveredUntilAsync(
        string template,
        string feeder,
        MarketDb db,
        DateTimeOffset now,
        CancellationToken ct
    )
    {
        var opened = db.MarketsBinding(feeder, now, now.AddDays(16)).Where(market => market.TemplateId == template);
        return await opened
            .OrderByDescending(market => market.BindsUntil)
            .Select(market => market.BindsUntil)
            .FirstOrDefaultAsync(ct)
            ?? now;
    }

    private static async Task<TemplateView> GetTemplate(
        string template,
        HttpResponse response,
        MarketDb db,
        CancellationToken ct
    )
    {
        var row = await FindAsync(template, db, ct);
        response.GetTypedHeaders().ETag = Answer.Tag(row.Version);
        return row.ToDocument();
    }

    public static async Task<NoContent> DeleteTemplate(
        string template,
        HttpRequest request,
        MarketDb db,
        CancellationToken ct
    )
    {
        await using var change = await db.ChangeTemplateAsync(template, ct);
        var row = await FindAsync(template, db, ct);
        request.RequireConditions(row.Version);
        db.Remove(row);
        await change.CommitAsync(ct);
        return TypedResults.NoContent();
    }

    private static async Task<Page<TemplateView>> ListTemplates(
        [AsParameters] PageQuery page,
        MarketDb db,
        CancellationToken ct
    ) =>
        (await page.TakeAsync(page.After(db.Set<TemplateRow>(), nameof(TemplateRow.Id)), row => row.Id, ct)).Select(
            row => row.ToDocument()
        );

    private static async Task<TemplateRow> FindAsync(string template, MarketDb db, CancellationToken ct) =>
        await db.Set<TemplateRow>().SingleOrDefaultAsync(row => row.Id == template, ct)
        ?? throw Refuse.NotFound($"template '{template}'");
}
