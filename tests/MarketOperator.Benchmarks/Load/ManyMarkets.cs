namespace MarketOperator.Benchmarks.Load;

internal static class ManyMarkets
{
    private const int Closing = 100;
    private const int Streams = 1000;

    /// <summary>Markets whose gates close at one instant, while event streams are open. It ends when every stream has heard of every one.</summary>
    public static async Task<string> CloseAtOnceAsync(Community community)
    {
        string[] markets = [.. Enumerable.Range(0, Closing).Select(n => $"rush-{n}")];
        await Parallel.ForEachAsync(markets, async (market, _) => await community.OpenWithBidsAsync(market));
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(10));
        List<Task<DateTimeOffset>> listening = [];
        for (var n = 0; n < Streams; n++)
            listening.Add(
                ListenAsync(await community.AsAggregatorAsync(n, HttpMethod.Get, "/v1/events"), patience.Token)
            );

        var gate = DateTimeOffset.UtcNow.AddSeconds(15);
        foreach (var market in markets)
            await community.OpenAsync(market, gate);
        var heard = await Task.WhenAll(listening);
        return $"{Closing} markets of {community.Day.Prosumers.Count} prosumers: the first of {Streams} streams had them all after {(heard.Min() - gate).TotalSeconds:F1} s, the last after {(heard.Max() - gate).TotalSeconds:F1} s";
    }

    /// <summary>One market after another is opened, bid in, cleared and read.</summary>
    public static async Task<string> InARowAsync(Community community, LiveService service, int markets)
    {
        var memoryMb = new double[markets];
        await Parallel.ForAsync(0, markets, new ParallelOptions { MaxDegreeOfParallelism = 4 }, async (n, _) =>
        {
            await community.OpenWithBidsAsync($"day-{n}");
            await community.ClearAsync($"day-{n}");
            await community.SendAsync(HttpMethod.Get, $"/v1/markets/day-{n}/prices");
            await community.SendAsync(HttpMethod.Get, $"/v1/markets/day-{n}/envelopes/{community.IdOf(0)}");
            lock (memoryMb)
                memoryMb[n] = service.MemoryMb().Now;
        });
        return $"MB in each hundred markets of {community.Day.Prosumers.Count} prosumers: {string.Join(", ", memoryMb.Chunk(100).Select(hundred => $"{hundred.Median(mb => mb):F0}"))}";
    }

    private static async Task<DateTimeOffset> ListenAsync(HttpResponseMessage response, CancellationToken ct)
    {
        using var open = response;
        using var reader = new StreamReader(await response.Content.ReadAsStreamAsync(ct));
        for (var cleared = 0; cleared < Closing; )
        {
            var line = await reader.ReadLineAsync(ct) ?? throw new BenchmarkException("An event stream ended.");
            if (line is "event: market.failed" or "event: market.infeasible")
                throw new BenchmarkException(line);
            cleared += line == "event: market.cleared" ? 1 : 0;
        }
        return DateTimeOffset.UtcNow;
    }
}
