using System.Net.Mime;
using MarketOperator.Api.Access;
using MarketOperator.Api.Exports;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using MarketOperator.Core.Settlement;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Publications;

internal static class PublicationsApi
{
    public static void MapPublications(this IEndpointRouteBuilder routes)
    {
        var market = routes.MapGroup("/markets/{market}").WithTags("Results").MayConflict();
        market
            .MapGet("/prices", GetPrices)
            .WithSummary("Read the prices of a cleared market")
            .AllowAggregators()
            .InJsonOrCsv<Prices>()
            .WithDescription("They never change. Send the ETag back as `If-None-Match` to get 304 and no body.");
        market
            .MapGet("/prices/{prosumer}", GetProsumerPrices)
            .WithSummary("Read the prices that concern one prosumer")
            .AllowAggregators()
            .InJsonOrCsv<ProsumerPrices>();
        market
            .MapGet("/envelopes", ListEnvelopes)
            .WithSummary("List the envelopes")
            .AllowAggregators()
            .InJsonOrCsv<Page<ProsumerEnvelope>>()
            .WithDescription(
                "An infeasible or failed market publishes the allocated envelopes, with the intervals in which they guarantee nothing. Under `equalKw` they can be read while the market is open, as `provisional`."
            );
        market
            .MapGet("/envelopes/{prosumer}", GetEnvelope)
            .WithSummary("Read a prosumer's envelope")
            .AllowAggregators()
            .InJsonOrCsv<ProsumerEnvelope>();
        market
            .MapGet("/schedules", ListSchedules)
            .WithSummary("List the schedules")
            .AllowAggregators()
            .InJsonOrCsv<Page<ProsumerResult>>();
        market
            .MapGet("/schedules/{prosumer}", GetSchedule)
            .WithSummary("Read a prosumer's schedule, trades and income")
            .AllowAggregators()
            .InJsonOrCsv<ProsumerResult>();
        market
            .MapGet("/binding", GetBindingPart)
            .WithSummary("Read all that a cleared market's money follows from")
            .AllowAggregators()
            .WithDescription(
                "The prices, schedules and envelopes of the binding intervals. It stays when retention has dropped the rest."
            );
        market.MapGet("/result", GetResult).WithSummary("Read the whole result").Produces<MarketResult>();
        market.MapGet("/audit", GetAudit).WithSummary("Read the audit").Produces<AuditReport>();
        market
            .MapGet("/case", GetCase)
            .WithSummary("Read the case that was cleared")
            .Produces<MarketCase>()
            .WithDescription("Posted as a study, it gives the same result.");
    }

    private static RouteHandlerBuilder InJsonOrCsv<T>(this RouteHandlerBuilder route) =>
        route
            .Produces<T>(StatusCodes.Status200OK, MediaTypeNames.Application.Json, MediaTypeNames.Text.Csv)
            .WithParameter(
                "format",
                "`csv` gives one file without pages, as does `Accept: text/csv`. Default `json`.",
                "json",
                "csv"
            );

    private static async Task<IResult> GetPrices(
        string market,
        string? format,
        HttpRequest request,
        Lookups lookups,
        [AsParameters] PublicationReader reader
    )
    {
        var (caller, db, cache, ct) = reader;
        var asCsv = request.WantsCsv(format);
        if (asCsv || await lookups.MarketAsync(market) is not { State: MarketState.Cleared, IsArchived: false } row)
        {
            var publication = await reader.OpenAsync(market);
            publication.RequireCleared("prices");
            row = publication.Market;
            if (asCsv)
                return PriceCsv.OfNodes(
                    row.ReadTerms(),
                    await publication.SummaryAsync(),
                    withVoltages: caller.IsOperator,
                    ct
                );
        }

        var sheet = await cache.GetAsync<PriceSheet>((row.Id, row.Attempt), async () =>
        {
            var loaded = await PriceSheet.LoadAsync(row, db, ct);
            return (loaded, loaded.Bytes);
        });
        if (!sheet.IsSurelyOpenTo(caller))
            await db.MarketAsync(market, caller, ct);
        request.HttpContext.Response.Headers.CacheControl = "private";
        return sheet.For(caller);
    }

    private static async Task<IResult> GetProsumerPrices(
        string market,
        string prosumer,
        string? format,
        HttpRequest request,
        [AsParameters] PublicationReader reader,
        CancellationToken ct
    )
    {
        var publication = await reader.OpenAsync(market);
        var export = publication.Export();
        var site = await export.SiteAsync(prosumer, "price");
        publication.RequireCleared("prices");
        var prices = (await export.TariffAsync()).For(site);
        return request.WantsCsv(format) ? PriceCsv.OfProsumer(prices, ct) : TypedResults.Ok(prices);
    }

    private static async Task<IResult> ListEnvelopes(
        string market,
        string? limits,
        string? format,
        [AsParameters] PageQuery page,
        HttpRequest request,
        EarlyAllocations early,
        [AsParameters] PublicationReader reader,
        CancellationToken ct
    )
    {
        var asked = await reader.MarketAsync(market);
        if (await EarlyEnvelopesAsync(asked, limits, early, reader) is { } allocated)
            return request.WantsCsv(format, page)
                ? EnvelopeCsv.Of(asked, allocated, ct)
                : TypedResults.Ok(page.Take(allocated, each => each.Prosumer));

        var publication = reader.Open(asked);
        if (request.WantsCsv(format, page))
            return await EnvelopeCsv.AnswerAsync(publication.Export(), prosumer: null, WantsLimits(limits), ct);

        var read = await publication.EnvelopeReaderAsync(WantsLimits(limits));
        var rows = EnvelopeColumns.Of(page.After(publication.Prosumers, nameof(ProsumerResultRow.ProsumerId)));
        return TypedResults.Ok((await page.TakeAsync(rows, row => row.ProsumerId, ct)).Select(read));
    }

