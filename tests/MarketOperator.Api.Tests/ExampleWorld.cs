using System.Security.Cryptography;
using System.Text;

namespace MarketOperator.Api.Tests;

/// <summary>
/// What the document's examples store, with ids of its own: every PUT, and a market in a given state. Beside their
/// aggregator, the owner, a rival bids in that market and a stranger has a feeder to itself.
/// </summary>
internal sealed class ExampleWorld(Service service, List<DocumentedRoute> routes, string receiver)
{
    private const string PapersRules = """{ "mechanism": "limitTrading", "currency": "AUD" }""";

    // These come first, in this order, since the others refer to them.
    private static readonly string[] Foundations = ["putFeeder", "putAggregator", "putProsumer", "putMarket"];

    private static int worlds;

    private readonly string suffix = $"-w{Interlocked.Increment(ref worlds)}w";

    private readonly string[] exampleIds =
    [
        .. routes
            .Where(route => route.Method == "PUT")
            .SelectMany(route => route.PathParameters.SelectMany(route.IdExamples))
            .Distinct(),
    ];

    public string OwnerKey { get; private set; } = "";

    public string RivalKey { get; private set; } = "";

    public string StrangerKey { get; private set; } = "";

    public string RevokedKey { get; private set; } = "";

    public string Owner => IdOf(Route("putAggregator"), "aggregator");

    /// <summary>What everyone on the feeder sees. A template's markets are named after it.</summary>
    public string[] SharedIds => [Feeder, IdOf(Route("putMarket"), "market"), IdOf(Route("putTemplate"), "template")];

    public string[] OwnersIds => [.. exampleIds.Select(id => id + suffix).Except(SharedIds)];

    public string[] RivalsIds => [$"rival{suffix}"];

    private string Feeder => IdOf(Route("putFeeder"), "feeder");

    private Client Operator => service.Operator;

    /// <param name="receiver">Takes the place of any URL in an example, so that nothing is sent elsewhere.</param>
    public static async Task<ExampleWorld> NewAsync(
        Service service,
        List<DocumentedRoute> routes,
        string state,
        string receiver
    )
    {
        var world = new ExampleWorld(service, routes, receiver);
        await world.PopulateAsync(state);
        return world;
    }

    public string RightfulKey(DocumentedRoute route) => route.IsForAggregators ? OwnerKey : Service.OperatorKey;

    /// <summary>Null for an id that the service chooses.</summary>
    private string? IdOrNone(DocumentedRoute route, string parameter, int example = 0) =>
        route.IdExamples(parameter) is [_, ..] ids && exampleIds.Contains(ids[0])
            ? ids[Math.Min(example, ids.Count - 1)] + suffix
            : null;

    public string IdOf(DocumentedRoute route, string parameter) => IdOrNone(route, parameter) ?? "";

    /// <summary>An id that the service chooses is taken from the list above it.</summary>
    public async Task<string> PathAsync(DocumentedRoute route, int example = 0)
    {
        var path = "";
        foreach (var part in route.Template.Split('/')[1..])
            path +=
                "/"
                + (part is ['{', .. var name, '}'] ? IdOrNone(route, name, example) ?? await ListedAsync(path) : part);
        return path;

        async Task<string> ListedAsync(string list)
        {
            var item = (await service.As(RightfulKey(route)).Get(list).Is(200))["items"]!
                .AsArray()
                .FirstOrDefault(item => (item!["revokedAt"] ?? item["expiresAt"]) is null);
            return (item?["id"] ?? item?["event"])?.ToString() ?? "none";
        }
    }

    public Task<Reply> SendAsync(DocumentedRoute route, string path, string? key) =>
        route.IsEndless ? ReadStreamAsync(path, key) : service.As(key).Send(route.Method, path, Body(route));

    private DocumentedRoute Route(string id) => routes.Single(route => route.Id == id);

    private JsonNode? Body(DocumentedRoute route, int example = 0)
    {
        if (route.BodyExamples().ElementAtOrDefault(example) is not { } given)
            return null;
        var body = JsonNode.Parse(
            exampleIds.Aggregate(given.ToJsonString(), (json, id) =>
                json.Replace($"\"{id}\"", $"\"{id}{suffix}\"", StringComparison.Ordinal)
            )
        )!;
        return body is JsonObject && body["url"] is not null
            ? body.With("url", $"\"{receiver}\"").With("types", null)
            : body;
    }

