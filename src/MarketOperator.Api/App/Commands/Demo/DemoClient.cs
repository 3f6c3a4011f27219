using System.Net.Http.Headers;
using System.Text.Json;
using MarketOperator.Formats.Json;

namespace MarketOperator.Api.Commands.Demo;

/// <summary>One caller of the HTTP API: the operator or an aggregator.</summary>
internal sealed record DemoClient(HttpClient Http, string Key, CancellationToken Cancellation)
{
    public Task<T> GetAsync<T>(string path) => SendAsync<T>(HttpMethod.Get, path, null);

    public Task<JsonElement> PutAsync(string path, object body) => SendAsync<JsonElement>(HttpMethod.Put, path, body);

    public Task<T> PostAsync<T>(string path, object? body = null) => SendAsync<T>(HttpMethod.Post, path, body);

    private async Task<T> SendAsync<T>(HttpMethod method, string path, object? body)
    {
        using var request = new HttpRequestMessage(method, path);
        request.Headers.Authorization = new AuthenticationHeaderValue("Bearer", Key);
        request.Content = body is null ? null : JsonContent.Create(body, options: MarketJson.Options);
        using var response = await Http.SendAsync(request, Cancellation);
        if (!response.IsSuccessStatusCode)
            throw new HttpRequestException(
                $"{method} {path} answered {(int)response.StatusCode}: {await response.Content.ReadAsStringAsync(Cancellation)}"
            );
        return (await response.Content.ReadFromJsonAsync<T>(MarketJson.Options, Cancellation))!;
    }
}
