using MarketOperator.Api.Access;
using MarketOperator.Api.Http;
using MarketOperator.Api.WebConsole.Aggregators;
using MarketOperator.Api.WebConsole.Customers;
using MarketOperator.Api.WebConsole.Devices;
using MarketOperator.Api.WebConsole.Feeders;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Meters;
using MarketOperator.Api.WebConsole.Opening;
using MarketOperator.Api.WebConsole.Outcomes;
using MarketOperator.Api.WebConsole.Planning;
using MarketOperator.Api.WebConsole.Policies;
using MarketOperator.Api.WebConsole.Prosumers;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Api.WebConsole.SignIn;
using MarketOperator.Api.WebConsole.Targets;
using MarketOperator.Api.WebConsole.WhatIf;
using Microsoft.AspNetCore.Authentication;

namespace MarketOperator.Api.WebConsole;

/// <summary>
/// The web console. Each request renders a whole page from the API's own operations and keeps nothing in the process, so any
/// replica can answer it. As in the API, a page is the operator's alone unless it says otherwise.
/// </summary>
internal static class ConsoleSetup
{
    public static void AddConsole(this IServiceCollection services)
    {
        services.AddScoped<Sessions>().AddScoped<MarketScenes>().AddScoped<Copies>();
        new AuthenticationBuilder(services).AddScheme<AuthenticationSchemeOptions, SessionAuthentication>(
            SessionAuthentication.Name,
            null
        );

        // The cookie opens the console and nothing else, so no other site can make a browser call the API.
        services.Configure<AuthenticationSchemeOptions>(KeyAuthentication.Name, options =>
            options.ForwardDefaultSelector = http =>
                http.GetEndpoint()?.Metadata.GetMetadata<ConsoleMetadata>() is null ? null : SessionAuthentication.Name
        );
    }

    public static void MapConsole(this WebApplication app)
    {
        app.MapAssets();
        var root = app.MapGroup("")
            .ExcludeFromDescription()
            .WithMetadata(new ConsoleMetadata(), new ProblemWriter(Pages.WriteProblemAsync))
            .AddEndpointFilter(Ids.CheckRoute)
            .AddEndpointFilter(Forgery.RefuseAsync);
        root.MapGet("/", MarketPages.ListMarkets).AllowAggregators();

        var console = root.MapGroup(Links.Root);
        console.MapSignIn();
        console.MapMarketPages();
        console.MapOutcomePages();
        console.MapFeederPages();
        console.MapProsumerPages();
        console.MapWhatIfPages();
        console.MapPolicyPages();
        console.MapPlanningPages();
        console.MapAggregatorPages();
        console.MapTargetPages();
        console.MapCustomerListPages();
        console.MapCustomerPages();
        console.MapOpeningPages();
        console.MapDevicePages();
        console.MapMeterFilePages();
        console.MapSettlementPages();
        console.MapGet("/{*rest}", IResult () => throw Refuse.NotFound("such page")).AllowAggregators();
    }
}

/// <summary>Marks the routes that take the console's cookie in place of a key.</summary>
internal sealed class ConsoleMetadata;
