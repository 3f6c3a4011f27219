using System.Text.Json;
using System.Text.Json.Nodes;
using MarketOperator.Client;

namespace MarketOperator.Commands.Tests.Aggregators;

/// <summary>One service for a class of tests, each of which takes a feeder and an aggregator of its own.</summary>
public sealed class LiveService : IAsyncLifetime
{
    private readonly Tool tool = new([
        "--urls=http://127.0.0.1:0",
        $"--MarketOperator:OperatorKey={Caller.OperatorKey}",
        "--MarketOperator:Webhooks:AllowedNetworks=127.0.0.1/32",
    ]);
    private readonly HttpClient http = new(new SocketsHttpHandler { UseProxy = false });
    private Uri address = null!;
    private int count;

    public static DateTimeOffset Start { get; } = new(2026, 1, 15, 0, 0, 0, TimeSpan.FromHours(1));

    public async ValueTask InitializeAsync()
    {
        address = await tool.ListeningAsync();
        _ = tool.LinesAsync().CountAsync().AsTask();
    }

    public MarketClient ClientWith(string key) => new(address, key, new ClientOptions { HttpClient = http });

    public Task<JsonNode> OperateAsync(string method, string path, object? body = null) =>
        Caller.JsonAsync(
            HttpMethod.Parse(method),
            new Uri(address, $"/v1/{path}"),
            Caller.OperatorKey,
            body is null ? null : JsonSerializer.Serialize(body)
        );

    /// <summary>An open market of two hours at 0.10 and 0.40, behind a line that carries 30 kW. Its feeder and its aggregator have the same id.</summary>
    public async Task<(MarketClient Client, string Market, string[] Homes)> OpenAsync(
        int homes = 1,
        string mechanism = Mechanisms.LimitTrading
    )
    {
        var id = $"lane {++count} é";
        var path = Uri.EscapeDataString(id);
        await OperateAsync(
            "PUT",
            $"feeders/{path}",
            new
            {
                id,
                baseKv = 0.4,
                sourceNode = "source",
                lines = new[]
                {
                    new
                    {
                        from = "source",
                        to = "end",
                        rOhm = 0.05,
                        limitKw = 30,
                    },
                },
            }
        );
        await OperateAsync("PUT", $"aggregators/{path}", new { name = id });
        string[] ids = [.. Enumerable.Range(0, homes).Select(home => $"home+{count}&{home:D3}")];
        foreach (var home in ids)
            await OperateAsync(
                "PUT",
                $"prosumers/{Uri.EscapeDataString(home)}",
                new
                {
                    aggregator = id,
                    feeder = id,
                    node = "end",
                    maxExportKw = 25,
                }
            );
        double[] price = [0.1, 0.4];
        await OperateAsync(
            "PUT",
            $"markets/{path}",
            new
            {
                feeder = id,
                horizon = new
                {
                    start = Start,
                    intervalMinutes = 60,
                    intervals = 2,
                },
                rules = new { mechanism, currency = "EUR" },
                upstream = new { importPrice = price, exportPrice = price },
                gateClosure = DateTimeOffset.UtcNow.AddDays(1),
            }
        );
        return (ClientWith((string)(await OperateAsync("POST", $"aggregators/{path}/keys"))["key"]!), id, ids);
    }

    public Task ClearAsync(string market) => OperateAsync("POST", $"markets/{Uri.EscapeDataString(market)}/clear");

    public ValueTask DisposeAsync()
    {
        tool.Dispose();
        http.Dispose();
        return ValueTask.CompletedTask;
    }
}

[CollectionDefinition]
public sealed class OnLiveService : ICollectionFixture<LiveService>;
