using System.Net;
using System.Net.Sockets;
using MarketOperator.Client;
using static MarketOperator.Commands.Tests.Aggregators.Script;

namespace MarketOperator.Commands.Tests.Aggregators;

public class RetryTests
{
    private const string Hook =
        """{ "id": "w", "url": "https://back-office.example/", "createdAt": "2030-01-14T01:00:00Z", "secret": "whsec_AAAA" }""";

    private static readonly Bid Plain = new() { NetSupplyKw = [1, 2] };

    private static CancellationToken Ct => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Waits_double_up_to_their_limit_and_then_the_call_fails()
    {
        using var script = new Script([.. Enumerable.Repeat(Says(502, "<html>", mediaType: "text/html"), 10)]);

        var error = await Assert.ThrowsAsync<UnavailableException>(() =>
            new MarketClient(Address, "key", script.Options with { MaxAttempts = 10 }).GetPricesAsync("m", Ct)
        );

        Assert.Equal(
            ("GET /v1/markets/m/prices answered 502: Bad Gateway", false),
            (error.Message, error.MayHaveBeenStored)
        );
        double[] longest = [0.25, 0.5, 1, 2, 4, 8, 16, 30, 30];
        Assert.Equal(longest, script.Waits.Select(wait => wait.TotalSeconds), (most, wait) =>
            wait >= most / 2 && wait <= most
        );
    }

    [Fact]
    public async Task Retry_After_is_obeyed_unless_it_is_too_long_to_wait()
    {
        using var script = new Script(
            Says(429, retryAfter: "7"),
            Says(503, retryAfter: $"{DateTimeOffset.UtcNow.AddHours(2):R}")
        );

        var error = await Assert.ThrowsAsync<UnavailableException>(() => script.Client.GetPricesAsync("m", Ct));

        Assert.Equal([TimeSpan.FromSeconds(7)], script.Waits);
        Assert.InRange(error.RetryAfter!.Value.TotalHours, 1, 2);
    }

    [Theory]
    [InlineData(429, false)]
    [InlineData(503, true)]
    public async Task A_bid_is_sent_again_with_a_fresh_key_and_a_later_refusal_says_if_it_may_stand(
        int first,
        bool mayStand
    )
    {
        using var script = new Script(Says(first), Says(409, """{ "detail": "The gate is closed." }"""));
        var client = new MarketClient(
            Address,
            _ => ValueTask.FromResult($"key-{script.Requests.Count}\n"),
            script.Options
        );

        var error = await Assert.ThrowsAsync<ConflictException>(() =>
            client.PutBidAsync("m", "café #1?", Plain, ct: Ct)
        );

        Assert.Equal(mayStand, error.MayHaveBeenStored);
        Assert.Equal(["key-0", "key-1"], script.Requests.Select(request => request.Key));
        Assert.All(script.Requests, request =>
            Assert.Equal(
                ("PUT /behind/proxy/v1/markets/m/bids/caf%C3%A9%20%231%3F", """{"netSupplyKw":[1,2],"devices":[]}"""),
                (request.Line, request.Body)
            )
        );
    }

    [Fact]
    public async Task A_secret_is_asked_for_again_only_if_the_service_surely_did_nothing()
    {
        using var script = new Script(
            Says(429),
            Fails(HttpRequestError.ConnectionError),
            Says(200, Hook),
            Fails(HttpRequestError.ResponseEnded),
            Says(503)
        );

        var rotated = await script.Client.RotateWebhookSecretAsync("w", Ct);
        var lost = await Assert.ThrowsAsync<UnavailableException>(() =>
            script.Client.RotateWebhookSecretAsync("w", Ct)
        );
        var unclear = await Assert.ThrowsAsync<UnavailableException>(() =>
            script.Client.PutWebhookAsync("w", new WebhookRegistration(rotated.Url), Ct)
        );

        Assert.Equal((5, true, true), (script.Requests.Count, lost.MayHaveBeenStored, unclear.MayHaveBeenStored));
        Assert.DoesNotContain("whsec_", rotated.ToString());
    }

    [Fact]
    public async Task On_a_real_connection_a_cut_rotation_is_sent_once_and_silence_times_out()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        var (address, options) = (new Uri($"http://{listener.LocalEndpoint}"), new ClientOptions { HttpClient = http });

        var rotation = new MarketClient(address, "key", options).RotateWebhookSecretAsync("w", Ct);
        using (var connection = await listener.AcceptTcpClientAsync(Ct))
        using (var reader = new StreamReader(connection.GetStream()))
        {
            while (await reader.ReadLineAsync(Ct) is { Length: > 0 })
                continue;
        }

        Assert.True((await Assert.ThrowsAsync<UnavailableException>(() => rotation)).MayHaveBeenStored);
        Assert.False(listener.Pending());
        var hasty = new MarketClient(
            address,
            "key",
            options with
            {
                Timeout = TimeSpan.FromMilliseconds(20),
                MaxAttempts = 1,
            }
        );
        Assert.EndsWith(
            "no answer in time.",
            (await Assert.ThrowsAsync<UnavailableException>(() => hasty.GetPricesAsync("m", Ct))).Message
        );
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            hasty.GetPricesAsync("m", new CancellationToken(canceled: true))
        );
    }

    [Theory]
    [InlineData(200, "<html>Sign in</html>")]
    [InlineData(200, "null")]
    [InlineData(200, """{ "currency": "AUD" }""")]
    [InlineData(302, "")]
    [InlineData(500, "[]")]
    public async Task An_answer_that_is_not_the_services_is_an_error_and_is_not_asked_for_again(int status, string body)
    {
        using var script = new Script(Says(status, body));

        Assert.Contains(
            "GET /v1/markets/m/prices",
            (await Assert.ThrowsAsync<MarketOperatorException>(() => script.Client.GetPricesAsync("m", Ct))).Message
        );
    }

    [Theory]
    [InlineData("")]
    [InlineData(".")]
    [InlineData("..")]
    public async Task An_id_that_would_lead_to_another_route_is_not_sent(string id)
    {
        using var script = new Script();

        await Assert.ThrowsAsync<ArgumentException>(() => script.Client.WithdrawBidAsync("m", id, ct: Ct));
    }
}
