namespace MarketOperator.Api.Tests;

public sealed class BadInputTests(SharedServices services) : IClassFixture<SharedServices>
{
    // What is changed, to what, and where the fault is reported.
    private static readonly (string Field, string? Json, string Path)[] InFeeder =
    [
        (
            "lines",
            """[{"from":"root","to":"town","rOhm":1},{"from":"town","to":"field","rOhm":1},{"from":"field","to":"root","rOhm":1}]""",
            "lines[2]"
        ),
        ("lines.1.from", "\"island\"", "lines[1]"),
        ("lines.0.rOhm", "-1", "lines[0].rOhm"),
        ("lines.0.rOhm", "1e999", "lines[0].rOhm"),
        ("lines.0.limitKW", "5", "lines[0].limitKW"),
        ("lines.0", "null", "lines[0]"),
        ("baseKv", "0", "baseKv"),
        ("baseKv", null, "baseKv"),
    ];

    private static readonly (string Field, string? Json, string Path)[] InTerms =
    [
        ("horizon.start", "\"2029-06-01T10:00:00\"", "horizon.start"),
        ("horizon.intervals", "2017", "horizon.intervals"),
        ("horizon.intervals", "0", "horizon.intervals"),
        ("horizon.intervals", "1e12", "horizon.intervals"),
        ("rules.mechanism", "\"envelopes, locational\"", "rules.mechanism"),
        ("upstream", """{ "importPrice": 0.2, "exportPrice": [0.1, 0.3] }""", "upstream.exportPrice[1]"),
        ("background", """[ { "node": "nowhere", "loadKw": 1 } ]""", "background[0].node"),
        ("background", """[ { "node": "town", "loadKw": [1, 2, 3] } ]""", "background[0].loadKw"),
    ];

    private static readonly (string Field, string? Json, string Path)[] InBid =
    [
        ("netSupplyKw", "[1, 2, 3]", "netSupplyKw"),
        ("netSupplyKw", "[]", "netSupplyKw"),
        ("netSupplyKw", "[1, 1e300]", "netSupplyKw[1]"),
        ("netSupplyKw", "[1, -1e999]", "netSupplyKw[1]"),
        ("devices.0.inputs.0.min", "21", "devices[0].inputs[0].min"),
        ("devices.0.inputs.0.weight", "-0.1", "devices[0].inputs[0].weight"),
        ("devices.0.inputs.0.wieght", "0.1", "devices[0].inputs[0].wieght"),
        ("devices.0.kind", "\"teapot\"", "devices[0].kind"),
        ("devices", Devices(2, _ => "twin"), "devices[1].id"),
        ("devices", Devices(17, i => $"d{i}"), "devices"),
    ];

    [Theory, OnBoth]
    public async Task Each_fault_is_named_by_its_field_and_stores_nothing(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync();
        var before = await day.Service.ContentsAsync();

        foreach (var (field, json, path) in InFeeder)
        {
            await Names(
                day.Operator.Put($"/v1/feeders/{day.Feeder}", Valley.Feeder(day.Feeder).With(field, json)),
                $"$.{path}"
            );
            await Names(
                day.Operator.Post("/v1/studies", Valley.Case().With($"feeder.{field}", json)),
                $"$.feeder.{path}"
            );
        }

        foreach (var (field, json, path) in InTerms)
        {
            await Names(day.Operator.Put($"{day.Market}-new", day.Definition.With(field, json)), $"$.{path}");
            await Names(day.Operator.Post("/v1/studies/comparison", Valley.Case().With(field, json)), $"$.{path}");
        }

        foreach (var (field, json, path) in InBid)
        {
            await Names(day.Owner.Put(day.DairyBid, Valley.DairyBid().With(field, json)), $"$.{path}");
            await Names(
                day.Operator.Post("/v1/studies", Valley.Case().With($"prosumers.0.bid.{field}", json)),
                $"$.prosumers[0].bid.{path}"
            );
        }

        await day
            .Operator.Post(
                "/v1/studies",
                Valley.Case().With("prosumers.1.id", "\"dairy\"").With("prosumers.0.node", "\"nowhere\"")
            )
            .Faults(422, "$.prosumers[0].node", "$.prosumers[1].id");
        await day.Operator.Put("/v1/feeders/another", Valley.Feeder()).Faults(422, "$.id");
        await day.Operator.Put("/v1/aggregators/blank", """{ "name": " " }""").Faults(422, "$.name");
        await day
            .Operator.Put("/v1/prosumers/lost", day.Registration("nobody", "nowhere").With("maxImportKw", "-1"))
            .Faults(422, "$.aggregator", "$.node", "$.maxImportKw");
        await day
            .Operator.Put("/v1/markets/lost", day.Definition.With("feeder", "\"nowhere\""))
            .Faults(422, "$.feeder");
        await day
            .Operator.Put("/v1/markets/lost", day.Definition.With("gateClosure", "\"2031-01-01\""))
            .Faults(422, "$.gateClosure");
        Assert.Equal(before, await day.Service.ContentsAsync());
    }

