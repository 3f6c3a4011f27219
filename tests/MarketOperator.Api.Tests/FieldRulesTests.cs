using System.Globalization;
using MarketOperator.Api.Tests.Exports;

namespace MarketOperator.Api.Tests;

/// <summary>
/// The valley with a wider grid, and a rival's barn beside the dairy. Their line carries 6 kW, so each has allowances of 3,
/// and the school has its whole connection. Without acSafe these can be worked out by hand.
/// </summary>
public sealed class FieldRulesTests(SharedServices services) : IClassFixture<SharedServices>
{
    private const string Solar = """{ "netSupplyKw": 20, "curtailableKw": 20 }""";
    private const string Mistyped = """{ "netSupplyKw": 0, "reactiveKvar": -800 }""";

    [Theory, OnBoth]
    public async Task The_absent_keep_their_room_and_get_what_bidders_get(Database database)
    {
        var (day, barn) = await OpenAsync(database);
        await day.Owner.Put(day.DairyBid, Solar).Is(201);
        await day
            .Rival.Put(
                $"/v1/prosumers/{barn}/standing-bid",
                """{ "timeZone": "Etc/UTC", "intervalMinutes": 30, "bid": { "netSupplyKw": 9 } }"""
            )
            .Is(201);
        day.Service.Clock.Advance(TimeSpan.FromSeconds(1));

        var market = await day.ClearAsync();

        Assert.Equal([barn, day.School], market["missing"].Texts());
        Assert.Contains($"left out: {barn}.", Assert.Single(market["warnings"].Texts()));
        Near([3, 3], (await day.Owner.Get($"{day.Market}/schedules/{day.Dairy}").Is(200))["injectionKw"]);
        await day.Owner.Get($"{day.Market}/envelopes/{barn}").Is(404);

        // Its history stays with whoever had it then, at the node where it was.
        await day.RegisterAsync(barn, "owner", "town");
        await day.RegisterAsync(day.School, "owner", "town");
        await day.Owner.Get($"{day.Market}/schedules/{barn}").Is(404);
        var schedule = await day.Rival.Get($"{day.Market}/schedules/{barn}").Is(200);
        Assert.True((bool)schedule["absent"]!);
        Near([-3, -3], schedule["envelope"]!["minKw"]);
        Near([3, 3], schedule["envelope"]!["maxKw"]);
        Assert.Equal("field", (string?)(await day.Rival.Get($"{day.Market}/prices/{barn}").Is(200))["node"]);
        Assert.Contains("opModExpLimW", (await day.Rival.Get($"{day.Market}/csip-aus/{barn}/controls")).Text);
        Assert.StartsWith(
            "It had no bid",
            (await CsvTable.GetAsync(day.Rival, $"{day.Market}/schedules/{barn}")).Column("warning")[0]
        );
        Assert.Equal(["2"], (await day.Rival.Get("/v1/statements").Is(200))["items"].Each("prosumers"));

        var cleared = await day.Operator.Get($"{day.Market}/case").Is(200);
        Assert.Equal(
            [true, false, false],
            cleared["prosumers"]!.AsArray().Select(prosumer => prosumer!["bid"] is not null)
        );
        Assert.Equal(
            """{"preset":"field","mechanism":"limitTrading","envelopePolicy":"equalKw","currency":"EUR","acSafe":false,"acTight":true,"counterFlow":"registered","absent":"reserve","shortfallPrice":6,"breachPrice":0}""",
            cleared["rules"]!.ToJsonString()
        );
        await AssertReplaysAsync(day);
    }

    [Fact]
    public async Task A_market_without_any_bid_clears_under_the_whole_preset()
    {
        var (day, barn) = await OpenAsync(Database.Sqlite, """{ "preset": "field", "currency": "EUR" }""");

        await day.ClearAsync();

        var envelope = (await day.Rival.Get($"{day.Market}/envelopes/{barn}").Is(200))["envelope"]!;
        Assert.Equal(3, envelope["maxKw"].Numbers()[0], 0.02);
        await AssertReplaysAsync(day);
    }

    [Fact]
    public async Task The_rules_that_are_read_can_be_put_back_to_move_the_gate()
    {
        var (day, _) = await OpenAsync(Database.Sqlite);
        await day.Owner.Put(day.DairyBid, Solar).Is(201);
        var rules = (await day.Owner.Get(day.Market).Is(200))["rules"]!;

        Assert.Equal(("limitTrading", 6.0), ((string?)rules["mechanism"], (double)rules["shortfallPrice"]!));
        await day
            .Operator.Put(
                day.Market,
                day.Definition.With("rules", rules.ToJsonString()).With("gateClosure", day.In(TimeSpan.FromHours(2)))
            )
            .Is(200);
    }

