using System.Collections.Concurrent;
using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace MarketOperator.Api.Tests.Pushing;

/// <summary>A server on loopback in place of a real one that cannot run here. It answers one request at a time.</summary>
internal abstract class StandIn : IAsyncDisposable
{
    public const string User = "the-login-name";
    public const string Secret = "the-very+secret/word";

    private WebApplication app = null!;

    public string Url => app.Urls.Single();

    /// <summary>Method and path of each write that was carried out.</summary>
    public ConcurrentQueue<string> Writes { get; } = [];

    /// <summary>Answers everything with this status, and repeats the secret as a careless server might.</summary>
    public int? Outage { get; set; }

    /// <summary>Carries out writes to paths that end so, and then never answers.</summary>
    public string? HangsAfter { get; set; }

    /// <summary>The next list of controls is made at once, and sent when this ends.</summary>
    public Task? NextListOfControls { get; set; }

    protected Lock Turn { get; } = new();

    public async Task StartAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        app = builder.Build();
        app.Run(TakeAsync);
        await app.StartAsync();
    }

    public ValueTask DisposeAsync() => app.DisposeAsync();

    protected static int Number(HttpRequest request, string name, int usual) =>
        int.TryParse(request.Query[name], out var given) ? given : usual;

    protected abstract (int Status, object? Body) Answer(HttpRequest request, string[] path, string body);

    private async Task TakeAsync(HttpContext http)
    {
        using var reader = new StreamReader(http.Request.Body);
        var (text, path) = (await reader.ReadToEndAsync(), http.Request.Path.Value!);
        string json;
        lock (Turn)
        {
            (http.Response.StatusCode, var body) = Outage is { } status
                ? (status, new { detail = Secret })
                : Answer(http.Request, path.Split('/')[1..], text);
            json = System.Text.Json.JsonSerializer.Serialize(body);
        }

        if (
            http.Request.Method != "GET"
            && http.Response.StatusCode < 300
            && !path.EndsWith("token", StringComparison.Ordinal)
        )
        {
            var hangs = HangsAfter is { } end && path.EndsWith(end, StringComparison.Ordinal);
            Writes.Enqueue($"{http.Request.Method} {path}");
            if (hangs)
                await Task.Delay(Timeout.Infinite, http.RequestAborted)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        if (
            http.Request.Method == "GET"
            && path.EndsWith("/controls", StringComparison.Ordinal)
            && NextListOfControls is { } wait
        )
        {
            NextListOfControls = null;
            await wait.WaitAsync(http.RequestAborted);
        }

        await http.Response.WriteAsync(json);
    }
}
