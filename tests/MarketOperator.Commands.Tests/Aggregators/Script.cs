using System.Net;
using System.Text;
using MarketOperator.Client;

namespace MarketOperator.Commands.Tests.Aggregators;

/// <summary>Answers requests in turn, in ways that a real service cannot be made to on cue. No socket is opened, and no wait is waited.</summary>
internal sealed class Script(params Func<HttpResponseMessage>[] answers) : HttpMessageHandler
{
    public const string Horizon = """{ "start": "2030-01-15T12:00:00+11:00", "intervalMinutes": 60, "intervals": 1 }""";
    public const string Prices =
        $$"""{ "horizon": {{Horizon}}, "currency": "AUD", "energyPrice": [0.25], "limitPrices": [], "nodes": [] }""";

    public List<(string Line, string? LastEventId, string? Key, string? Body)> Requests { get; } = [];

    public List<TimeSpan> Waits { get; } = [];

    public ClientOptions Options =>
        new()
        {
            HttpClient = new HttpClient(this),
            OnRetry = (_, wait) => Waits.Add(wait),
            TimeProvider = new Hurried(),
        };

    public MarketClient Client => new(Address, "key", Options);

    public static Uri Address { get; } = new("http://127.0.0.1/behind/proxy/");

    public static string Market(string state) =>
        $$"""
            { "id": "m", "state": "{{state}}", "takesBids": false, "feeder": "f", "feederVersion": 1, "horizon": {{Horizon}},
              "rules": { "mechanism": "auction", "currency": "AUD" }, "gateClosure": "2030-01-14T12:00:00+11:00", "carbon": { "cap": 3 } }
            """;

    public static string Event(long id, string type = "market.cleared", string market = "m") =>
        $$"""
            id: {{id}}
            event: {{type}}
            data: { "type": "{{type}}", "timestamp": "2030-01-14T01:00:00Z", "data": { "sequence": {{id}}, "market": "{{market}}", "feeder": "f", "state": "cleared",
            data:   "gateClosure": "2030-01-14T12:00:00+11:00", "horizon": {{Horizon}}, "currency": "AUD" } }


            """;

    public static Func<HttpResponseMessage> Says(
        int status,
        string body = "",
        string? retryAfter = null,
        string mediaType = "application/json"
    ) =>
        () =>
        {
            var answer = new HttpResponseMessage((HttpStatusCode)status)
            {
                Content = new StringContent(body, Encoding.UTF8, mediaType),
                Headers = { ETag = new("\"1\"") },
            };
            if (retryAfter is not null)
                answer.Headers.Add("Retry-After", retryAfter);
            return answer;
        };

    public static Func<HttpResponseMessage> Streams(string text) => Says(200, text, mediaType: "text/event-stream");

    public static Func<HttpResponseMessage> Fails(HttpRequestError how) =>
        () => throw new HttpRequestException(how, "Gone.");

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        Requests.Add(
            (
                $"{request.Method} {request.RequestUri!.PathAndQuery}",
                request.Headers.TryGetValues("Last-Event-ID", out var id) ? id.Single() : null,
                request.Headers.Authorization?.Parameter,
                request.Content is null ? null : await request.Content.ReadAsStringAsync(cancellationToken)
            )
        );
        return answers[Requests.Count - 1]();
    }

    // Back-offs end at once. The limits on an attempt and on silence are longer than any of them, and stay.
    private sealed class Hurried : TimeProvider
    {
        public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period) =>
            base.CreateTimer(
                callback,
                state,
                dueTime <= TimeSpan.FromSeconds(30) ? TimeSpan.FromMilliseconds(1) : dueTime,
                period
            );
    }
}
