using System.Net.Http.Headers;
using System.Net.Mime;
using System.Text.Json;
using MarketOperator.Api.Webhooks;

namespace MarketOperator.Api.Targets;

/// <summary>The requests of one attempt. Each has a purpose, which is all that an error says of it.</summary>
/// <param name="guard">Runs each write, if the attempt may still make one.</param>
internal sealed class TargetConnection(
    HttpClient http,
    Push push,
    Func<Func<Task<HttpResponseMessage>>, Task<HttpResponseMessage>> guard,
    CancellationToken ct
)
{
    private readonly JsonSerializerOptions json =
        push.Target.Kind == TargetKind.Envoy ? Formats.Envoy.EnvoyJson.Options : Formats.OpenAdr.VtnJson.Options;

    public AuthenticationHeaderValue? Authorization { get; set; }

    public string UrlOf(string path) => push.Target.Webhook.Url.TrimEnd('/') + path;

    public Task<T> GetAsync<T>(string path, string purpose) => AskAsync<T>(HttpMethod.Get, UrlOf(path), null, purpose);

    /// <summary>For a request that changes nothing.</summary>
    public async Task<T> AskAsync<T>(HttpMethod method, string url, HttpContent? content, string purpose)
    {
        using var response = await SendAsync(method, url, content);
        Check(response, purpose);
        try
        {
            return JsonSerializer.Deserialize<T>(await response.Content.ReadAsByteArrayAsync(ct), json)
                ?? throw new JsonException();
        }
        catch (JsonException)
        {
            throw new PushException(
                $"Asked to {purpose}, the server gave a document that its API does not have. Check the URL, kind and version.",
                (int)response.StatusCode
            );
        }
    }

    public async Task WriteAsync(HttpMethod method, string path, object? body, string purpose)
    {
        using var content = body is null ? null : new ByteArrayContent(JsonSerializer.SerializeToUtf8Bytes(body, json));
        content?.Headers.ContentType = new(MediaTypeNames.Application.Json);
        using var response = await guard(() => SendAsync(method, UrlOf(path), content));
        Check(response, purpose);
    }

    private async Task<HttpResponseMessage> SendAsync(HttpMethod method, string url, HttpContent? content)
    {
        using var request = new HttpRequestMessage(method, url) { Content = content };
        request.Headers.Add("User-Agent", "market-operator");
        request.Headers.Accept.Add(new(MediaTypeNames.Application.Json));
        request.Headers.Authorization = Authorization;
        try
        {
            return await http.SendAsync(request, ct);
        }
        catch (Exception error) when (!ct.IsCancellationRequested)
        {
            throw new PushException(
                error.InnerException is RefusedAddressException ? TargetChecks.Refusal : WebhookSender.Explain(error)
            );
        }
    }

    private void Check(HttpResponseMessage response, string purpose)
    {
        if (response.IsSuccessStatusCode)
            return;
        var status = (int)response.StatusCode;
        var hint = status switch
        {
            401 => " Check the user and the secret.",
            403 => " The login lacks the right to do so.",
            >= 300 and < 400 => " Redirects are not followed.",
            _ => "",
        };
        throw new PushException($"Asked to {purpose}, the server answered {status}.{hint}", status)
        {
            RetryAfterSeconds = WebhookSender.RetryAfterSeconds(response, push.Now),
        };
    }
}
