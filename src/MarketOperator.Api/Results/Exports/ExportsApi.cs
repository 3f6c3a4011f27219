using MarketOperator.Api.Access;
using MarketOperator.Api.Http;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Settings;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Csip;
using MarketOperator.Formats.OpenAdr;
using Microsoft.AspNetCore.Http.HttpResults;

namespace MarketOperator.Api.Exports;

/// <summary>Results as documents of the standards that devices speak. The routes are this service's own, not those of either standard's server.</summary>
internal static class ExportsApi
{
    public static void MapExports(this IEndpointRouteBuilder routes)
    {
        var market = routes.MapGroup("/markets/{market}").WithTags("Exports").MayConflict();
        market
            .MapGet("/csip-aus/{prosumer}/controls", GetDerControls)
            .WithSummary("Read a prosumer's envelope as a CSIP-AUS DERControlList")
            .AllowAggregators()
            .WithDescription(
                "One control for each interval, with limits rounded inward. A `description` marks each that two limits cannot express. Reactive power that the market set is `opModTargetVar`."
            )
            .Produces<string>(StatusCodes.Status200OK, Sep.MediaType);
        market
            .MapGet("/csip-aus/{prosumer}/default-control", GetDefaultDerControl)
            .WithSummary("Read a prosumer's CSIP-AUS DefaultDERControl")
            .AllowAggregators()
            .WithDescription("No export, and the least import limit of any interval.")
            .Produces<string>(StatusCodes.Status200OK, Sep.MediaType);
        market
            .MapGet("/openadr/events", ListOpenAdrEvents)
            .WithSummary("Read prices and envelopes as OpenADR 3.1 events")
            .AllowAggregators()
            .WithDescription(
                "An event for each prosumer, all at once. An infeasible or failed market has limits and no prices."
            );
        market
            .MapGet("/openadr/events/{prosumer}", GetOpenAdrEvent)
            .WithSummary("Read a prosumer's prices and envelope as an OpenADR 3.1 event")
            .AllowAggregators();
    }

    private static async Task<FileContentHttpResult> GetDerControls(
        string market,
        string prosumer,
        HttpRequest request,
        ServiceSettings settings,
        TimeProvider clock,
        [AsParameters] PublicationReader reader
    )
    {
        var controls = await ControlsAsync(await reader.OpenAsync(market), prosumer, settings);
        return TypedResults.Bytes(controls.List(Href(request), clock.GetUtcNow()), Sep.MediaType);
    }

    private static async Task<FileContentHttpResult> GetDefaultDerControl(
        string market,
        string prosumer,
        HttpRequest request,
        ServiceSettings settings,
        [AsParameters] PublicationReader reader
    )
    {
        var controls = await ControlsAsync(await reader.OpenAsync(market), prosumer, settings);
        return TypedResults.Bytes(controls.Default(Href(request)), Sep.MediaType);
    }

    private static async Task<Ok<IAsyncEnumerable<OpenAdrEvent>>> ListOpenAdrEvents(
        string market,
        [AsParameters] PublicationReader reader
    ) => TypedResults.Ok(await EventsAsync(await reader.OpenAsync(market), prosumer: null));

    private static async Task<OpenAdrEvent> GetOpenAdrEvent(
        string market,
        string prosumer,
        [AsParameters] PublicationReader reader,
        CancellationToken ct
    )
    {
        var events = await EventsAsync(await reader.OpenAsync(market), prosumer);
        return await events.SingleAsync(ct);
    }

    private static async Task<DerControls> ControlsAsync(
        Publication publication,
        string prosumer,
        ServiceSettings settings
    ) => new((await publication.Export().SiteAsync(prosumer, "envelope")).Plan, settings.EnterpriseNumber);

    private static async Task<IAsyncEnumerable<OpenAdrEvent>> EventsAsync(Publication publication, string? prosumer)
    {
        var export = publication.Export();
        var (sites, rules) = (await export.SitesAsync(prosumer, "envelope"), export.Terms.Rules);
        var tariff = publication.Market.HasNoPrices ? null : await export.TariffAsync();
        return sites.Select(site =>
        {
            var prices = tariff?.For(site);
            return OpenAdrEvents.Of(
                site.Plan,
                publication.Market.FeederId,
                rules.Currency,
                prices?.Price,
                rules.Mechanism == Mechanism.LimitTrading ? prices?.SettlementPrice : null,
                prices?.ReactivePrice
            );
        });
    }

    private static string Href(HttpRequest request) => (request.PathBase + request.Path).ToUriComponent();
}
