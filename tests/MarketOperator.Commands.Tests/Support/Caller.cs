using System.Net;
using System.Net.Http.Headers;
using System.Text.Json.Nodes;

namespace MarketOperator.Commands.Tests.Support;

/// <summary>HTTP to a service that a test started.</summary>
internal static class Caller
{
    public const string OperatorKey = "a-key-for-tests-only-0123456789abcdef";

    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    public static async Task<(HttpStatusCode Status, string Body)> SendAsync(
        HttpMethod method,
        Uri address,
        string? key = null,
        string? json = null
    )
    {
        using var request = new HttpRequestMessage(method, address);
        request.Headers.Authorization = key is null ? null : new AuthenticationHeaderValue("Bearer", key);
        request.Content = json is null ? null : new StringContent(json, new MediaTypeHeaderValue("application/json"));
        using var response = await Http.SendAsync(request);
        return (response.StatusCode, await response.Content.ReadAsStringAsync());
    }

    public static async Task<HttpStatusCode> StatusAsync(Uri address, string path, string? key = null) =>
        (await SendAsync(HttpMethod.Get, new Uri(address, path), key)).Status;

    /// <summary>The answer to a request that must succeed.</summary>
    public static async Task<JsonNode> JsonAsync(HttpMethod method, Uri address, string? key, string? json = null)
    {
        var (status, body) = await SendAsync(method, address, key, json);
        Assert.True((int)status is >= 200 and < 300, $"{method} {address} answered {status}: {body}");
        return JsonNode.Parse(body.Length > 0 ? body : "{}")!;
    }
}
