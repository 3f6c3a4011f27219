using System.Reflection;

namespace MarketOperator.Api.Tests;

/// <summary>The market is two hours from 2029-06-01T10:00+02:00.</summary>
public sealed class ForecastTests(SharedServices services) : IClassFixture<SharedServices>
{
    private const string Sunny =
        "start,load (kW),solar (kW)\n2029-06-01T08:00Z,1,5\n2029-06-01T08:30Z,1,7\n2029-06-01T09:00Z,2,9\n2029-06-01T09:30Z,2,11";

    [Theory, OnBoth]
    public async Task A_forecast_makes_a_new_version_with_the_same_devices_and_a_dry_run_makes_none(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync();
        var before = await day.Owner.Get(day.DairyBid).Is(200);

        var dry = await day.Owner.Put(Dairy(day, "dryRun=true"), Sunny).Is(200);
        Assert.Equal([5, 8], dry["items"]![0]!["netSupplyKw"].Numbers());
        Assert.Equal(["3", "16"], dry["items"]![0]!["series"].Each("kwh"));
        Assert.Contains(dry["conventions"]!.AsArray(), one =>
            one!.ToJsonString() == """{"name":"unit","value":"kW","from":"file"}"""
        );
        Assert.Equal("\"1\"", (await day.Owner.Get(day.DairyBid)).ETag);

        using var form = new MultipartFormDataContent { { new StringContent(Sunny), "file", "sunny.csv" } };
        Assert.Equal("\"2\"", (await day.Owner.Put(Dairy(day), form)).ETag);
        Assert.Equal("\"2\"", (await day.Owner.Put(Dairy(day), Sunny)).ETag);
        Assert.Equal(
            before.With("netSupplyKw", "[5,8]").ToJsonString(),
            (await day.Owner.Get(day.DairyBid).Is(200)).ToJsonString()
        );
        await day.Owner.Put(Dairy(day), Sunny, ("If-Match", "\"1\"")).Is(412);

        await day.ClearAsync();
        await day.Owner.Put(Dairy(day), Sunny).Is(409);
        var days = await day.Owner.Put(Dairy(day, "dryRun=days"), Sunny).Is(200);
        Assert.Equal("""[{"date":"2029-06-01","hours":2,"kwh":16}]""", days["series"]![1]!["days"]!.ToJsonString());
    }

