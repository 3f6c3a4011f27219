using System.Net;
using System.Net.Sockets;
using MarketOperator.Api.WebConsole;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace MarketOperator.Api.Tests;

/// <summary>
/// Sends the example of every route in the OpenAPI document with each kind of wrong key. A refusal proves something only
/// if the same request works for its rightful caller, so a route for which it never does fails the test.
/// </summary>
public sealed class RouteWalkTests
{
    // Opening a route to aggregators is a decision, so it is written down twice.
    private static readonly string[] ForAggregators =
    [
        "listKeys",
        "rotateKey",
        "listProsumers",
        "getProsumer",
        "listMarkets",
        "getMarket",
        "listBids",
        "postBids",
        "getBid",
        "putBid",
        "withdrawBid",
        "listBidVersions",
        "putForecast",
        "postForecasts",
        "putStandingBid",
        "getStandingBid",
        "deleteStandingBid",
        "getPrices",
        "listEnvelopes",
        "getEnvelope",
        "getSchedule",
        "getStatement",
        "findBestResponse",
        "streamEvents",
        "getProsumerPrices",
        "listSchedules",
        "getDerControls",
        "getDefaultDerControl",
        "listOpenAdrEvents",
        "getOpenAdrEvent",
        "putWebhook",
        "getWebhook",
        "listWebhooks",
        "deleteWebhook",
        "rotateWebhookSecret",
        "listDeliveries",
        "retryDelivery",
        "putStandingForecast",
        "postStandingForecasts",
        "putState",
        "postStates",
        "getOutlook",
        "getEnvelopeAt",
        "listEnvelopeTimeline",
        "getBindingPart",
        "listMeterReadings",
        "getSettlement",
        "getProsumerCompliance",
        "listDevices",
    ];

    // Any aggregator may send these: they act on its own ids, or on nothing that is stored.
    private static readonly string[] WritesOfAnyone = ["putWebhook", "findBestResponse"];

    [Theory, OnBoth]
    public async Task Every_route_refuses_no_key_a_revoked_key_and_another_aggregators(Database database)
    {
        using var receiver = new TcpListener(IPAddress.Loopback, 0);
        receiver.Start();
        using var store = await Store.NewAsync(database);
        await using var service = new Service(
            store,
            new()
            {
                ["MarketOperator:OperatorKey"] = "",
                ["MarketOperator:Access:SecondOperatorKey"] = Service.OperatorKey,
                ["MarketOperator:Webhooks:AllowedNetworks"] = "127.0.0.1/32",
                ["MarketOperator:Webhooks:TargetNetworks"] = "127.0.0.1/32",
            }
        );
        var routes = await DocumentedRoute.AllAsync(service);
        AssertNoneIsUndocumented(service, routes);
        Assert.Equal(
            ForAggregators.Order(),
            routes.Where(route => route.IsForAggregators).Select(route => route.Id).Order()
        );

        // What a GET leaves unchanged, and what is refused, can be used again.
        Dictionary<string, ExampleWorld> unused = [];
        foreach (var route in routes.OrderBy(route => route.Method != "GET"))
        {
            List<string> answers = [];
            foreach (var state in route.Method == "GET" ? ["cleared"] : (string[])["open", "infeasible", "cleared"])
            {
                var world = unused.GetValueOrDefault(state)
                    ?? (
                        unused[state] = await ExampleWorld.NewAsync(
                            service,
                            routes,
                            state,
                            $"http://{receiver.LocalEndpoint}/"
                        )
                    );
                if (await WalkAsync(route, world) is { } refusal)
                {
                    answers.Add($"{state}: {refusal}");
                    continue;
                }

                if (route.Method != "GET")
                    unused.Remove(state);
                answers.Clear();
                break;
            }

            Assert.True(
                answers.Count == 0,
                $"The example of {route} never works, so its refusals prove nothing. {string.Join(' ', answers)}"
            );
        }
    }