    private static async Task<IResult> GetEnvelope(
        string market,
        string prosumer,
        string? limits,
        string? format,
        HttpRequest request,
        EarlyAllocations early,
        [AsParameters] PublicationReader reader,
        CancellationToken ct
    )
    {
        var asked = await reader.MarketAsync(market);
        if (await EarlyEnvelopesAsync(asked, limits, early, reader) is { } allocated)
        {
            var found = allocated.FirstOrDefault(each => each.Prosumer == prosumer)
                ?? throw Refuse.NotFound($"envelope for '{prosumer}' in the market '{market}'");
            return request.WantsCsv(format) ? EnvelopeCsv.Of(asked, [found], ct) : TypedResults.Ok(found);
        }

        var publication = reader.Open(asked);
        return request.WantsCsv(format)
            ? await EnvelopeCsv.AnswerAsync(publication.Export(), prosumer, WantsLimits(limits), ct)
            : TypedResults.Ok(await publication.EnvelopeOfAsync(prosumer, WantsLimits(limits)));
    }

    private static async Task<IResult> ListSchedules(
        string market,
        string? format,
        [AsParameters] PageQuery page,
        HttpRequest request,
        [AsParameters] PublicationReader reader,
        CancellationToken ct
    )
    {
        var publication = await reader.OpenAsync(market);
        publication.RequireCleared("schedules");
        if (request.WantsCsv(format, page))
            return await ScheduleCsv.AnswerAsync(publication.Export(), prosumer: null, ct);

        var found = await page.TakeAsync(
            page.After(publication.Prosumers, nameof(ProsumerResultRow.ProsumerId)),
            row => row.ProsumerId,
            ct
        );
        return TypedResults.Ok(found.Select(await publication.ScheduleReaderAsync()));
    }

    private static async Task<IResult> GetSchedule(
        string market,
        string prosumer,
        string? format,
        HttpRequest request,
        [AsParameters] PublicationReader reader,
        CancellationToken ct
    )
    {
        var publication = await reader.OpenAsync(market);
        var found = await publication.ScheduleRowAsync(prosumer);
        return request.WantsCsv(format)
            ? await ScheduleCsv.AnswerAsync(publication.Export(), prosumer, ct)
            : TypedResults.Ok((await publication.ScheduleReaderAsync())(found));
    }

    private static async Task<IResult> GetResult(
        string market,
        string? detail,
        [AsParameters] PublicationReader reader,
        CancellationToken ct
    )
    {
        var publication = await reader.OpenAsync(market);
        if (!Detail.WantsProsumers(detail) || publication.Market.HasNoPrices)
            return Answer.Json(await publication.Result.Select(row => row.Summary).SingleAsync(ct));

        var read = await publication.ScheduleReaderAsync();
        var prosumers = await publication
            .Prosumers.AsAsyncEnumerable()
            .Select(read)
            .OrderBy(prosumer => prosumer.Id, StringComparer.Ordinal)
            .ToListAsync(ct);
        return TypedResults.Ok(await publication.SummaryWithAcAsync() with { Prosumers = prosumers });
    }

    private static async Task<BindingPart> GetBindingPart(string market, [AsParameters] PublicationReader reader)
    {
        var (part, _) = await Bindings.ReadAsync(await reader.MarketAsync(market), reader, withTrades: true);
        return reader.Caller.IsOperator ? part : part with { NetImportKw = null };
    }

    private static async Task<FileContentHttpResult> GetAudit(
        string market,
        [AsParameters] PublicationReader reader,
        CancellationToken ct
    )
    {
        var publication = await reader.OpenAsync(market);
        return Answer.Json(
            await publication.Result.Select(row => row.Audit).SingleAsync(ct)
                ?? throw publication.Market.Conflict("there was no schedule to audit")
        );
    }

    private static async Task<FileStreamHttpResult> GetCase(string market, [AsParameters] PublicationReader reader)
    {
        var publication = await reader.OpenAsync(market);
        return TypedResults.Stream(await publication.OpenCaseAsync(), MediaTypeNames.Application.Json);
    }

    /// <summary>The caller's own. Null unless the market is under equalKw and yet to clear.</summary>
    private static async Task<IEnumerable<ProsumerEnvelope>?> EarlyEnvelopesAsync(
        MarketRow market,
        string? limits,
        EarlyAllocations early,
        PublicationReader reader
    )
    {
        if (!EarlyAllocations.AreOfferedBy(market))
            return null;
        return WantsLimits(limits)
            ? throw market.Conflict("it has no shares and trades of constraints yet. Leave out ?limits")
            : (await early.OfAsync(market, reader.Aborted)).For(reader.Caller);
    }

    private static bool WantsLimits(string? limits) =>
        limits is null or "all" ? limits is not null : throw Refuse.Invalid("?limits", "The only value is all.");
}
