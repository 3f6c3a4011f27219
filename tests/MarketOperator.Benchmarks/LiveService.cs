using System.Diagnostics;
using System.Net.Http.Json;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.RegularExpressions;
using MarketOperator.Formats.Json;

namespace MarketOperator.Benchmarks;

/// <summary>The service as a process of its own on loopback, with its default settings and a throw-away key and folder.</summary>
internal sealed partial class LiveService : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("market-operator-");
    private readonly Process process;
    private double cpuSeconds;
    private int published;

    /// <param name="connectionString">Empty for the embedded database.</param>
    /// <param name="otherFolder">That of another service, to share its embedded database.</param>
    public LiveService(
        string connectionString = "",
        string? otherFolder = null,
        params (string Name, string Value)[] settings
    )
    {
        var start = new ProcessStartInfo("dotnet", [Program, "serve", "--urls", "http://127.0.0.1:0"])
        {
            RedirectStandardOutput = true,
        };
        start.Environment["ConnectionStrings__Market"] = connectionString;
        start.Environment["MarketOperator__OperatorKey"] = OperatorKey;
        start.Environment["MarketOperator__DataDirectory"] = otherFolder ?? Folder;
        foreach (var (name, value) in settings)
            start.Environment[name] = value;
        process = Process.Start(start)!;
        Http = new HttpClient(new SocketsHttpHandler { UseProxy = false, UseCookies = false })
        {
            BaseAddress = Address(),
            Timeout = TimeSpan.FromHours(1),
        };
        Http.DefaultRequestHeaders.Authorization = new("Bearer", OperatorKey);
    }

    public static string Program => Path.Join(AppContext.BaseDirectory, "MarketOperator.Api.dll");

    public string Folder => folder.FullName;

    public int Id => process.Id;

    /// <summary>How many cleared markets its log has told of.</summary>
    public int Published => Volatile.Read(ref published);

    public string OperatorKey { get; } = RandomNumberGenerator.GetHexString(64);

    /// <summary>Uses the operator's key, unless a request has its own.</summary>
    public HttpClient Http { get; }

    public (double Now, double Peak) MemoryMb()
    {
        process.Refresh();
        return (process.WorkingSet64 / 1e6, process.PeakWorkingSet64 / 1e6);
    }

    public double CpuSeconds()
    {
        process.Refresh();
        return process.HasExited ? cpuSeconds : cpuSeconds = process.TotalProcessorTime.TotalSeconds;
    }

    public void Kill()
    {
        CpuSeconds();
        process.Kill();
        process.WaitForExit();
    }

    public async Task ClearAsync(string market)
    {
        var state = (await SendAsync(HttpMethod.Post, $"/v1/markets/{market}/clear")).GetProperty("state").GetString();
        for (
            ;
            state == "clearing";
            state = (await SendAsync(HttpMethod.Get, $"/v1/markets/{market}")).GetProperty("state").GetString()
        )
            await Task.Delay(50);
        if (state != "cleared")
            throw new BenchmarkException($"The market {market} is {state}.");
    }

    public async Task<JsonElement> SendAsync(HttpMethod method, string path, object? body = null)
    {
        using var request = new HttpRequestMessage(method, path)
        {
            Content = body is null ? null : JsonContent.Create(body, options: MarketJson.Options),
        };
        using var response = await Http.SendAsync(request);
        return response.IsSuccessStatusCode
            ? await response.Content.ReadFromJsonAsync<JsonElement>()
            : throw new BenchmarkException($"{method} {path}: {await response.Content.ReadAsStringAsync()}");
    }

    public void Dispose()
    {
        Http.Dispose();
        Kill();
        process.Dispose();
        folder.Delete(recursive: true);
    }

    private Uri Address()
    {
        while (process.StandardOutput.ReadLine() is { } line)
        {
            if (Listening().Match(line) is not { Success: true } match)
                continue;

            // A full pipe would stop the service at its next line of log.
            new Thread(Drain) { IsBackground = true }.Start(process.StandardOutput);
            return new Uri(match.Value);
        }
        throw new BenchmarkException("The service did not start.");
    }

    private void Drain(object? log)
    {
        for (var reader = (StreamReader)log!; reader.ReadLine() is { } line; )
        {
            if (line.Contains("Cleared, with", StringComparison.Ordinal))
                Interlocked.Increment(ref published);
        }
    }

    [GeneratedRegex(@"http://127\.0\.0\.1:[1-9]\d*")]
    private static partial Regex Listening();
}
