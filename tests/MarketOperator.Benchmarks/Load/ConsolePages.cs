using System.Diagnostics;
using System.Text.RegularExpressions;

namespace MarketOperator.Benchmarks.Load;

/// <summary>Times the console's pages of one cleared market, until the last byte. A browser's drawing comes on top.</summary>
internal static partial class ConsolePages
{
    public static async Task<bool> RunAsync(string workload, int runs)
    {
        using var service = new LiveService();
        var community = await new Community(service, Workload.Of(workload).Read(), "home").RegisterAsync();
        await community.OpenWithBidsAsync("day");
        await community.ClearAsync("day");

        using var browser = new HttpClient(new SocketsHttpHandler { UseProxy = false })
        {
            BaseAddress = service.Http.BaseAddress,
            Timeout = service.Http.Timeout,
        };
        var token = FormToken().Match(await browser.GetStringAsync("/console/sign-in")).Groups[1].Value;
        using var form = new FormUrlEncodedContent([new("formToken", token), new("key", service.OperatorKey)]);
        (await browser.PostAsync("/console/sign-in", form)).EnsureSuccessStatusCode().Dispose();

        // Each what-if differs, so that none is answered from the cache.
        (string Name, Func<int, string> Path)[] pages =
        [
            ("Overview", _ => ""),
            ("Its incomes", _ => "/comparison"),
            ("Feeder", run => $"/feeder?interval={run}"),
            ("Prosumers", _ => "/prosumers"),
            ("A prosumer", run => $"/prosumers/{community.IdOf(run % community.Day.Prosumers.Count)}"),
            ("What if", run => $"/what-if?maxVoltagePu={community.Day.Feeder.MaxVoltagePu + (0.001 * (run + 1))}"),
        ];
        Measure.Heading("Page", "First, s", "Median, s", "kB");
        foreach (var (name, path) in pages)
        {
            List<(double Seconds, int Bytes)> laps = [];
            while (laps.Count <= runs)
            {
                var started = Stopwatch.GetTimestamp();
                var page = await browser.GetByteArrayAsync($"/console/markets/day{path(laps.Count)}");
                laps.Add((Stopwatch.GetElapsedTime(started).TotalSeconds, page.Length));
            }
            Measure.Row(
                name,
                $"{laps[0].Seconds:F2}",
                $"{laps[1..].Median(lap => lap.Seconds):F2}",
                $"{laps[0].Bytes / 1e3:F0}"
            );
        }
        return true;
    }

    [GeneratedRegex("name=\"formToken\" value=\"([^\"]*)\"")]
    private static partial Regex FormToken();
}