    /// <returns>Null if the request worked for its rightful caller, or else what that was told.</returns>
    private static async Task<string?> WalkAsync(DocumentedRoute route, ExampleWorld world)
    {
        var path = await world.PathAsync(route);
        foreach (var key in (string?[])[null, "wrong", world.RevokedKey])
            await world.SendAsync(route, path, key).Is(401, $"{route} without a valid key");

        var wasKeptOut = true;
        if (!route.IsForAggregators)
        {
            foreach (var key in (string[])[world.OwnerKey, world.RivalKey])
                await world.SendAsync(route, path, key).Is(403, $"{route} for an aggregator");
        }
        else
        {
            // The rival bids in the same market, and the stranger is on another feeder.
            wasKeptOut =
                await IsKeptOutAsync(route, world, path, world.RivalKey, world.OwnersIds)
                | await IsKeptOutAsync(route, world, path, world.StrangerKey, [.. world.OwnersIds, .. world.SharedIds]);
        }

        var reply = await world.SendAsync(route, path, world.RightfulKey(route));
        if (reply.Status >= 300)
            return reply.Text;
        if (route.IsForAggregators)
            Assert.False(Names(reply, world.RivalsIds), $"{route} shows the rival's data: {reply.Text}");
        Assert.True(
            wasKeptOut || WritesOfAnyone.Contains(route.Id) || Names(reply, [.. world.OwnersIds, .. world.SharedIds]),
            $"{route} shows its rightful caller nothing that another could not see: {reply.Text}"
        );
        return null;
    }

    /// <summary>Asserts that another aggregator gets 404, or else an answer with none of the secrets.</summary>
    private static async Task<bool> IsKeptOutAsync(
        DocumentedRoute route,
        ExampleWorld world,
        string path,
        string key,
        string[] secrets
    )
    {
        if (route.HasQuery("aggregator"))
            await world
                .SendAsync(route, $"{path}?aggregator={world.Owner}", key)
                .Is(404, $"{route} in the owner's name");
        if (WritesOfAnyone.Contains(route.Id))
            return false;

        var reply = await world.SendAsync(route, path, key);
        var mayAnswer =
            route.Method == "GET"
            && route.PathParameters.All(name => name == "market" && !secrets.Contains(world.IdOf(route, name)));
        Assert.True(
            reply.Status == 404 || (mayAnswer && reply.Status == 200 && !Names(reply, secrets)),
            $"{route} answered another aggregator {reply.Status}: {reply.Text}"
        );
        return reply.Status == 404;
    }

    private static bool Names(Reply reply, string[] ids) =>
        ids.Any(id => reply.Text.Contains(id, StringComparison.Ordinal));

    private static void AssertNoneIsUndocumented(Service service, List<DocumentedRoute> routes)
    {
        var isOpen = service
            .Services.GetRequiredService<EndpointDataSource>()
            .Endpoints.Cast<RouteEndpoint>()
            .ToLookup(endpoint => endpoint.Metadata.GetMetadata<IAllowAnonymous>() is not null);
        Assert.Equal(
            [
                "/console/assets/{name}",
                "/console/enter",
                "/console/sign-in",
                "/console/sign-out",
                "/health/live",
                "/health/ready",
            ],
            isOpen[true].Select(endpoint => endpoint.RoutePattern.RawText).Distinct().Order()
        );

        // The console's pages have a walk of their own.
        Assert.Equal(
            isOpen[false]
                .Where(endpoint => endpoint.Metadata.GetMetadata<ConsoleMetadata>() is null)
                .Select(endpoint =>
                    $"{endpoint.Metadata.GetMetadata<HttpMethodMetadata>()!.HttpMethods.Single()} {endpoint.RoutePattern.RawText!.TrimEnd('/')}"
                )
                .Order(),
            routes.Select(route => route.ToString()).Order()
        );
    }
}
