namespace MarketOperator.Api.Tests.Support;

/// <summary>An open market on a feeder of its own. One aggregator has the dairy, and its rival the school.</summary>
internal sealed class Day
{
    private static int days;

    private readonly string suffix = $"-{Interlocked.Increment(ref days)}";

    private Day(Service service) => Service = service;

    /// <summary>Set anew after a restart.</summary>
    public Service Service { get; set; }

    public string Feeder => Id("valley");

    public string Dairy => Id("dairy");

    public string School => Id("school");

    public string Market => $"/v1/markets/{Id("day")}";

    public JsonNode Definition { get; private set; } = null!;

    public string OwnerKey { get; private set; } = "";

    public string RivalKey { get; private set; } = "";

    public Client Operator => Service.Operator;

    public Client Owner => Service.As(OwnerKey);

    public Client Rival => Service.As(RivalKey);

    public string DairyBid => $"{Market}/bids/{Dairy}";

    public string SchoolBid => $"{Market}/bids/{School}";

    public static async Task<Day> OpenAsync(Service service, Action<JsonNode>? editMarket = null)
    {
        var day = new Day(service);
        await day.Operator.Put($"/v1/feeders/{day.Feeder}", Valley.Feeder(day.Feeder)).Is(201);
        (day.OwnerKey, day.RivalKey) = (await day.AddAggregatorAsync("owner"), await day.AddAggregatorAsync("rival"));
        await day.RegisterAsync(day.Dairy, "owner", "field");
        await day.RegisterAsync(day.School, "rival", "town");
        day.Definition = Valley
            .Terms()
            .With("feeder", $"\"{day.Feeder}\"")
            .With("gateClosure", day.In(TimeSpan.FromHours(1)));
        editMarket?.Invoke(day.Definition);
        await day.Operator.Put(day.Market, day.Definition).Is(201);
        return day;
    }

    public string Id(string name) => name + suffix;

    /// <summary>An instant from now, as JSON.</summary>
    public string In(TimeSpan time) =>
        $"\"{(Service.Clock.GetUtcNow() + time).ToOffset(TimeSpan.FromHours(2)):yyyy-MM-dd'T'HH:mm:sszzz}\"";

    public async Task<string> AddAggregatorAsync(string name)
    {
        await Operator.Put($"/v1/aggregators/{Id(name)}", """{ "name": "Some Energy" }""").Is(201);
        return (string)(await Operator.Post($"/v1/aggregators/{Id(name)}/keys").Is(201))["key"]!;
    }

    public JsonNode Registration(string aggregator, string node) =>
        JsonNode.Parse(
            $$"""{ "aggregator": "{{Id(aggregator)}}", "feeder": "{{Feeder}}", "node": "{{node}}", "maxExportKw": 25, "maxImportKw": 25 }"""
        )!;

    public async Task RegisterAsync(string prosumer, string aggregator, string node) =>
        Assert.InRange(
            (
                await Operator.Put($"/v1/prosumers/{Uri.EscapeDataString(prosumer)}", Registration(aggregator, node))
            ).Status,
            200,
            201
        );

    public async Task BidAsync(JsonNode? schoolBid = null)
    {
        await Owner.Put(DairyBid, Valley.DairyBid()).Is(201);
        await Rival.Put(SchoolBid, schoolBid ?? Valley.SchoolBid()).Is(201);
    }

    public async Task<JsonNode> ClearAsync(string expectedState = "cleared")
    {
        await Operator.Post($"{Market}/clear").Is(202);
        return await EndOfClearingAsync(expectedState);
    }

    public async Task<JsonNode> EndOfClearingAsync(string expectedState = "cleared")
    {
        JsonNode market = null!;
        await Eventually.TrueAsync(async () =>
            (string?)(market = await Operator.Get(Market).Is(200))["state"] is not ("open" or "clearing")
        );
        Assert.True(expectedState == (string?)market["state"], market.ToJsonString());
        return market;
    }
}
