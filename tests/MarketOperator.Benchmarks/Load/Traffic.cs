using System.Diagnostics;
using System.Text.Json;
using MarketOperator.Core;
using MarketOperator.Formats.Json;

namespace MarketOperator.Benchmarks.Load;

/// <summary>Steady streams of requests. Each first runs unmeasured, for the JIT.</summary>
internal static class Traffic
{
    private const int BidsPerSecond = 500;
    private const int Readers = 128;
    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan Measured = TimeSpan.FromSeconds(20);

    /// <summary>All bids go to one market, and so through one lock. Each differs from the one it replaces, and so is written.</summary>
    public static async Task<string> BidAsync(Community community, string market)
    {
        await community.OpenAsync(market, DateTimeOffset.UtcNow.AddDays(1));
        var (count, sent) = (community.Day.Prosumers.Count, 0);
        byte[][] bodies =
        [
            .. Enumerable
                .Range(0, 2 * count)
                .Select(n =>
                {
                    var bid = community.Day.Prosumers[n % count].Bid;
                    Series supplyKw = Enumerable
                        .Range(0, community.Day.Horizon.Intervals)
                        .Select(t => bid.NetSupplyKw[t] + (n / count * 0.125))
                        .ToArray();
                    return JsonSerializer.SerializeToUtf8Bytes(bid with { NetSupplyKw = supplyKw }, MarketJson.Options);
                }),
        ];
        async Task SendAsync()
        {
            var n = Interlocked.Increment(ref sent);
            using var response = await community.AsAggregatorAsync(
                n,
                HttpMethod.Put,
                $"/v1/markets/{market}/bids/{community.IdOf(n % count)}",
                bodies[n % bodies.Length]
            );
            await response.Content.CopyToAsync(Stream.Null);
        }

        await RepeatAsync(4, WarmUp, _ => SendAsync());

        // Bids leave on time whatever became of the earlier ones, and their latency counts from that time.
        var (started, waits) = (Stopwatch.GetTimestamp(), new Task<double>[(int)Measured.TotalSeconds * BidsPerSecond]);
        for (var n = 0; n < waits.Length; n++)
        {
            var due = TimeSpan.FromSeconds((double)n / BidsPerSecond);
            while (Stopwatch.GetElapsedTime(started) < due)
                await Task.Delay(1);
            waits[n] = TimeAsync(due);
        }
        double[] ms = [.. (await Task.WhenAll(waits)).Order()];
        return $"{ms.Length / Stopwatch.GetElapsedTime(started).TotalSeconds:F0} a second of {bodies.Average(body => body.Length) / 1e3:F1} kB; median {ms[ms.Length / 2]:F0} ms, p99 {ms[ms.Length * 99 / 100]:F0} ms, longest {ms[^1]:F0} ms";

        async Task<double> TimeAsync(TimeSpan due)
        {
            await SendAsync();
            return (Stopwatch.GetElapsedTime(started) - due).TotalMilliseconds;
        }
    }

    /// <summary>Whole answers, with no If-None-Match.</summary>
    public static async Task<string> ReadPricesAsync(Community community, string market)
    {
        await community.OpenWithBidsAsync(market);
        await community.ClearAsync(market);
        var bytes = 0L;
        async Task ReadAsync(int reader)
        {
            using var response = await community.AsAggregatorAsync(
                reader * 7,
                HttpMethod.Get,
                $"/v1/markets/{market}/prices"
            );
            await response.Content.CopyToAsync(Stream.Null);
            bytes = response.Content.Headers.ContentLength ?? 0;
        }

        await RepeatAsync(Readers, WarmUp, ReadAsync);
        return $"{await RepeatAsync(Readers, Measured, ReadAsync):F0} a second of {bytes / 1e3:F1} kB, over {Readers} connections";
    }

    /// <returns>Requests a second.</returns>
    private static async Task<double> RepeatAsync(int clients, TimeSpan time, Func<int, Task> request)
    {
        var (started, done) = (Stopwatch.GetTimestamp(), 0);
        await Task.WhenAll(
            Enumerable
                .Range(0, clients)
                .Select(async client =>
                {
                    for (; Stopwatch.GetElapsedTime(started) < time; Interlocked.Increment(ref done))
                        await request(client);
                })
        );
        return done / Stopwatch.GetElapsedTime(started).TotalSeconds;
    }
}
