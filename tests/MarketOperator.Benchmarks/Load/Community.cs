using System.Text.Json;
using MarketOperator.Core.Cases;

namespace MarketOperator.Benchmarks.Load;

/// <summary>A case's feeder and prosumers, registered with a running service. Each aggregator has ten prosumers and a key of its own.</summary>
internal sealed class Community(LiveService service, MarketCase day, string name)
{
    public const int ProsumersEach = 10;

    private readonly List<string> keys = [];

    public MarketCase Day => day;

    public string KeyOf(int prosumer) => keys[prosumer / ProsumersEach];

    public string IdOf(int prosumer) => $"{name}-{prosumer}";

    public async Task<Community> RegisterAsync()
    {
        await SendAsync(HttpMethod.Put, $"/v1/feeders/{name}", day.Feeder with { Id = name });
        foreach (var (i, prosumer) in day.Prosumers.Index())
        {
            var aggregator = IdOf(i / ProsumersEach);
            if (i % ProsumersEach == 0)
            {
                await SendAsync(HttpMethod.Put, $"/v1/aggregators/{aggregator}", new { name = aggregator });
                keys.Add(
                    (await SendAsync(HttpMethod.Post, $"/v1/aggregators/{aggregator}/keys"))
                        .GetProperty("key")
                        .GetString()!
                );
            }
            await SendAsync(
                HttpMethod.Put,
                $"/v1/prosumers/{IdOf(i)}",
                new
                {
                    aggregator,
                    feeder = name,
                    prosumer.Node,
                    prosumer.MaxExportKw,
                    prosumer.MaxImportKw,
                }
            );
        }
        return this;
    }

    public Task OpenAsync(string market, DateTimeOffset gateClosure) =>
        SendAsync(
            HttpMethod.Put,
            $"/v1/markets/{market}",
            new
            {
                feeder = name,
                day.Horizon,
                day.Rules,
                day.Upstream,
                day.Background,
                gateClosure,
            }
        );

    public async Task OpenWithBidsAsync(string market)
    {
        await OpenAsync(market, DateTimeOffset.UtcNow.AddDays(1));
        await SendAsync(
            HttpMethod.Post,
            $"/v1/markets/{market}/bids",
            day.Prosumers.Select((prosumer, i) => new { prosumer = IdOf(i), prosumer.Bid })
        );
    }

    public Task ClearAsync(string market) => service.ClearAsync(market);

    public Task<JsonElement> SendAsync(HttpMethod method, string path, object? body = null) =>
        service.SendAsync(method, path, body);

    /// <summary>A request by a prosumer's aggregator. Its answer must be a success; the body is still to be read.</summary>
    public async Task<HttpResponseMessage> AsAggregatorAsync(
        int prosumer,
        HttpMethod method,
        string path,
        byte[]? body = null,
        CancellationToken ct = default
    )
    {
        using var request = new HttpRequestMessage(method, path)
        {
            Content = body is null ? null : new ByteArrayContent(body),
        };
        request.Headers.Authorization = new("Bearer", KeyOf(prosumer % day.Prosumers.Count));
        var response = await service.Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, ct);
        return response.IsSuccessStatusCode
            ? response
            : throw new BenchmarkException($"{method} {path}: {await response.Content.ReadAsStringAsync(ct)}");
    }
}