    private async Task PopulateAsync(string state)
    {
        foreach (var id in Foundations)
            await PutExamplesAsync(Route(id), Service.OperatorKey);

        // Under the preset no bid can make a market infeasible.
        if (state == "infeasible")
            await Operator
                .Put(await PathAsync(Route("putMarket")), Body(Route("putMarket"))!.With("rules", PapersRules))
                .Is(200);

        var keys = $"/v1/aggregators/{Owner}/keys";
        var revoked = await Operator.Post(keys).Is(201);
        (OwnerKey, RevokedKey) = ((string)(await Operator.Post(keys).Is(201))["key"]!, (string)revoked["key"]!);
        await service.As(RevokedKey).Get("/v1/markets").Is(200);
        await Operator.Delete($"{keys}/{revoked["id"]}").Is(204);
        await Operator.Post("/v1/operator/keys").Is(201);
        foreach (var route in routes.Where(route => route.Method == "PUT" && !Foundations.Contains(route.Id)))
            await PutExamplesAsync(route, RightfulKey(route));

        var (market, elsewhere) = (await PathAsync(Route("putMarket")), $"elsewhere{suffix}");
        await Operator
            .Put($"/v1/feeders/{elsewhere}", Body(Route("putFeeder"))!.With("id", $"\"{elsewhere}\""))
            .Is(201);
        (RivalKey, StrangerKey) = (
            await AddAggregatorAsync(RivalsIds[0], Feeder),
            await AddAggregatorAsync($"stranger{suffix}", elsewhere)
        );

        // The line up the hill cannot bring 29 kW within the voltage limits.
        await service
            .As(RivalKey)
            .Put($"{market}/bids/{RivalsIds[0]}", $$"""{ "netSupplyKw": {{(state == "infeasible" ? -29 : 0)}} }""")
            .Is(201);
        if (state != "open")
            await Operator.Post($"{market}/clear").Is(202);
        await Eventually.TrueAsync(async () => (string?)(await Operator.Get(market).Is(200))["state"] == state);

        await Operator.Post("/v1/meter-readings", Body(Route("postMeterReadings"))).Is(200);
        if (state == "cleared")
        {
            await Operator
                .Post("/v1/meter-readings", Body(Route("postMeterReadings"))!.With("0.prosumer", $"\"{RivalsIds[0]}\""))
                .Is(200);
            await Operator.Post($"{market}/settle").Is(200);
        }

        foreach (var (index, feeder) in ((string[])[Feeder, elsewhere]).Index())
            await Operator
                .Put($"/v1/markets/last-{index}{suffix}", Body(Route("putMarket"))!.With("feeder", $"\"{feeder}\""))
                .Is(201);
    }

    // No two registrations may name one certificate.
    private static string LfdiOf(string name) =>
        $"\"{Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(name)))[..40]}\"";

    private async Task PutExamplesAsync(DocumentedRoute route, string key)
    {
        for (var example = 0; example < route.BodyExamples().Count; example++)
        {
            var (path, body) = (await PathAsync(route, example), Body(route, example)!);
            var reply = await service
                .As(key)
                .Put(path, route.Id == "putProsumer" ? body.With("lfdi", LfdiOf(path)) : body);
            Assert.True(reply.Status < 300, $"The example of {route} answered {reply.Status}: {reply.Text}");
        }
    }

    /// <summary>With one prosumer, which has its id.</summary>
    private async Task<string> AddAggregatorAsync(string id, string feeder)
    {
        await Operator.Put($"/v1/aggregators/{id}", Body(Route("putAggregator"))!).Is(201);
        await Operator
            .Put(
                $"/v1/prosumers/{id}",
                Body(Route("putProsumer"))!
                    .With("aggregator", $"\"{id}\"")
                    .With("feeder", $"\"{feeder}\"")
                    .With("lfdi", LfdiOf(id))
            )
            .Is(201);
        return (string)(await Operator.Post($"/v1/aggregators/{id}/keys").Is(201))["key"]!;
    }

    /// <summary>From the first event up to the opening of the last market that the caller can see.</summary>
    private async Task<Reply> ReadStreamAsync(string path, string? key)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(2));
        using var request = new HttpRequestMessage(HttpMethod.Get, path) { Headers = { { "Last-Event-ID", "0" } } };
        request.Headers.Authorization = key is null ? null : new("Bearer", key);
        using var response = await service
            .Server.CreateClient()
            .SendAsync(request, HttpCompletionOption.ResponseHeadersRead, patience.Token);
        using var reader = new StreamReader(await response.Content.ReadAsStreamAsync(patience.Token));
        var text = new StringBuilder();
        while (
            await reader.ReadLineAsync(patience.Token) is { } line
            && !line.Contains("\"last-", StringComparison.Ordinal)
        )
            text.AppendLine(line);
        return new Reply(
            (int)response.StatusCode,
            text.ToString(),
            null,
            response.Content.Headers.ContentType?.MediaType
        );
    }
}
