using System.Globalization;
using System.Text.Json;

namespace MarketOperator.Api.Tests.Rolling;

/// <summary>
/// A made-up feeder of its own with two homes, each with an aggregator of its own. The far one's line takes 20.5 kW of export.
/// Its markets are hours of one day in the past, so only a test's call clears them.
/// </summary>
internal sealed class Lane(Day day)
{
    public const string Plain = """{ "mechanism": "limitTrading", "currency": "AUD" }""";
    public const string Retail = """{ "importPrice": 0.3, "exportPrice": 0.05 }""";

    public Day Day => day;

    public Client Operator => day.Operator;

    public string Near => day.Id("near");

    public string Far => day.Id("far");

    public string Feeder => day.Id("lane");

    public static async Task<Lane> OpenAsync(Service service)
    {
        var lane = new Lane(await Day.OpenAsync(service));
        await lane
            .Operator.Put(
                $"/v1/feeders/{lane.Feeder}",
                $$"""
                { "id": "{{lane.Feeder}}", "baseKv": 0.4, "sourceNode": "root",
                  "lines": [ { "from": "root", "to": "near", "rOhm": 0.05 }, { "from": "root", "to": "far", "rOhm": 0.4 } ] }
                """
            )
            .Is(201);
        await lane.Operator.Put($"/v1/prosumers/{lane.Near}", lane.Registration("owner", "near")).Is(201);
        await lane.Operator.Put($"/v1/prosumers/{lane.Far}", lane.Registration("rival", "far")).Is(201);
        return lane;
    }

    public static string At(double hour) =>
        new DateTimeOffset(2029, 6, 1, 0, 0, 0, TimeSpan.Zero)
            .AddHours(hour)
            .ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture);

    public static string Fixed(double kw) =>
        FormattableString.Invariant($$"""{ "netSupplyKw": {{kw}}, "curtailableKw": 0 }""");

    public static string Prices(params double[] prices) =>
        $$"""{ "importPrice": {{JsonSerializer.Serialize(prices)}}, "exportPrice": {{JsonSerializer.Serialize(prices)}} }""";

    public JsonNode Registration(string aggregator, string node) =>
        day.Registration(aggregator, node)
            .With("feeder", $"\"{Feeder}\"")
            .With("maxExportKw", "30")
            .With("maxImportKw", "30");

    public string Market(string name) => $"/v1/markets/{day.Id(name)}";

    /// <param name="binding">Null for all.</param>
    public Task<JsonNode> OpenMarketAsync(
        string name,
        int hour,
        int hours = 1,
        int? binding = null,
        string rules = Plain,
        string? upstream = Retail
    ) =>
        Operator
            .Put(
                Market(name),
                new JsonObject
                {
                    ["feeder"] = Feeder,
                    ["gateClosure"] = "2099-01-01T00:00:00Z",
                    ["horizon"] = new JsonObject
                    {
                        ["start"] = At(hour),
                        ["intervalMinutes"] = 60,
                        ["intervals"] = hours,
                        ["bindingIntervals"] = binding,
                    },
                    ["rules"] = JsonNode.Parse(rules),
                    ["upstream"] = upstream is null ? null : JsonNode.Parse(upstream),
                }
            )
            .Is(201);

    public async Task<JsonNode> ClearAsync(
        string name,
        string? near = null,
        string? far = null,
        string state = "cleared"
    )
    {
        foreach (var (prosumer, bid) in new[] { (Near, near), (Far, far) }.Where(each => each.Item2 is not null))
            await Operator.Put($"{Market(name)}/bids/{prosumer}", bid!).Is(201);
        await Operator.Post($"{Market(name)}/clear").Is(202);
        var market = await Eventually.UntilAsync(
            () => Operator.Get(Market(name)).Is(200),
            seen => (string?)seen["state"] != "clearing"
        );
        Assert.True(state == (string?)market["state"], market.ToJsonString());
        return market;
    }

    /// <summary>A market of these hours, of which the first binds. Gives the near home's schedule.</summary>
    public async Task<JsonNode> RollAsync(int hour, params double[] prices)
    {
        await OpenMarketAsync($"h{hour}", hour, prices.Length, binding: 1, upstream: Prices(prices));
        var market = await ClearAsync($"h{hour}");
        Assert.True(market["leftOut"] is null, market.ToJsonString());
        return await Operator.Get($"{Market($"h{hour}")}/schedules/{Near}").Is(200);
    }

    public async Task StandAsync(string device, bool carries = true, double netSupplyKw = 0) =>
        Assert.InRange(
            (
                await day.Owner.Put(
                    $"/v1/prosumers/{Near}/standing-bid",
                    $$"""
                    { "timeZone": "Etc/UTC", "intervalMinutes": 60, "carryState": {{(
                        carries ? "true" : "false"
                    )}}, "bid": {{JsonNode.Parse(Fixed(netSupplyKw))!.With("devices", $"[{device}]")}} }
                    """
                )
            ).Status,
            200,
            201
        );

    public Task<Reply> Report(double hour, string device) =>
        day.Owner.Put($"/v1/prosumers/{Near}/state", $$"""{ "at": "{{At(hour)}}", "devices": [{{device}}] }""");

    public static JsonObject Readings(string prosumer, double hour, double minutes, params double[] kw) =>
        new()
        {
            ["prosumer"] = prosumer,
            ["start"] = At(hour),
            ["intervalMinutes"] = minutes,
            ["injectionKw"] = JsonSerializer.SerializeToNode(kw),
        };

    public Task<JsonNode> ReadAsync(double hour, double nearKw, double farKw) =>
        Operator
            .Post("/v1/meter-readings", new JsonArray(Readings(Near, hour, 60, nearKw), Readings(Far, hour, 60, farKw)))
            .Is(200);

    public async Task<decimal> SumAsync(string path, string field = "amount") =>
        (await Operator.ListAll(path, field)).Sum(amount => decimal.Parse(amount, CultureInfo.InvariantCulture));
}
