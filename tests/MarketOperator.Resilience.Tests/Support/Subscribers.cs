using System.Collections.Concurrent;
using System.Net;
using System.Net.ServerSentEvents;
using System.Text.Json.Nodes;
using MarketOperator.Testing;

namespace MarketOperator.Resilience.Tests.Support;

/// <summary>An aggregator's two ways to hear that a market cleared: a stream that it resumes after every break, and a webhook receiver.</summary>
internal sealed class Subscribers : IAsyncDisposable
{
    public const string Cleared = "market.cleared";

    private readonly HttpClient http = new(new SocketsHttpHandler { UseProxy = false });
    private readonly HttpListener receiver = new();
    private readonly CancellationTokenSource stop = new();
    private readonly Task running;

    /// <param name="service">Where a process is listening just now.</param>
    public Subscribers(Func<Uri> service, string key)
    {
        receiver.Prefixes.Add(WebhookUrl);
        receiver.Start();
        http.DefaultRequestHeaders.Authorization = new("Bearer", key);
        running = Task.WhenAll(Task.Run(() => StreamAsync(service)), Task.Run(ReceiveAsync));
    }

    public string WebhookUrl { get; } = $"http://127.0.0.1:{Loopback.FreePort()}/";

    /// <summary>The market of each event, as often as it came.</summary>
    public ConcurrentQueue<string> Streamed { get; } = [];

    public ConcurrentQueue<string> Posted { get; } = [];

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        receiver.Close();
        http.Dispose();
        stop.Dispose();
    }

    private static string MarketOf(string json) => (string)JsonNode.Parse(json)!["data"]!["market"]!;

    private async Task StreamAsync(Func<Uri> service)
    {
        for (var last = "0"; ; await Task.Delay(100, stop.Token))
        {
            try
            {
                using var request = new HttpRequestMessage(HttpMethod.Get, new Uri(service(), "/v1/events"))
                {
                    Headers = { { "Last-Event-ID", last } },
                };
                using var response = await http.SendAsync(
                    request,
                    HttpCompletionOption.ResponseHeadersRead,
                    stop.Token
                );
                await foreach (
                    var item in SseParser
                        .Create(await response.EnsureSuccessStatusCode().Content.ReadAsStreamAsync(stop.Token))
                        .EnumerateAsync(stop.Token)
                )
                {
                    last = item.EventId ?? last;
                    if (item.EventType == Cleared)
                        Streamed.Enqueue(MarketOf(item.Data));
                }
            }
            catch (Exception error) when (Street.IsBreak(error))
            {
                // The next process takes over.
            }
        }
    }

    private async Task ReceiveAsync()
    {
        while (true)
        {
            var call = await receiver.GetContextAsync().WaitAsync(stop.Token);
            try
            {
                using var body = new StreamReader(call.Request.InputStream);
                Posted.Enqueue(MarketOf(await body.ReadToEndAsync(stop.Token)));
                call.Response.Close();
            }
            catch (Exception error)
                when (error
                        is HttpListenerException
                            or IOException
                            or System.Text.Json.JsonException
                            or ObjectDisposedException
                )
            {
                // The sender was killed half way.
                call.Response.Abort();
            }
        }
    }
}