    [Theory, OnBoth]
    public async Task Both_limits_are_asked_of_everyone_while_a_market_or_template_needs_them(Database database)
    {
        var (day, barn) = await OpenAsync(database);
        var (path, template) = ($"/v1/prosumers/{barn}", $"/v1/templates/{day.Id("daily")}");
        var unlimited = day.Registration("rival", "field").With("maxImportKw", null);
        var daily = JsonNode.Parse(
            $$"""{ "feeder": "{{day.Feeder}}", "timeZone": "Etc/UTC", "every": "day", "intervalMinutes": 720, "gateMinutesBefore": 0, "openMinutesBefore": 1, "rules": {{day.Definition["rules"]}} }"""
        )!;

        Assert.Contains(
            $"the market '{day.Id("day")}'",
            (string?)(await day.Operator.Put(path, unlimited).Faults(422, "$.maxImportKw"))["detail"]
        );
        await day.Operator.Post($"{day.Market}/cancel").Is(200);
        await day.Operator.Put(template, daily).Is(201);
        await day.Operator.Put(path, unlimited).Faults(422, "$.maxImportKw");
        await day.Operator.Put(template, daily.With("paused", "true")).Is(200);
        await day.Operator.Put(path, unlimited).Is(200);

        await day.Operator.Put(template, daily).Faults(422, "$.rules");
        Assert.Contains(
            barn,
            (string?)(await day.Operator.Put($"{day.Market}-next", day.Definition).Faults(422, "$.rules"))["detail"]
        );
    }

    [Fact]
    public async Task One_that_the_markets_feeder_has_no_place_for_is_named_and_spoils_nothing()
    {
        var (day, barn) = await OpenAsync(Database.Sqlite);
        var longer = Valley.Feeder(day.Feeder);
        longer["lines"]!.AsArray().Add(JsonNode.Parse("""{ "from": "town", "to": "estate", "rOhm": 0.01 }"""));
        await day.Operator.Put($"/v1/feeders/{day.Feeder}", longer).Is(200);
        await day.RegisterAsync(day.Id("villa"), "rival", "estate");

        Assert.Contains(day.Id("villa"), (await day.Operator.Get(day.Market).Is(200))["warnings"].Texts().Single());
        Assert.Contains("'estate'", (await day.ClearAsync())["warnings"].Texts().Single());
        Assert.Equal([barn, day.School], await day.Rival.ListAll($"{day.Market}/envelopes", "prosumer"));
    }

    [Fact]
    public async Task Reactive_power_beyond_the_connection_is_refused_at_once_only_under_equalKw()
    {
        const string Standing = $$"""{ "timeZone": "Etc/UTC", "intervalMinutes": 60, "bid": {{Mistyped}} }""";
        var (day, _) = await OpenAsync(Database.Sqlite);
        var plain = await services.NewDayAsync(Database.Sqlite);

        await day.Owner.Put(day.DairyBid, Mistyped).Faults(422, "$.reactiveKvar");
        await day
            .Owner.Put(day.DairyBid, """{ "netSupplyKw": 0, "reactive": { "minKvar": -26, "maxKvar": 25 } }""")
            .Faults(422, "$.reactive.minKvar");
        await day.Owner.Put($"/v1/prosumers/{day.Dairy}/standing-bid", Standing).Faults(422, "$.bid.reactiveKvar");
        await plain.Owner.Put(plain.DairyBid, Mistyped).Is(201);
        await plain.Owner.Put($"/v1/prosumers/{plain.Dairy}/standing-bid", Standing).Is(201);
    }

    [Theory, OnBoth]
    public async Task The_allocation_is_read_before_the_gate_and_follows_each_change(Database database)
    {
        var (day, barn) = await OpenAsync(database);
        var dairy = $"{day.Market}/envelopes/{day.Dairy}";

        var early = await Task.WhenAll(Enumerable.Range(0, 20).Select(_ => day.Owner.Get(dairy).Is(200)));
        Assert.All(early, each => Near([3, 3], each["allocatedEnvelope"]!["maxKw"]));
        Assert.True((bool)early[0]["provisional"]!);
        await day.Rival.Get(dairy).Is(404);
        Assert.Equal([barn, day.School], await day.Rival.ListAll($"{day.Market}/envelopes", "prosumer"));
        Assert.Equal([barn, day.Dairy, day.School], await day.Operator.ListAll($"{day.Market}/envelopes", "prosumer"));
        Assert.Equal(
            ["provisional", "provisional"],
            (await CsvTable.GetAsync(day.Owner, $"{day.Market}/envelopes")).Column("notes")
        );
        await day.Owner.Get($"{dairy}?limits=all").Is(409);
        await day.Owner.Get($"{day.Market}/csip-aus/{day.Dairy}/controls").Is(409);

        await day
            .Operator.Put($"/v1/prosumers/{barn}", day.Registration("rival", "field").With("maxExportKw", "1"))
            .Is(200);
        Near([5, 5], (await day.Owner.Get(dairy).Is(200))["envelope"]!["maxKw"]);
        await day
            .Operator.Put(day.Market, day.Definition.With("background", """[{ "node": "field", "loadKw": [2, 0] }]"""))
            .Is(200);
        Near([7, 5], (await day.Owner.Get(dairy).Is(200))["envelope"]!["maxKw"]);

        await day.Owner.Put(day.DairyBid, Solar).Is(201);
        await day.ClearAsync();
        var final = await day.Owner.Get(dairy).Is(200);
        Near([7, 5], final["allocatedEnvelope"]!["maxKw"]);
        Assert.Null(final["provisional"]);
    }

