using System.Runtime.CompilerServices;
using System.Text;

namespace MarketOperator.Api.Tests.Support;

/// <summary>Calls the API with one key. A body is JSON text, a node, or raw content.</summary>
internal sealed class Client(HttpClient http, string? key)
{
    public Task<Reply> Get(string path, params (string, string)[] headers) => Send("GET", path, null, headers);

    public Task<Reply> Put(string path, object body, params (string, string)[] headers) =>
        Send("PUT", path, body, headers);

    public Task<Reply> Post(string path, object? body = null) => Send("POST", path, body);

    public Task<Reply> Delete(string path, params (string, string)[] headers) => Send("DELETE", path, null, headers);

    public async Task<Reply> Send(
        string method,
        string path,
        object? body,
        params (string Name, string Value)[] headers
    )
    {
        using var request = new HttpRequestMessage(new HttpMethod(method), path);
        request.Content =
            body as HttpContent
            ?? (body is null ? null : new StringContent(body.ToString()!, Encoding.UTF8, "application/json"));
        if (key is not null)
            request.Headers.Authorization = new("Bearer", key);
        foreach (var (name, value) in headers)
            request.Headers.TryAddWithoutValidation(name, value);
        using var response = await http.SendAsync(request);
        return new Reply(
            (int)response.StatusCode,
            await response.Content.ReadAsStringAsync(),
            response.Headers.ETag?.Tag,
            response.Content.Headers.ContentType?.MediaType
        );
    }

    /// <summary>One field of every item of a list, fetched in pages of two.</summary>
    public async Task<List<string>> ListAll(string path, string field)
    {
        List<string> values = [];
        for (var cursor = ""; cursor is not null; )
        {
            var page = await Get(
                    $"{path}{(path.Contains('?', StringComparison.Ordinal) ? '&' : '?')}limit=2&cursor={cursor}"
                )
                .Is(200);
            Assert.InRange(page["items"]!.AsArray().Count, 0, 2);
            values.AddRange(page["items"].Each(field));
            cursor = (string?)page["next"];
        }

        return values;
    }
}

internal sealed record Reply(int Status, string Text, string? ETag, string? MediaType);

internal static class Replies
{
    /// <summary>Asserts the status, and that an error is a problem document. Gives the body.</summary>
    public static async Task<JsonNode> Is(
        this Task<Reply> call,
        int status,
        [CallerArgumentExpression(nameof(call))] string? what = null
    )
    {
        var reply = await call;
        Assert.True(reply.Status == status, $"{what} answered {reply.Status}, not {status}: {reply.Text}");
        var json = reply.Text.Length == 0 ? new JsonObject() : JsonNode.Parse(reply.Text)!;
        if (status >= 400)
            Assert.Equal(("application/problem+json", status), (reply.MediaType, (int)json["status"]!));
        return json;
    }

    /// <summary>Asserts a refusal with faults at exactly these paths.</summary>
    public static async Task<JsonNode> Faults(this Task<Reply> call, int status, params string[] paths)
    {
        var problem = await call.Is(status);
        Assert.Equal(paths.Order(), problem["errors"].Each("path").Order());
        return problem;
    }

    public static List<string> Each(this JsonNode? items, string field) =>
        [.. items!.AsArray().Select(item => item![field]!.ToString())];

    public static List<string> Texts(this JsonNode? items) => [.. items!.AsArray().Select(item => item!.ToString())];

    public static List<double> Numbers(this JsonNode? items) => [.. items!.AsArray().Select(item => (double)item!)];

    /// <summary>A copy with the JSON value at a dotted path, such as lines.0.rOhm; null removes the field.</summary>
    public static JsonNode With(this JsonNode original, string path, string? json)
    {
        var copy = original.DeepClone();
        var steps = path.Split('.');
        var parent = steps[..^1]
            .Aggregate(copy, (node, step) => (int.TryParse(step, out var index) ? node[index] : node[step])!);
        if (json is null)
            parent.AsObject().Remove(steps[^1]);
        else if (int.TryParse(steps[^1], out var last))
            parent[last] = JsonNode.Parse(json);
        else
            parent[steps[^1]] = JsonNode.Parse(json);
        return copy;
    }
}
