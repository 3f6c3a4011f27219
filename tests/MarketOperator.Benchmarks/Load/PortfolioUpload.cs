using System.Diagnostics;
using System.Globalization;
using System.Net.Http.Json;
using System.Text;
using System.Text.Json;
using MarketOperator.Core.Cases;

namespace MarketOperator.Benchmarks.Load;

/// <summary>Times a portfolio's forecasts, from the first byte sent to the last received. Each upload changes every bid, and every bid has devices.</summary>
internal static class PortfolioUpload
{
    private const string Market = "day";

    public static async Task<bool> RunAsync(string workload, int runs)
    {
        var day = Workload.Of(workload).Read();
        Measure.Heading("Database", "File", "MB", "Upload, s", "Most", "The service's peak memory so far, MB");
        await RunAsync("Embedded", "", day, runs);
        await using var cluster = await LoadRun.DurableClusterAsync();
        await RunAsync("PostgreSQL", cluster.ConnectionString, day, runs);
        return true;
    }

    private static async Task RunAsync(string database, string connectionString, MarketCase day, int runs)
    {
        using var service = new LiveService(connectionString);
        var community = await new Community(service, day, "home").RegisterAsync();
        await community.OpenWithBidsAsync(Market);
        var version = 1;
        foreach (var layout in (string[])["long CSV", "wide CSV", "JSON"])
        {
            List<(double Seconds, int Bytes)> laps = [];
            while (laps.Count < runs)
            {
                var file = Encoding.UTF8.GetBytes(Write(layout, community, addedKw: 0.001 * version++));
                using var content = new ByteArrayContent(file);
                var started = Stopwatch.GetTimestamp();
                using var response = await service.Http.PostAsync(
                    $"/v1/markets/{Market}/forecasts?unit=kW&sign=exportPositive",
                    content
                );
                laps.Add((Stopwatch.GetElapsedTime(started).TotalSeconds, file.Length));
                var answer = await response.Content.ReadFromJsonAsync<JsonElement>();
                if (
                    !response.IsSuccessStatusCode
                    || answer
                        .GetProperty("items")
                        .EnumerateArray()
                        .Count(item => item.GetProperty("version").GetInt32() == version) != day.Prosumers.Count
                )
                    throw new BenchmarkException(
                        $"The {layout} did not change every bid: {(answer.TryGetProperty("detail", out var detail) ? detail : "")}"
                    );
            }
            Measure.Row(
                database,
                layout,
                $"{laps[0].Bytes / 1e6:F1}",
                $"{laps.Median(lap => lap.Seconds):F1}",
                $"{laps.Max(lap => lap.Seconds):F1}",
                $"{service.MemoryMb().Peak:F0}"
            );
        }
    }

    private static string Write(string layout, Community community, double addedKw)
    {
        var (horizon, prosumers) = (community.Day.Horizon, Enumerable.Range(0, community.Day.Prosumers.Count));
        string[] starts =
        [
            .. Enumerable
                .Range(0, horizon.Intervals)
                .Select(t => horizon.StartOf(t).ToString("yyyy-MM-dd'T'HH:mmzzz", CultureInfo.InvariantCulture)),
        ];
        double Kw(int prosumer, int t) => Math.Round(community.Day.Prosumers[prosumer].Bid.NetSupplyKw[t] + addedKw, 4);
        return layout switch
        {
            "long CSV" => "prosumer,start,netSupplyKw\n"
                + string.Concat(
                    prosumers.SelectMany(i => starts.Select((start, t) => $"{community.IdOf(i)},{start},{Kw(i, t)}\n"))
                ),
            "wide CSV" => $"start,{string.Join(',', prosumers.Select(community.IdOf))}\n"
                + string.Concat(
                    starts.Select((start, t) => $"{start},{string.Join(',', prosumers.Select(i => Kw(i, t)))}\n")
                ),
            _ => JsonSerializer.Serialize(
                prosumers.Select(i => new
                {
                    prosumer = community.IdOf(i),
                    start = starts[0],
                    intervalMinutes = horizon.IntervalMinutes,
                    netSupplyKw = starts.Select((_, t) => Kw(i, t)),
                })
            ),
        };
    }
}
