using MarketOperator.Api.WebConsole;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace MarketOperator.Api.Tests.WebConsole;

/// <summary>Asks for every page of the console that there is, as each kind of visitor, with a market in each state.</summary>
public sealed class PageWalkTests(SharedServices services) : IClassFixture<SharedServices>
{
    // Opening a page to aggregators is a decision, so it is written down twice.
    private static readonly string[] ForAggregators =
    [
        "",
        "/console/markets/{market}",
        "/console/markets/{market}/prosumers",
        "/console/markets/{market}/prosumers/{prosumer}",
        "/console/markets/{market}/settlement",
        "/console/customers/{prosumer}",
        "/console/customers/{prosumer}/statement",
        "/console/customers/{prosumer}/statement.csv",
        "/console/{*rest}",
    ];

    [Theory]
    [InlineData(Database.Sqlite, "limitTrading", "open")]
    [InlineData(Database.Sqlite, "limitTrading", "cancelled")]
    [InlineData(Database.Sqlite, "locational", "cleared")]
    [InlineData(Database.Sqlite, "locational", "infeasible")]
    [InlineData(Database.Sqlite, "envelopes", "cleared")]
    [InlineData(Database.Postgres, "limitTrading", "cleared")]
    [InlineData(Database.Postgres, "limitTrading", "infeasible")]
    public async Task Each_page_shows_itself_only_to_those_it_is_for(Database database, string mechanism, string state)
    {
        var day = await services.NewDayAsync(database, market => market["rules"]!["mechanism"] = mechanism);
        await day.BidAsync(state == "infeasible" ? Valley.HungrySchoolBid() : null);
        if (state == "cancelled")
            await day.Operator.Post($"{day.Market}/cancel").Is(200);
        else if (state != "open")
            await day.ClearAsync(state);
        var (grid, owner, rival) = (
            await Visitor.SignInAsync(day.Service),
            await Visitor.SignInAsync(day.Service, day.OwnerKey),
            await Visitor.SignInAsync(day.Service, day.RivalKey)
        );
        var stranger = await Visitor.SignInAsync(day.Service, await day.AddAggregatorAsync("stranger"));

        var routes = day
            .Service.Services.GetRequiredService<EndpointDataSource>()
            .Endpoints.Cast<RouteEndpoint>()
            .Where(endpoint =>
                endpoint.Metadata.GetMetadata<ConsoleMetadata>() is not null
                && endpoint.Metadata.GetMetadata<IAllowAnonymous>() is null
            )
            .Select(endpoint =>
                (
                    Method: endpoint.Metadata.GetMetadata<HttpMethodMetadata>()!.HttpMethods.Single(),
                    Pattern: endpoint.RoutePattern.RawText!.TrimEnd('/')
                )
            )
            .ToList();
        Assert.Subset(routes.Select(route => route.Pattern).ToHashSet(), ForAggregators.ToHashSet());
        foreach (var (method, pattern) in routes)
        {
            var path =
                pattern == ""
                    ? "/"
                    : pattern
                        .Replace("{market}", day.Id("day"))
                        .Replace("{prosumer}", day.Dairy)
                        .Replace("{feeder}", day.Feeder)
                        .Replace("{*rest}", "nothing");
            Assert.StartsWith("/console/sign-in", (await new Visitor(day.Service).SendAsync(method, path)).Location);
            var own = method == "GET" ? await owner.GetAsync(path) : await owner.PostAsync(path);
            var expected =
                path.EndsWith("nothing", StringComparison.Ordinal) ? 404
                : path.EndsWith("comparison", StringComparison.Ordinal) && state != "cleared" ? 409
                : 200;
            Assert.Equal((path, ForAggregators.Contains(pattern) ? expected : 403), (path, own.Status));
            if (method != "GET")
                continue;

            var whole = await grid.GetAsync(path);
            Assert.Equal((path, expected), (path, whole.Status));
            Assert.All(
                whole
                    .Figures.SelectMany(figure => new[] { figure["layout"]!["xaxis"]!, figure["layout"]!["yaxis"]! })
                    .Where(axis => axis["visible"] is null),
                axis => Assert.Matches(@"\(.+\)$|^Prosumer$", (string?)axis["title"]!["text"])
            );
            Assert.All([day.School, day.Id("rival")], secret => Assert.DoesNotContain(secret, own.Html));
            if (pattern.Contains("{prosumer}"))
                Assert.Equal(404, (await rival.GetAsync(path)).Status);
            else
                Assert.DoesNotContain(day.Dairy, (await rival.GetAsync(path)).Html);
            var strange = await stranger.GetAsync(path);
            Assert.True(
                strange.Status is 403 or 404 || !strange.Html.Contains(day.Id("day")),
                $"{path} shows a stranger the market"
            );
        }
    }
}
