using MarketOperator.Api.Access;
using MarketOperator.Api.Forecasts;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Outlooks;

/// <summary>Forecasts and measured states. They outlive a market, and go into each that a standing bid enters.</summary>
internal static class OutlooksApi
{
    private const string Forecast =
        """ "start": "2030-01-15T12:00:00+11:00", "intervalMinutes": 120, "netSupplyKw": [30, 22, 1] """;
    private const string State =
        """ "at": "2030-01-15T11:55:00+11:00", "devices": [ { "id": "battery", "storedKwh": 3.5 } ] """;
    private const string OfForecasts =
        "It replaces `netSupplyKw`, and `curtailableKw` if given, in the standing bid for the times that it covers.";
    private const string OfStates =
        "A standing bid with `carryState` starts each device from its last report, moved on by the binding schedules since.";

    public static void MapOutlooks(this IEndpointRouteBuilder routes)
    {
        var all = routes.MapGroup("").WithTags("Standing bids").AllowAggregators().WithIdExample("prosumer", "orchard");
        all.MapPut("/prosumers/{prosumer}/forecast", PutStandingForecast)
            .WithSummary("Correct a prosumer's forecast")
            .WithDescription(OfForecasts)
            .WithBodyExample("orchard", $$"""{ {{Forecast}} }""");
        all.MapPost("/forecasts", PostStandingForecasts)
            .WithSummary("Correct several forecasts, all or none")
            .WithDescription(OfForecasts)
            .WithBodyExample("orchard", $$"""[ { "prosumer": "orchard", {{Forecast}} } ]""");
        all.MapPut("/prosumers/{prosumer}/state", PutState)
            .WithSummary("Report what was measured of a prosumer's devices")
            .WithDescription(OfStates)
            .WithBodyExample("orchard", $$"""{ {{State}} }""");
        all.MapPost("/states", PostStates)
            .WithSummary("Report the states of several prosumers, all or none")
            .WithDescription(OfStates)
            .WithBodyExample("orchard", $$"""[ { "prosumer": "orchard", {{State}} } ]""");
        all.MapGet("/prosumers/{prosumer}/outlook", GetOutlook)
            .WithSummary("Read a prosumer's forecast and its last reports")
            .WithParameter("from", "Only the forecast that ends after this instant. Default: now.");
    }

    private static Task<Receipt> PutStandingForecast(
        string prosumer,
        Body<TimedForecast> body,
        [AsParameters] OutlookIntake intake
    ) => intake.TakeAsync([Addressed.One(prosumer, body.Document.Prosumer, body.Document)]);

    private static Task<Receipt> PostStandingForecasts(
        Body<List<TimedForecast>> body,
        [AsParameters] OutlookIntake intake
    ) => intake.TakeAsync(Addressed.Each(body.Document, forecast => forecast.Prosumer));

    private static Task<Receipt> PutState(
        string prosumer,
        Body<StateReport> body,
        [AsParameters] OutlookIntake intake
    ) => intake.TakeAsync([Addressed.One(prosumer, body.Document.Prosumer, body.Document)]);

    private static Task<Receipt> PostStates(Body<List<StateReport>> body, [AsParameters] OutlookIntake intake) =>
        intake.TakeAsync(Addressed.Each(body.Document, report => report.Prosumer));

    private static async Task<StoredOutlook> GetOutlook(
        string prosumer,
        string? from,
        Caller caller,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        var (owner, since) = (
            (await db.ProsumerAsync(prosumer, caller, ct)).AggregatorId,
            Instants.Read(from, "?from") ?? clock.GetUtcNow()
        );
        var spans = await db.Set<ForecastRow>()
            .Where(row => row.ProsumerId == prosumer && row.AggregatorId == owner && row.Until > since)
            .OrderBy(row => row.Until)
            .Take(PageQuery.LargestLimit)
            .ToListAsync(ct);
        var states = await db.Set<StateRow>()
            .SingleOrDefaultAsync(row => row.ProsumerId == prosumer && row.AggregatorId == owner, ct);
        return new(prosumer, spans.Select(row => row.Read()), states?.Read() ?? []);
    }
}