    [Theory, OnBoth]
    public async Task Text_that_a_database_cannot_hold_never_reaches_it(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.Operator.Put("/v1/aggregators/x", """{ "name": "a\u0000b" }""").Faults(422, "$.name");
        await day.Operator.Put("/v1/aggregators/x", """{ "name": "a\ud800b" }""").Faults(422, "$.name");
        await day
            .Operator.Put($"/v1/aggregators/{new string('x', 3000)}", """{ "name": "a" }""")
            .Faults(422, "{aggregator}");
        foreach (var id in new[] { "a%2Fb", "caf%E9" })
            await day.Operator.Put($"/v1/aggregators/{id}", """{ "name": "a" }""").Faults(422, "{aggregator}");
        await day.Operator.Get("/v1/markets?feeder=a%00b").Faults(422, "?feeder");
        await day.Operator.Get("/v1/markets?state=7").Faults(422, "?state");
        await day.Operator.Get($"/v1/feeders/{day.Feeder}?version=last").Faults(422, "?version");
        foreach (var cursor in new[] { "AA", "%00", "_w", "not base64!", "A" })
            await day.Operator.Get($"/v1/markets?cursor={cursor}").Faults(422, "?cursor");
        foreach (var limit in new[] { "0", "-1", "1001", "many", "99999999999" })
            await day.Operator.Get($"/v1/markets?limit={limit}").Faults(422, "?limit");
    }

    [Theory, OnBoth]
    public async Task No_value_in_any_place_gives_a_server_error(Database database)
    {
        var day = await services.NewDayAsync(database, market =>
            market["upstream"] = JsonNode.Parse("""{ "importPrice": 0.3, "exportPrice": 0.1 }""")
        );
        string[] values =
        [
            "null",
            "[]",
            "{}",
            "\"\"",
            "-1",
            "1e308",
            "5e-324",
            "[[null]]",
            "\"0001-01-01T00:00:00Z\"",
            "\"9999-12-31T23:59:59.9999999+14:00\"",
        ];
        (string Path, JsonNode Body)[] requests =
        [
            ($"{day.Market}-odd", day.Definition),
            (day.DairyBid, Valley.DairyBid()),
            ($"/v1/prosumers/{day.Id("odd")}", day.Registration("owner", "town")),
            ($"/v1/feeders/{day.Feeder}", Valley.Feeder(day.Feeder)),
        ];
        foreach (var (path, body) in requests)
        {
            foreach (var (place, value) in Places(body).SelectMany(place => values.Select(value => (place, value))))
            {
                var reply = await day.Operator.Put(path, body.With(place, value));
                Assert.True(
                    reply.Status is 200 or 201 or 422,
                    $"{path} with {place} = {value} answered {reply.Status}: {reply.Text}"
                );
            }
        }
    }

    [Theory, OnBoth]
    public async Task A_market_takes_no_bid_with_which_it_would_be_too_large_to_clear(Database database)
    {
        // Three nodes over two intervals are 12 variables, a bid with one input is 6, and each further input 2.
        using var store = await Store.NewAsync(database);
        await using var service = new Service(
            store,
            new() { ["MarketOperator:Limits:MaxProsumers"] = "2", ["MarketOperator:Limits:MaxVariables"] = "28" }
        );
        var day = await Day.OpenAsync(service);
        await day.RegisterAsync("third", "owner", "town");
        await day.BidAsync();

        await day.Owner.Put($"{day.Market}/bids/third", """{ "netSupplyKw": 1 }""").Faults(422, "$");
        await day.Owner.Put(day.DairyBid, Valley.DairyBid().With("devices", Devices(4, i => $"d{i}"))).Faults(422, "$");
        Assert.Equal("\"1\"", (await day.Owner.Get(day.DairyBid)).ETag);
        await day.Owner.Put(day.DairyBid, Valley.DairyBid().With("devices", Devices(3, i => $"d{i}"))).Is(200);
        await day.Rival.Delete(day.SchoolBid).Is(204);
        await day.Owner.Put($"{day.Market}/bids/third", Valley.SchoolBid()).Is(201);
        await day.ClearAsync();
    }

    private static async Task Names(Task<Reply> call, string path) =>
        Assert.Contains(path, (await call.Is(422, path))["errors"].Each("path"));

    private static string Devices(int count, Func<int, string> id) =>
        $"[{string.Join(',', Enumerable.Range(0, count).Select(i => $$"""{ "kind": "linear", "id": "{{id(i)}}", "inputs": [ { "min": 0, "max": 1 } ] }"""))}]";

    private static IEnumerable<string> Places(JsonNode? node) =>
        (
            node switch
            {
                JsonObject fields => fields.Select(field => (Step: field.Key, Child: field.Value)),
                JsonArray items => items.Select((item, i) => (Step: $"{i}", Child: item)),
                _ => [],
            }
        ).SelectMany(next => Places(next.Child).Select(rest => $"{next.Step}.{rest}").Prepend(next.Step));
}
