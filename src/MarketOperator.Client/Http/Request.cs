using System.Globalization;
using System.Net.Http.Headers;
using System.Net.Mime;
using System.Text.Json;

namespace MarketOperator.Client;

/// <summary>A call that can be sent any number of times. Its path is under /v1, and the ids in it are escaped.</summary>
internal sealed record Request(HttpMethod Method, string Path)
{
    /// <summary>False where a second attempt would do harm after a first that may have worked.</summary>
    public bool IsRepeatable { get; init; } = true;

    public bool IsChange { get; init; } = Method != HttpMethod.Get;

    private string Query { get; init; } = "";

    private (byte[] Bytes, string MediaType)? Body { get; init; }

    private (string Name, string Value)? Header { get; init; }

    public static Request Get(FormattableString path) => new(HttpMethod.Get, Escaped(path));

    public static Request Put(FormattableString path) => new(HttpMethod.Put, Escaped(path));

    public static Request Post(FormattableString path) => new(HttpMethod.Post, Escaped(path));

    public static Request Delete(FormattableString path) => new(HttpMethod.Delete, Escaped(path));

    public Request With(string parameter, object? value) =>
        value is null
            ? this
            : this with
            {
                Query = $"{Query}{(Query.Length == 0 ? '?' : '&')}{parameter}={Uri.EscapeDataString(Text(value))}",
            };

    public Request WithJson<T>(T document) =>
        WithBody(JsonSerializer.SerializeToUtf8Bytes(document, Wire.Options), MediaTypeNames.Application.Json);

    public Request WithBody(byte[] bytes, string mediaType) => this with { Body = (bytes, mediaType) };

    public Request WithHeader(string name, object? value) =>
        value is null ? this : this with { Header = (name, Text(value)) };

    /// <summary>Version 0 is none at all.</summary>
    public Request IfVersion(int? version) =>
        version switch
        {
            null => this,
            0 => WithHeader("If-None-Match", "*"),
            _ => WithHeader("If-Match", $"\"{Text(version)}\""),
        };

    public HttpRequestMessage ToMessage(string root, string key)
    {
        var message = new HttpRequestMessage(Method, $"{root}/v1/{Path}{Query}");
        message.Headers.Authorization = new AuthenticationHeaderValue("Bearer", key.Trim());
        if (Header is var (name, value))
            message.Headers.Add(name, value);
        if (Body is var (bytes, mediaType))
            message.Content = new ByteArrayContent(bytes)
            {
                Headers = { ContentType = new MediaTypeHeaderValue(mediaType) },
            };

        // HttpClient itself silently repeats a request without content when its connection closes.
        if (IsChange)
            message.Content ??= new ByteArrayContent([]);
        return message;
    }

    public override string ToString() => $"{Method} /v1/{Path}";

    private static string Text(object? value) => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "";

    // A URL drops these three, escaped or not, and the call would reach another route.
    private static string Escaped(FormattableString path) =>
        string.Format(
            CultureInfo.InvariantCulture,
            path.Format,
            [
                .. path.GetArguments()
                    .Select(Text)
                    .Select(
                        object (id) =>
                            id is "" or "." or ".."
                                ? throw new ArgumentException($"'{id}' cannot be an id.")
                                : Uri.EscapeDataString(id)
                    ),
            ]
        );
}
