using System.Globalization;

namespace MarketOperator.Api.Tests;

/// <summary>In 2030 Berlin's clocks go forward on 31 March and back on 27 October.</summary>
public sealed class TemplateTests(SharedServices services) : IClassFixture<SharedServices>
{
    private const string Route = "/v1/templates/daily";

    private static readonly string HalfHours = $"[{string.Join(',', Enumerable.Range(0, 48))}]";

    [Theory]
    [InlineData(Database.Sqlite, "2030-03-30T11:00+01:00", "2030-03-31", "+01:00", 46, new[] { 3, 6, 7 })]
    [InlineData(Database.Postgres, "2030-10-26T11:00+02:00", "2030-10-27", "+02:00", 50, new[] { 3, 4, 5, 4, 5, 6 })]
    public async Task A_daylight_saving_day_opens_and_clears_unattended(
        Database database,
        string now,
        string date,
        string offset,
        int intervals,
        int[] fromHalfPastOne
    )
    {
        using var store = await Store.NewAsync(database);
        await using var service = new Service(store);
        var day = await BeginAsync(service, now);
        var profile = JsonNode.Parse(
            $$"""{ "timeZone": "Europe/Berlin", "intervalMinutes": 30, "bid": { "netSupplyKw": {{HalfHours}} } }"""
        )!;
        await day.Owner.Put($"/v1/prosumers/{day.Dairy}/standing-bid", profile).Is(201);
        var template = Daily(day).With("upstream", $$"""{ "importPrice": {{HalfHours}}, "exportPrice": 0 }""");

        Assert.Equal($"daily-{date}", (string?)(await day.Operator.Put(Route, template).Is(201))["next"]!["id"]);

        var path = $"/v1/markets/daily-{date}";
        await Eventually.TrueAsync(async () => (await day.Owner.Get(path)).Status == 200);
        var market = await day.Owner.Get(path).Is(200);
        Assert.Equal(
            ($"{date}T00:00:00{offset}", intervals),
            ((string?)market["horizon"]!["start"], (int)market["horizon"]!["intervals"]!)
        );
        Assert.Equal(
            ($"{now[..10]}T12:00:00{offset}", "daily"),
            ((string?)market["gateClosure"], (string?)market["template"])
        );
        var prices = market["upstream"]!["importPrice"].Numbers();
        Assert.Equal(fromHalfPastOne.Select(slot => (double)slot), prices.Skip(3).Take(fromHalfPastOne.Length));
        Assert.Equal(47, prices[^1]);

        service.Clock.Advance(TimeSpan.FromHours(1));
        await Eventually.TrueAsync(async () => (await day.Owner.Get($"{path}/prices")).Status == 200);
        Assert.Equal(
            prices,
            (await day.Operator.Get($"{path}/case").Is(200))["prosumers"]![0]!["bid"]!["netSupplyKw"].Numbers()
        );
        await OpenedAsync(day, 2);
        Assert.Equal(
            ["publish", "closeGate", "open"],
            await day.Operator.ListAll($"/v1/trail?subject={path}", "action")
        );
    }

    [Theory, OnBoth]
    public async Task Two_replicas_open_each_hour_once_and_leave_a_market_made_by_hand(Database database)
    {
        using var store = await Store.NewAsync(database);
        await using var first = new Service(store);
        await using var second = new Service(store);
        var day = await BeginAsync(first, "2030-10-27T00:30+02:00");
        second.Clock.SetUtcNow(first.Clock.GetUtcNow());
        await second.Operator.Put("/v1/markets/daily-2030-10-26T2300Z", day.Definition).Is(201);

        await day
            .Operator.Put(
                Route,
                Daily(day).With("every", "\"hour\"").With("gateMinutesBefore", "10").With("openMinutesBefore", "240")
            )
            .Is(201);

        var markets = await OpenedAsync(day, 3);
        Assert.Equal(
            ["daily-2030-10-27T0000Z", "daily-2030-10-27T0100Z", "daily-2030-10-27T0200Z"],
            markets.Each("id")
        );
        Assert.Equal(
            ["02:00:00+02:00", "02:00:00+01:00", "03:00:00+01:00"],
            markets.Select(market => ((string)market!["horizon"]!["start"]!)[11..])
        );
        Assert.Equal("daily-2030-10-27T0300Z", (string?)(await day.Operator.Get(Route).Is(200))["next"]!["id"]);
    }

    [Theory, OnBoth]
    public async Task After_downtime_it_opens_the_markets_that_are_not_yet_over(Database database)
    {
        using var store = await Store.NewAsync(database);
        Day day;
        await using (var api = new Service(store, clears: false))
        {
            day = await BeginAsync(api, "2030-06-01T11:00+02:00");
            await day.Operator.Put(Route, Daily(day)).Is(201);
        }

        await using var later = day.Service = new Service(store);
        later.Clock.SetUtcNow(At("2031-06-02T13:00+02:00"));

        Assert.Equal(
            ["daily-2031-06-02", "daily-2031-06-03", "daily-2031-06-04"],
            (await OpenedAsync(day, 3)).Each("id")
        );
        await Eventually.TrueAsync(async () =>
            (await OpenedAsync(day, 3)).Each("state") is ["cleared", "cleared", "open"]
        );
        Assert.Equal(365, (int)(await day.Operator.Get(Route).Is(200))["skipped"]!);
    }

