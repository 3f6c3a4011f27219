using System.Net;
using System.Text;
using MarketOperator.Api.Http;
using Microsoft.Extensions.DependencyInjection;

namespace MarketOperator.Api.Tests;

/// <summary>A request whose body is held back keeps its turn for as long as a test needs.</summary>
public sealed class StudyQueueTests
{
    private const string Study = "/v1/studies";
    private const string BestResponse = "/v1/best-response";

    private static readonly JsonNode Query = Valley
        .Terms()
        .With("rules", null)
        .With("prosumer", Valley.Case()["prosumers"]![0]!.ToJsonString())
        .With("energyPrice", "0.1");

    [Fact]
    public async Task A_full_queue_refuses_at_once_a_client_that_leaves_frees_its_place_and_clearing_goes_on()
    {
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var service = Start(store, queueLength: 1);
        var day = await Day.OpenAsync(service);
        using var running = await Held.SendAsync(service, Service.OperatorKey, Study, Valley.Case(), (1, 0));
        using var leaving = await Held.SendAsync(
            service,
            Service.OperatorKey,
            $"{Study}/comparison",
            Valley.Case(),
            (1, 1)
        );

        using var refused = await Held.SendAsync(service, Service.OperatorKey, Study, Valley.Case(), (1, 1));
        await refused.AnswersAsync(HttpStatusCode.ServiceUnavailable);
        await day.BidAsync();
        await day.ClearAsync();

        await leaving.LeaveAsync();
        await Held.UntilAsync(service, (1, 0));
        using var next = await Held.SendAsync(service, day.OwnerKey, BestResponse, Query, (1, 1));
        await running.LeaveAsync();
        await next.AnswersAsync(HttpStatusCode.OK);
        await Held.UntilAsync(service, (0, 0));
    }

    [Fact]
    public async Task Aggregators_take_turns_and_none_keeps_its_turn_for_long()
    {
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var service = Start(store, queueLength: 2);
        var day = await Day.OpenAsync(service);
        using var first = await Held.SendAsync(service, day.OwnerKey, BestResponse, Query, (1, 0));
        using var second = await Held.SendAsync(service, day.OwnerKey, BestResponse, Query, (1, 1));
        using var third = await Held.SendAsync(service, day.OwnerKey, BestResponse, Query, (1, 1));
        await third.AnswersAsync(HttpStatusCode.TooManyRequests);
        using var rival = await Held.SendAsync(service, day.RivalKey, BestResponse, Query, (1, 2));

        service.Clock.Advance(TimeSpan.FromSeconds(30));

        // The rival came after the second, whose body is still held back.
        await rival.AnswersAsync(HttpStatusCode.OK);
        await first.AnswersAsync(HttpStatusCode.UnprocessableEntity);
        await second.AnswersAsync(HttpStatusCode.OK);
    }

    private static Service Start(Store store, int queueLength) =>
        new(
            store,
            new()
            {
                ["MarketOperator:Studies:Concurrency"] = "1",
                ["MarketOperator:Studies:QueueLength"] = $"{queueLength}",
                ["MarketOperator:Studies:AggregatorQueueLength"] = "1",
            }
        );

    private sealed class Held(JsonNode body) : HttpContent
    {
        private readonly TaskCompletionSource released = new();
        private readonly CancellationTokenSource left = new(TimeSpan.FromMinutes(2));
        private Task<HttpResponseMessage> answer = null!;

        public static async Task<Held> SendAsync(
            Service service,
            string key,
            string path,
            JsonNode body,
            (int Running, int Waiting) then
        )
        {
            var held = new Held(body);
            held.answer = service
                .Server.CreateClient()
                .SendAsync(
                    new(HttpMethod.Post, path) { Content = held, Headers = { Authorization = new("Bearer", key) } },
                    held.left.Token
                );
            await UntilAsync(service, then);
            return held;
        }

        public static async Task UntilAsync(Service service, (int Running, int Waiting) state)
        {
            var queue = service.Services.GetRequiredService<StudyQueue>();
            await Eventually.UntilAsync(() => Task.FromResult((queue.Running, queue.Waiting)), seen => seen == state);
        }

        public async Task AnswersAsync(HttpStatusCode status)
        {
            if (status == HttpStatusCode.OK)
                released.SetResult();
            using var response = await answer;
            Assert.Equal(status, response.StatusCode);
            Assert.Equal(
                status is HttpStatusCode.TooManyRequests or HttpStatusCode.ServiceUnavailable,
                response.Headers.RetryAfter is not null
            );
        }

        public async Task LeaveAsync()
        {
            await left.CancelAsync();
            await Record.ExceptionAsync(() => answer);
        }

        protected override async Task SerializeToStreamAsync(Stream stream, TransportContext? context)
        {
            await released.Task.WaitAsync(left.Token);
            await stream.WriteAsync(Encoding.UTF8.GetBytes(body.ToJsonString()));
        }

        protected override bool TryComputeLength(out long length)
        {
            length = 0;
            return false;
        }

        protected override void Dispose(bool disposing)
        {
            released.TrySetResult();
            left.Dispose();
            base.Dispose(disposing);
        }
    }
}
