using System.Net.ServerSentEvents;

namespace MarketOperator.Api.Tests.Broadcast;

/// <summary>An open event stream, read with the platform's own parser.</summary>
internal sealed class Listener(HttpResponseMessage response, Stream body) : IDisposable
{
    private IAsyncEnumerator<SseItem<string>>? items;

    public HttpResponseMessage Response => response;

    public StreamReader Lines => field ??= new(body);

    public static async Task<Listener> OpenAsync(
        Service service,
        string key = Service.OperatorKey,
        string? lastEventId = null,
        string query = "",
        string accept = "*/*"
    )
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, $"/v1/events{query}")
        {
            Headers = { Authorization = new("Bearer", key) },
        };
        request.Headers.Add("Accept", accept);
        if (lastEventId is not null)
            request.Headers.Add("Last-Event-ID", lastEventId);
        var response = await service.Server.CreateClient().SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        return new(response, await response.Content.ReadAsStreamAsync());
    }

    /// <returns>Null when the stream has ended.</returns>
    public async Task<JsonNode?> NextAsync()
    {
        items ??= SseParser.Create(body).EnumerateAsync().GetAsyncEnumerator();
        if (!await items.MoveNextAsync().AsTask().WaitAsync(Eventually.Patience))
            return null;
        var payload = JsonNode.Parse(items.Current.Data)!;
        Assert.Equal(items.Current.EventType, (string?)payload["type"]);
        Assert.Equal(
            items.Current.EventId,
            (
                payload["data"]!["sequence"] ?? payload["data"]!["resumedAfter"] ?? payload["data"]!["lastEventId"]
            )!.ToString()
        );
        return payload;
    }

    public async Task<JsonArray> TakeAsync(int count)
    {
        JsonArray taken = [];
        while (taken.Count < count)
            taken.Add(
                await NextAsync()
                    ?? throw new InvalidOperationException($"The stream ended after {taken.Count} events.")
            );
        return taken;
    }

    public async Task<List<long>> IdsAsync(int count) =>
        [.. (await TakeAsync(count)).Select(item => (long)item!["data"]!["sequence"]!)];

    public void Dispose() => response.Dispose();
}