    [Theory, OnBoth]
    public async Task It_can_be_paused_changed_and_ended_and_never_sells_an_hour_twice(Database database)
    {
        using var store = await Store.NewAsync(database);
        await using var service = new Service(store);
        var day = await BeginAsync(service, "2030-06-01T11:00+02:00");
        await day.Operator.Put(Route, Daily(day)).Is(201);
        await OpenedAsync(day, 1);
        Assert.Equal(1, (int)(await day.Operator.Put(Route, Daily(day)).Is(200))["version"]!);

        Assert.Null(
            (await day.Operator.Put(Route, Daily(day).With("paused", "true"), ("If-Match", "\"1\"")).Is(200))["next"]
        );
        await day.Operator.Put(Route, Daily(day), ("If-Match", "\"1\"")).Is(412);
        var hourly = await day.Operator.Put(Route, Daily(day).With("every", "\"hour\"")).Is(200);
        Assert.Equal("2030-06-03T00:00:00+02:00", (string?)hourly["next"]!["start"]);

        Assert.Equal(["daily"], await day.Operator.ListAll("/v1/templates", "id"));
        await day.Owner.Get(Route).Is(403);
        await day.Operator.Delete(Route).Is(204);
        await day.Operator.Get(Route).Is(404);
        await OpenedAsync(day, 1);
    }

    [Theory, OnBoth]
    public async Task A_market_that_no_longer_fits_the_feeder_is_reported_and_opens_once_that_is_mended(
        Database database
    )
    {
        using var store = await Store.NewAsync(database);
        await using var service = new Service(store);
        var day = await BeginAsync(service, "2030-06-01T11:00+02:00");
        await day
            .Operator.Put(
                Route,
                Daily(day)
                    .With("openMinutesBefore", "750")
                    .With("background", """[ { "node": "field", "loadKw": 1 } ]""")
            )
            .Is(201);
        await day
            .Operator.Put($"/v1/feeders/{day.Feeder}", Valley.Feeder(day.Feeder).With("lines.1.to", "\"meadow\""))
            .Is(200);

        service.Clock.Advance(TimeSpan.FromMinutes(30));
        await Eventually.TrueAsync(async () =>
            (string?)(await day.Operator.Get(Route).Is(200))["problem"]
            == "$.background[0].node: The feeder has no node 'field'."
        );

        await day.Operator.Put($"/v1/feeders/{day.Feeder}", Valley.Feeder(day.Feeder)).Is(200);
        service.Clock.Advance(TimeSpan.FromMinutes(1));
        Assert.Equal(["3"], (await OpenedAsync(day, 1)).Each("feederVersion"));
        Assert.Null((await day.Operator.Get(Route).Is(200))["problem"]);
    }

    [Theory]
    [InlineData("timeZone", "\"Europe/Atlantis\"", "$.timeZone")]
    [InlineData("timeZone", "\"W. Europe Standard Time\"", "$.timeZone")]
    [InlineData("timeZone", "\"localtime\"", "$.timeZone")]
    [InlineData("timeZone", "\"Europe\"", "$.timeZone")]
    [InlineData("timeZone", "\"Europe/BERLIN\"", "$.timeZone")]
    [InlineData("feeder", "\"nowhere\"", "$.feeder")]
    [InlineData("intervalMinutes", "0", "$.intervalMinutes")]
    [InlineData("intervalMinutes", "7", "$.intervalMinutes")]
    [InlineData("intervalMinutes", "120", "$.intervalMinutes")] // A day of 23 hours.
    [InlineData("gateMinutesBefore", "2147483647", "$.gateMinutesBefore")]
    [InlineData("openMinutesBefore", "720", "$.openMinutesBefore")]
    [InlineData("upstream", """{ "importPrice": [1, 2], "exportPrice": 0 }""", "$.upstream.importPrice")]
    public async Task A_template_that_could_not_open_every_market_is_refused(string field, string json, string path)
    {
        var day = await services.NewDayAsync(Database.Sqlite);

        await day.Operator.Put(Route, Daily(day).With(field, json)).Faults(422, path);
        await day.Operator.Get(Route).Is(404);
    }

    private static JsonNode Daily(Day day) =>
        JsonNode.Parse(
            $$"""
            { "feeder": "{{day.Feeder}}", "timeZone": "Europe/Berlin", "every": "day", "intervalMinutes": 30, "gateMinutesBefore": 720,
              "rules": { "mechanism": "limitTrading", "currency": "EUR" } }
            """
        )!;

    private static DateTimeOffset At(string instant) =>
        DateTimeOffset.Parse(instant, CultureInfo.InvariantCulture).ToUniversalTime();

    private static Task<Day> BeginAsync(Service service, string now)
    {
        service.Clock.SetUtcNow(At(now));
        return Day.OpenAsync(service);
    }

    private static async Task<JsonArray> OpenedAsync(Day day, int count)
    {
        JsonArray markets = [];
        await Eventually.TrueAsync(async () =>
            (markets = (await day.Operator.Get("/v1/markets?template=daily").Is(200))["items"]!.AsArray()).Count
            >= count
        );
        Assert.Equal(count, markets.Count);
        return markets;
    }
}
