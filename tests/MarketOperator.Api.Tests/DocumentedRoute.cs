namespace MarketOperator.Api.Tests;

/// <summary>An operation of the served OpenAPI document.</summary>
internal sealed record DocumentedRoute(string Method, string Template, JsonNode Operation)
{
    public string Id => (string)Operation["operationId"]!;

    public bool IsForAggregators =>
        !((string)Operation["description"]!).EndsWith("For the operator only.", StringComparison.Ordinal);

    public bool IsEndless => Operation["responses"]!["200"]?["content"]?["text/event-stream"] is not null;

    public IEnumerable<string> PathParameters => Parameters("path").Select(parameter => (string)parameter["name"]!);

    public static async Task<List<DocumentedRoute>> AllAsync(Service service) =>
        [
            .. (await service.As(null).Get("/swagger/v1/swagger.json").Is(200))["paths"]!
                .AsObject()
                .SelectMany(path =>
                    path.Value!.AsObject()
                        .Select(method => new DocumentedRoute(method.Key.ToUpperInvariant(), path.Key, method.Value!))
                ),
        ];

    public bool HasQuery(string name) => Parameters("query").Any(parameter => (string?)parameter["name"] == name);

    public List<string> IdExamples(string name) =>
        [
            .. Examples(Parameters("path").Single(parameter => (string?)parameter["name"] == name))
                .Select(id => id.ToString()),
        ];

    public List<JsonNode> BodyExamples() => [.. Examples(Operation["requestBody"]?["content"]!["application/json"])];

    public override string ToString() => $"{Method} {Template}";

    private static IEnumerable<JsonNode> Examples(JsonNode? of) =>
        of?["example"] is { } one
            ? [one]
            : of?["examples"]?.AsObject().Select(example => example.Value!["value"]!) ?? [];

    private IEnumerable<JsonNode> Parameters(string place) =>
        (Operation["parameters"]?.AsArray() ?? [])
            .OfType<JsonNode>()
            .Where(parameter => (string?)parameter["in"] == place);
}