    [Fact]
    public async Task Where_the_background_breaks_a_limit_the_controls_say_so_and_keep_the_other_way_open()
    {
        var (day, barn) = await OpenAsync(Database.Sqlite);
        await day
            .Operator.Put(day.Market, day.Definition.With("background", """[{ "node": "field", "loadKw": [0, -8] }]"""))
            .Is(200);

        await day.ClearAsync();

        Assert.Equal([1], (await day.Rival.Get($"{day.Market}/envelopes/{barn}").Is(200))["unsafeIntervals"].Numbers());
        var payloads = (await day.Rival.Get($"{day.Market}/openadr/events/{barn}").Is(200))["intervals"]![1]![
            "payloads"
        ]!
            .AsArray()
            .ToDictionary(payload => (string)payload!["type"]!, payload => payload!["values"].Numbers()[0]);
        Assert.Equal((1, 0), (payloads["ENVELOPE_UNSAFE"], payloads["EXPORT_CAPACITY_LIMIT"]));
        Assert.Equal(7, payloads["IMPORT_CAPACITY_LIMIT"], 0.002);
    }

    [Fact]
    public async Task Outside_the_preset_the_operator_alone_is_warned_of_the_missing()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        await day.Owner.Put(day.DairyBid, Valley.DairyBid()).Is(201);
        await day.Owner.Get($"{day.Market}/envelopes").Is(409);

        foreach (var market in new[] { await day.Operator.Get(day.Market).Is(200), await day.ClearAsync() })
            Assert.Matches($"{day.School}.*absent: reserve", market["warnings"].Texts().Single());
        Assert.DoesNotContain(day.School, (await day.Owner.Get(day.Market)).Text);
        await AssertReplaysAsync(day);
    }

    [Fact]
    public async Task A_need_beyond_the_line_is_a_shortfall_of_that_bid_alone()
    {
        var (day, barn) = await OpenAsync(Database.Sqlite);
        await day.Owner.Put(day.DairyBid, """{ "netSupplyKw": [-10, -1], "curtailableKw": 0 }""").Is(201);
        await day
            .Rival.Put($"{day.Market}/bids/{barn}", """{ "netSupplyKw": -1, "curtailableKw": 0, "keepImportKw": 2 }""")
            .Is(201);

        await day.ClearAsync();

        // The barn sells the 1 kW that it neither uses nor keeps, at the shortfall price less that of energy.
        var rows = await CsvTable.GetAsync(day.Owner, $"{day.Market}/schedules");
        Assert.Equal([6, 0], rows.Numbers("shortfallKw"), (a, b) => Math.Abs(a - b) < 1e-4);
        Assert.Equal(
            5.7,
            (double)(await day.Rival.Get($"{day.Market}/schedules/{barn}").Is(200))["limitIncome"]!,
            1e-4
        );
        await AssertReplaysAsync(day);
    }

    internal static void Near(double[] expected, JsonNode? actual) =>
        Assert.Equal(expected, actual.Numbers(), (a, b) => Math.Abs(a - b) < 1e-4);

    /// <summary>All that is read back from the tables must be what the case gives as a study.</summary>
    internal static async Task AssertReplaysAsync(Day day)
    {
        var replayed = await day
            .Operator.Post("/v1/studies", await day.Operator.Get($"{day.Market}/case").Is(200))
            .Is(200);
        var stored = await day.Operator.Get($"{day.Market}/result").Is(200);
        Assert.Equal(
            replayed.With("solver", null).ToJsonString(),
            stored.With("solver", null).With("caseHash", null).ToJsonString()
        );
        var amounts = (await day.Operator.Get($"{day.Market}/ledger").Is(200))["items"].Each("amount");
        Assert.Equal(0, amounts.Sum(amount => decimal.Parse(amount, CultureInfo.InvariantCulture)));
    }

    private async Task<(Day Day, string Barn)> OpenAsync(
        Database database,
        string rules = """{ "preset": "field", "acSafe": false, "currency": "EUR" }"""
    )
    {
        var day = await services.NewDayAsync(database, market =>
        {
            market["rules"] = JsonNode.Parse(rules);
            market["upstream"] = JsonNode.Parse("""{ "importPrice": 0.3, "exportPrice": 0.05 }""");
        });
        await day.RegisterAsync(day.Id("barn"), "rival", "field");
        return (day, day.Id("barn"));
    }
}
