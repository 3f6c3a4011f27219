using MarketOperator.Api.Access;
using MarketOperator.Api.Http;
using Microsoft.AspNetCore.Http.HttpResults;

namespace MarketOperator.Api.Forecasts;

internal static class ForecastsApi
{
    private const string Files =
        "NEM12, Ausgrid's layout, a table as CSV or xlsx, or JSON, alone or in a zip. It is resampled to the market's intervals, conserving energy, and replaces "
        + "`netSupplyKw` in a new version of the bid. Devices stay as they are. What the file does not say must be given as a parameter: try `dryRun=true` first.";

    private const string Hours = """
        "start": "2030-01-15T12:00:00+11:00", "intervalMinutes": 60
        """;

    private const string Orchard = $$"""{{Hours}}, "netSupplyKw": [33, 31, 27, 21, 4, 0]""";

    public static void MapForecasts(this IEndpointRouteBuilder routes)
    {
        var forecasts = routes
            .MapGroup("/markets/{market}/forecasts")
            .WithTags("Bids")
            .AllowAggregators()
            .MayConflict();
        forecasts
            .MapPut("/{prosumer}", PutForecast)
            .WithSummary("Replace a bid's net supply with a forecast or a meter file")
            .WithDescription(Files)
            .WithMetadata(new ConditionalMetadata(), new UploadSchema(typeof(TimedForecast)))
            .WithBodyExample("orchard", $$"""{ {{Orchard}} }""")
            .WithParameters(isPortfolio: false);
        forecasts
            .MapPost("", PostForecasts)
            .WithSummary("Replace the net supply of several bids, all or none")
            .WithDescription(Files)
            .WithMetadata(new UploadSchema(typeof(List<TimedForecast>)))
            .WithBodyExample(
                "both",
                $$"""[ { "prosumer": "orchard", {{Orchard}} }, { "prosumer": "bakery", {{Hours}}, "netSupplyKw": [-9, -7, -8, -8, -10, -6] } ]"""
            )
            .WithParameters(isPortfolio: true);
    }

    private static void WithParameters(this RouteHandlerBuilder route, bool isPortfolio)
    {
        foreach (var parameter in ForecastQuery.Parameters(isPortfolio))
            route.WithParameter(parameter.Name, parameter.Description, parameter.Values);
    }

    private static async Task<Results<Created<ForecastReport>, Ok<ForecastReport>>> PutForecast(
        string market,
        string prosumer,
        Upload file,
        HttpContext http,
        Caller caller,
        ForecastIntake intake,
        CancellationToken ct
    )
    {
        int? replaced = null;
        var report = await intake.TakeAsync(
            market,
            prosumer,
            file,
            http.Request.Query,
            caller,
            version => http.Request.RequireConditions(replaced = version),
            ct
        );
        if (report.Items?.Single().Version is { } version)
            http.Response.GetTypedHeaders().ETag = Answer.Tag(version);
        return Answer.Stored(report, isNew: !report.DryRun && replaced is null);
    }

    public static Task<ForecastReport> PostForecasts(
        string market,
        Upload file,
        HttpRequest request,
        Caller caller,
        ForecastIntake intake,
        CancellationToken ct
    ) => intake.TakeAsync(market, null, file, request.Query, caller, _ => { }, ct);
}
