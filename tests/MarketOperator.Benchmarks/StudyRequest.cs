using System.Diagnostics;
using System.Text.Json;

namespace MarketOperator.Benchmarks;

/// <summary>What a client waits for: a study over HTTP on loopback, from its first byte sent to its last received.</summary>
internal static class StudyRequest
{
    public static bool Run(string[] cases, int runs)
    {
        using var service = new LiveService();
        Measure.Heading("Case", "Request, s", "Least", "Most", "Solver, s", "The service's peak memory so far, MB");
        foreach (var workload in cases.Select(Workload.Of))
        {
            var laps = Measure.Warm(runs, () => Post(service.Http, workload));
            Measure.Row(
                workload.Name,
                $"{laps.Median(lap => lap.Seconds):F3}",
                $"{laps.Min(lap => lap.Seconds):F3}",
                $"{laps.Max(lap => lap.Seconds):F3}",
                $"{laps.Median(lap => lap.SolverSeconds):F3}",
                $"{service.MemoryMb().Peak:F0}"
            );
        }
        return true;
    }

    private static (double Seconds, double SolverSeconds) Post(HttpClient client, Workload workload)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, "/v1/studies?detail=prices")
        {
            Content = new ByteArrayContent(workload.Json),
        };
        var started = Stopwatch.GetTimestamp();
        using var response = client.Send(request, HttpCompletionOption.ResponseContentRead);
        var seconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
        using var answer = JsonDocument.Parse(response.Content.ReadAsStream());
        var result = answer.RootElement;
        if (
            !response.IsSuccessStatusCode
            || !result.GetProperty("status").ValueEquals("cleared")
            || result.GetProperty("solver").TryGetProperty("fallbackFrom", out _)
        )
            throw new BenchmarkException(
                $"{workload.Name} was not cleared by the service's engine: {(result.TryGetProperty("solver", out var solver) ? solver : result)}"
            );
        return (seconds, result.GetProperty("solver").GetProperty("seconds").GetDouble());
    }
}
