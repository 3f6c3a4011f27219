using System.Net;
using System.Threading.Channels;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using StandardWebhooks;

namespace MarketOperator.Api.Tests.Broadcast;

/// <summary>A server on loopback that webhooks are posted to.</summary>
internal sealed class Receiver(WebApplication app) : IAsyncDisposable
{
    public const string Token = "a-token-in-the-url";

    private readonly Channel<Posted> posts = Channel.CreateUnbounded<Posted>();

    public Action<HttpResponse> Answer { get; set; } = response => response.StatusCode = 204;

    public bool Hangs { get; set; }

    public string Url => $"{app.Urls.Single()}/hook?token={Token}";

    public int Unread => posts.Reader.Count;

    public static async Task<Receiver> StartAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        var app = builder.Build();
        var receiver = new Receiver(app);
        app.Run(receiver.TakeAsync);
        await app.StartAsync();
        return receiver;
    }

    public Task<Posted> NextAsync() => posts.Reader.ReadAsync().AsTask().WaitAsync(Eventually.Patience);

    public ValueTask DisposeAsync() => app.DisposeAsync();

    private async Task TakeAsync(HttpContext http)
    {
        var hangs = Hangs;
        Answer(http.Response);
        using var body = new StreamReader(http.Request.Body);
        posts.Writer.TryWrite(
            new(
                await body.ReadToEndAsync(),
                new HeaderDictionary(http.Request.Headers.ToDictionary(StringComparer.OrdinalIgnoreCase))
            )
        );
        if (hangs)
            await Task.Delay(Timeout.Infinite, http.RequestAborted)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}

internal sealed record Posted(string Body, IHeaderDictionary Headers)
{
    public JsonNode Json => JsonNode.Parse(Body)!;

    public string MessageId => Headers["webhook-id"].ToString();

    /// <summary>Throws unless a library that is not ours accepts the signature and its time.</summary>
    public void Verify(string secret) => new StandardWebhook(secret).Verify(Body, Headers);
}
