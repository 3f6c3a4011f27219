using System.Net;

namespace MarketOperator.Api.Tests;

public sealed class RateLimitTests
{
    [Fact]
    public async Task A_key_past_its_rate_is_told_when_to_come_back_and_holds_up_no_other()
    {
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var service = new Service(
            store,
            new()
            {
                ["MarketOperator:Access:AggregatorRequestsPerSecond"] = "1",
                ["MarketOperator:Access:OperatorRequestsPerSecond"] = "0",
                ["MarketOperator:Access:BurstSeconds"] = "5",
            }
        );
        var day = await Day.OpenAsync(service);
        using var http = service.Server.CreateClient();
        http.DefaultRequestHeaders.Authorization = new("Bearer", day.OwnerKey);

        // The limiter keeps real time, so how many get through beyond the burst depends on the machine.
        var replies = await Task.WhenAll(
            Enumerable.Range(0, 200).Select(_ => http.GetAsync("/v1/prosumers", TestContext.Current.CancellationToken))
        );
        var refused = replies.Where(reply => reply.StatusCode != HttpStatusCode.OK).ToList();
        Assert.InRange(refused.Count, 1, 195);
        Assert.All(refused, reply =>
            Assert.Equal(
                (HttpStatusCode.TooManyRequests, "application/problem+json", TimeSpan.FromSeconds(1)),
                (reply.StatusCode, reply.Content.Headers.ContentType?.MediaType, reply.Headers.RetryAfter?.Delta)
            )
        );

        await day.Rival.Get("/v1/prosumers").Is(200);
        await Task.WhenAll(Enumerable.Range(0, 50).Select(_ => day.Operator.Get("/v1/prosumers").Is(200)));
        await Eventually.TrueAsync(async () => (await day.Owner.Get("/v1/prosumers")).Status == 200);
    }
}
