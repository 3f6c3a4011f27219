using MarketOperator.Api.Access;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Bids;
using MarketOperator.Api.Clearing;
using MarketOperator.Api.Customers;
using MarketOperator.Api.Events;
using MarketOperator.Api.Exports;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Forecasts;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Ledger;
using MarketOperator.Api.Lifecycle;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Metering;
using MarketOperator.Api.OpenApi;
using MarketOperator.Api.Outlooks;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Retention;
using MarketOperator.Api.Sep2;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Settlements;
using MarketOperator.Api.Settling;
using MarketOperator.Api.StandingBids;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Studies;
using MarketOperator.Api.Targets;
using MarketOperator.Api.Telemetry;
using MarketOperator.Api.Templates;
using MarketOperator.Api.Timelines;
using MarketOperator.Api.Trail;
using MarketOperator.Api.WebConsole;
using MarketOperator.Api.Webhooks;
using MarketOperator.Formats.Json;

namespace MarketOperator.Api;

/// <summary>Wires the features into one web application.</summary>
internal static class ServiceHost
{
    /// <param name="configure">Runs last, so it can override any setting or service.</param>
    public static WebApplication Build(string[] args, Action<WebApplicationBuilder>? configure = null)
    {
        // The files in the folder where a tool happens to be started are not its settings.
        var builder = WebApplication.CreateBuilder(
            new WebApplicationOptions { Args = args, ContentRootPath = AppContext.BaseDirectory }
        );
        AddServices(builder);
        configure?.Invoke(builder);

        var app = builder.Build();
        app.UseRequestLog();
        app.UseProblems();
        app.MapHealthChecks("/health/live", new() { Predicate = _ => false }).AllowAnonymous();
        app.MapHealthChecks("/health/ready").AllowAnonymous();
        if (app.Services.GetRequiredService<ServiceSettings>().IsApi)
            MapApi(app);
        else
            app.MapFallback("{*path}", _ =>
                    throw Refuse.With(
                        StatusCodes.Status404NotFound,
                        "This replica is a worker, and serves only /health/live and /health/ready."
                    )
                )
                .AllowAnonymous();
        return app;
    }

    private static void MapApi(WebApplication app)
    {
        app.UseApiDocs();

        // All that can turn a request away comes before its body is read.
        app.UseAuthentication();
        app.UseRateLimiter();
        app.UseAuthorization();
        app.UseStudyQueue();
        app.UseDocumentBodies();

        app.MapConsole();

        var v1 = app.MapGroup("/v1").AddEndpointFilter(Ids.CheckRoute).AddEndpointFilter(Author.SignAsync);
        v1.MapFeeders();
        v1.MapAggregators();
        v1.MapProsumers();
        v1.MapCustomers();
        v1.MapMarkets();
        v1.MapTemplates();
        v1.MapBids();
        v1.MapForecasts();
        v1.MapStandingBids();
        v1.MapOutlooks();
        v1.MapMarketLife();
        v1.MapPublications();
        v1.MapExports();
        v1.MapTimelines();
        v1.MapDevices();
        v1.MapMeterReadings();
        v1.MapSettling();
        v1.MapSettlements();
        v1.MapStatements();
        v1.MapEvents();
        v1.MapWebhooks();
        v1.MapTargets();
        v1.MapTrail();
        v1.MapStudies();
    }

    // Hosted services start in this order, and all before the port opens.
    private static void AddServices(WebApplicationBuilder builder)
    {
        var services = builder.Services;
        services.AddSingleton(provider => ServiceSettings.From(provider.GetRequiredService<IConfiguration>()));
        services.AddSingleton(TimeProvider.System);
        services.ConfigureHttpJsonOptions(json => MarketJson.Configure(json.SerializerOptions));
        services.AddRequestDecompression();
        services.AddLog();
        builder.AddTelemetry();
        services.AddStorage();
        services.AddHostedService<MarketTimes>();
        services.AddAccess();
        services.AddSingleton<FallbackMeter>();
        services.AddScoped<Registrar>().AddScoped<CustomerIntake>().AddHostedService<Alerting>();
        services.AddSingleton<Lookups>().AddSingleton<BidWriter>().AddScoped<BidIntake>();
        services.AddScoped<BidReviser>().AddScoped<ForecastIntake>();
        services.AddScoped<StandingEntry>().AddScoped<IEqualKwMarkets, EqualKwMarkets>();
        services.AddSingleton<EarlyAllocations>();
        services.AddSingleton<StudyQueue>();
        services.AddEvents();
        services.AddWebhooks();
        builder.AddClearing();
        services.AddHostedSingleton<MarketOpener>();
        services.AddScoped<SettlementRun>().AddHostedSingleton<Settler>().AddHostedSingleton<Archiver>();
        services.AddDevices();
        services.AddApiDocs();
        services.AddConsole();
    }
}