    [Theory]
    [InlineData(null, "", "[6,10]")]
    [InlineData("[1,1]", "", "[6,10]")]
    [InlineData("0", "", "0")]
    [InlineData("null", "", null)]
    [InlineData("[1,1]", "curtailable=keep", "[1,1]")]
    [InlineData("0", "curtailable=generation", "[6,10]")]
    [InlineData("0", "curtailable=surplus", "[5,8]")]
    public async Task What_is_curtailable_follows_the_generation_if_it_varied_or_the_bid_is_new(
        string? earlier,
        string query,
        string? expected
    )
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        if (earlier is not null)
            await day.Owner.Put(day.DairyBid, Valley.DairyBid().With("curtailableKw", earlier)).Is(201);
        await day.Owner.Put(Dairy(day, query), Sunny).Is(earlier is null ? 201 : 200);
        Assert.Equal(expected, (await day.Owner.Get(day.DairyBid).Is(200))["curtailableKw"]?.ToJsonString());
    }

    [Fact]
    public async Task It_warns_of_a_standing_bid_that_it_displaces_and_of_curtailment_that_it_cannot_renew()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        await day
            .Owner.Put(
                $"/v1/prosumers/{day.Dairy}/standing-bid",
                """{ "timeZone": "UTC", "intervalMinutes": 60, "bid": { "netSupplyKw": 1 } }"""
            )
            .Is(201);
        Assert.Contains(
            "standing bids",
            (await day.Owner.Put(Dairy(day), Sunny).Is(201))["warnings"].Texts().Single(),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "curtailableKw",
            (await day.Owner.Put(Dairy(day), Flat(3)).Is(200))["warnings"].Texts().Single(),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_forecast_beyond_the_connection_that_can_be_curtailed_is_taken_with_a_warning()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        const string Text = "start,solar (kW)\n2029-06-01T08:00Z,20\n2029-06-01T09:00Z,";
        Assert.Empty((await day.Owner.Put(Dairy(day, "dryRun=true"), Text + "25").Is(200))["warnings"].Texts());
        Assert.Contains(
            "2400 kW of export; maxExportKw is 25",
            (await day.Owner.Put(Dairy(day), Text + "2400").Is(201))["warnings"].Texts().Single(),
            StringComparison.Ordinal
        );
    }

    [Theory, OnBoth]
    public async Task A_portfolio_is_taken_whole_or_not_at_all_and_only_for_one_s_own(Database database)
    {
        var day = await services.NewDayAsync(database);
        var (route, shed) = ($"{day.Market}/forecasts?unit=kW&sign=importPositive&timeZone=UTC+2", day.Id("shed"));
        await day.RegisterAsync(shed, "owner", "town");
        string File(string third, int kw) =>
            $"start,{day.Dairy},41,{third}\n2029-06-01 10:00,1,2,3\n2029-06-01 11:00,1,2,{kw}";

        await day.Owner.Post(route, File("42", 4)).Faults(404, "upload:2", "upload:2");
        await day.Owner.Post($"{route}&meters=41:{shed}", File(day.School, 4)).Faults(404, "upload:2");
        await day.Owner.Post($"{route}&meters=41:{shed},43:{shed}&others=skip", File("42", 4)).Faults(422, "?meters");
        await day.Owner.Post($"{route}&meters=41:{shed},42:{shed}", File("42", 40)).Faults(422, $"bids/{shed}");
        Assert.Empty(await day.Operator.ListAll($"{day.Market}/bids", "prosumer"));

        Assert.Equal(
            [day.Dairy],
            (await day.Owner.Post($"{route}&others=skip&dryRun=true", File("42", 4)).Is(200))["items"].Each("prosumer")
        );
        Assert.Equal(
            ["-2", "-11"],
            (await day.Owner.Post($"{route}&meters=41:{shed},42:{shed}", File("42", 4)).Is(200))["items"]
                .Each("netSupplyKwh")
        );
        Assert.Equal([-5, -6], (await day.Owner.Get($"{day.Market}/bids/{shed}").Is(200))["netSupplyKw"].Numbers());
    }

    [Fact]
    public async Task Parameters_are_checked_together_and_one_meter_of_several_must_be_named()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        await day
            .Owner.Put(Dairy(day, "dry_run=true&dryRun&unit=kVA&timeZone=../etc&day=1/2/2029&meters=a:b"), Sunny)
            .Faults(422, "?dry_run", "?dryRun", "?unit", "?timeZone", "?day", "?meters");

        const string Two =
            "nmi,start,load kW\n1,2020-02-03T08:00Z,1\n1,2020-02-03T09:00Z,2\n2,2020-02-03T08:00Z,3\n2,2020-02-03T09:00Z,4";
        await day.Owner.Put(Dairy(day, "day=2020-02-03"), Two).Faults(422, "?meter");
        await day.Owner.Put(Dairy(day, "day=2020-02-03&meter=3"), Two).Faults(422, "?meter");
        Assert.Equal(
            [-3, -4],
            (await day.Owner.Put(Dairy(day, "from=2020-02-03T10:00+02:00&meter=2"), Two).Is(201))["items"]![0]!
                ["netSupplyKw"]
                .Numbers()
        );
        await day.Owner.Put(Dairy(day), Flat(1).With("prosumer", "\"another\"")).Faults(422, "?meter");
    }

    [Fact]
    public async Task A_series_of_no_meter_is_not_dropped_beside_the_prosumer_s_own()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        var file = Sunny.Replace("load", day.Dairy, StringComparison.Ordinal);
        await day.Owner.Put(Dairy(day, "sign=importPositive"), file).Faults(422, "?meter");
        Assert.Equal(
            [-1, -2],
            (await day.Owner.Put(Dairy(day, $"sign=importPositive&meter={day.Dairy}"), file).Is(201))["items"]![0]!
                ["netSupplyKw"]
                .Numbers()
        );
    }

    [Theory, OnBoth]
    public async Task A_forecast_never_undoes_a_change_of_devices_that_raced_it(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync();
        for (var round = 1; round <= 20; round++)
        {
            var forecast = day.Owner.Put(Dairy(day), Flat(round / 10.0));
            await day.Owner.Put(day.DairyBid, Valley.DairyBid().With("devices.0.id", $"\"load-{round}\"")).Is(200);
            await forecast.Is(200);
            Assert.Equal([$"load-{round}"], (await day.Owner.Get(day.DairyBid).Is(200))["devices"].Each("id"));
        }
    }

    [Fact]
    public async Task A_former_aggregator_s_devices_are_not_passed_on()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        await day.BidAsync();
        await day.RegisterAsync(day.Dairy, "rival", "field");
        await day.Operator.Put(Dairy(day), Sunny).Is(200);
        Assert.Empty((await day.Rival.Get(day.DairyBid).Is(200))["devices"]!.AsArray());
    }

    [Fact]
    public async Task The_example_file_gives_what_the_manual_says()
    {
        var day = await services.NewDayAsync(Database.Sqlite, market =>
            market["horizon"] = JsonNode.Parse(
                """{ "start": "2030-01-15T12:00+11:00", "intervalMinutes": 120, "intervals": 3 }"""
            )
        );
        var docs = Path.GetDirectoryName(
            typeof(ForecastTests)
                .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
                .Single(item => item.Key == "OpenApiFile")
                .Value
        );
        var file = await File.ReadAllTextAsync(
            Path.Join(docs, "../examples/lane-forecast.csv"),
            TestContext.Current.CancellationToken
        );

        var orchard = (
            await day
                .Operator.Post(
                    $"{day.Market}/forecasts?dryRun=true&meters=orchard:{day.Dairy},bakery:{day.School}",
                    file
                )
                .Is(200)
        )["items"]![0]!;

        var manual = string.Concat(
            (
                await File.ReadAllTextAsync(
                    Path.Join(docs, "guides/forecasts.md"),
                    TestContext.Current.CancellationToken
                )
            ).Where(letter => !char.IsWhiteSpace(letter))
        );
        Assert.All(["netSupplyKwh", "netSupplyKw", "curtailableKw"], field =>
            Assert.Contains($"\"{field}\":{orchard[field]!.ToJsonString()}", manual, StringComparison.Ordinal)
        );
    }

    private static string Dairy(Day day, string query = "") => $"{day.Market}/forecasts/{day.Dairy}?{query}";

    private static JsonObject Flat(double kw) =>
        new()
        {
            ["start"] = "2029-06-01T10:00+02:00",
            ["intervalMinutes"] = 60,
            ["netSupplyKw"] = new JsonArray(kw, kw),
        };
}
