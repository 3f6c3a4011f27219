using System.Globalization;
using System.Text;
using MarketOperator.Api.Events;
using MarketOperator.Api.Templates;
using MarketOperator.Core.Calendar;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Tests.Rolling;

public sealed class RollingTests(SharedServices services) : IClassFixture<SharedServices>
{
    private const string Shed =
        """{ "kind": "battery", "id": "shed", "capacityKwh": 8, "initialKwh": 0, "maxChargeKw": 4 }""";

    private const string Car = """
        { "kind": "ev", "id": "car", "maxChargeKw": 4, "sessions": [ { "arrival": "2020-01-01T22:00:00Z", "departure": "2020-01-02T02:00:00Z", "energyKwh": 10 } ] }
        """;

    [Theory, OnBoth]
    public async Task A_battery_keeps_its_charge_and_only_the_first_hour_is_paid(Database database)
    {
        var lane = await OpenAsync(database);
        await lane.StandAsync(Shed);

        var first = await lane.RollAsync(0, 0.1, 0.5);
        AssertNear([-4, 4], first["injectionKw"]);
        Assert.Equal(
            (-0.4, 2),
            (Math.Round((double)first["energyIncome"]!, 5), Math.Round((double)first["provisionalIncome"]!, 5))
        );
        AssertNear([4, 0], (await lane.RollAsync(1, 0.5, 0.2))["injectionKw"]);
        Assert.Equal(1.6m, await lane.SumAsync($"/v1/statements?prosumer={lane.Near}"), 4);

        // It is stored by reference, and reads as any bid.
        Assert.Equal(
            4,
            (double)
                (await lane.Day.Owner.Get($"{lane.Market("h1")}/bids/{lane.Near}").Is(200))["devices"]![0]![
                    "initialKwh"
                ]!,
            5
        );
        var stored = await lane.Day.Service.QueryAsync(db => db.Bids.FirstAsync(bid => bid.ProsumerId == lane.Near));
        Assert.DoesNotContain("capacityKwh", Encoding.UTF8.GetString(stored.Document!));
    }

    [Fact]
    public async Task A_late_report_is_moved_on_by_the_schedules_since_and_kept_within_the_battery()
    {
        var lane = await OpenAsync();
        await lane.StandAsync(Shed);
        await lane.RollAsync(0, 0.1, 0.5);
        await lane.RollAsync(1, 0.1, 0.5, 0.5);

        // Half an hour into charging it held 0.5 kWh and not 2, so by two o'clock it holds 6.5.
        await lane.Report(0.5, """{ "id": "shed", "storedKwh": 0.5 }""").Is(200);
        AssertNear([4, 2.5], (await lane.RollAsync(2, 0.5, 0.4))["injectionKw"]);
        AssertNear([2.5, 0], (await lane.RollAsync(3, 0.5, 0.4))["injectionKw"]);

        // One for later waits, and one beyond its capacity counts as full.
        await lane.Report(5, """{ "id": "shed", "storedKwh": 80 }""").Is(200);
        AssertNear([0], (await lane.RollAsync(4, 0.5))["injectionKw"]);
        AssertNear([4, 4, 0], (await lane.RollAsync(5, 0.5, 0.4, 0.3))["injectionKw"]);
    }

    [Fact]
    public async Task An_overnight_session_runs_across_markets_and_asks_only_for_what_is_left()
    {
        var lane = await OpenAsync();
        await lane.StandAsync(Car);
        AssertNear([-4], (await lane.RollAsync(22, 0.1, 0.3, 0.4, 0.5))["injectionKw"]!.Numbers()[..1]);
        AssertNear([0, -4, -2], (await lane.RollAsync(23, 0.6, 0.4, 0.5))["injectionKw"]);

        // It got 3 kWh and not 4.
        await lane.Report(23.5, """{ "id": "car", "deliveredKwh": 3 }""").Is(200);
        AssertNear([-4, -3], (await lane.RollAsync(24, 0.4, 0.5))["injectionKw"]);
        AssertNear([-3, 0], (await lane.RollAsync(25, 0.5, 0.1))["injectionKw"]);

        // The next night starts from nothing.
        AssertNear([-4, -4, -2, 0], (await lane.RollAsync(46, 0.1, 0.2, 0.3, 0.4))["injectionKw"]);
    }

    [Fact]
    public async Task A_car_that_is_behind_takes_what_its_connection_allows_and_its_home_stays_in()
    {
        var lane = await OpenAsync();
        await lane.StandAsync(Car, netSupplyKw: -27);
        AssertNear([-30, -27], (await lane.RollAsync(25, 0.3, 0.3))["injectionKw"]);
    }

    [Fact]
    public async Task A_load_draws_its_energy_once_a_day_and_a_room_and_a_linear_device_carry_theirs()
    {
        var lane = await OpenAsync();
        await lane.StandAsync(
            """
            { "kind": "flexibleLoad", "id": "pump", "energyKwh": 3, "maxKw": 2 },
            { "kind": "thermal", "id": "room", "initialC": 20, "minC": 5, "maxC": 30, "outdoorC": 10, "lossKwPerC": 0.2, "capacityKwhPerC": 2, "maxHeatingKw": 3 },
            { "kind": "linear", "id": "tank", "a": [[0.5]], "b": [[1]], "inputs": [ { "min": 0, "max": 1 } ], "states": [ { "initial": 8, "min": 0, "max": 8 } ] }
            """
        );
        var drawnKw = new List<double>();
        foreach (var hour in (int[])[21, 22, 23])
            drawnKw.Add((await lane.RollAsync(hour, 0.1 + 0.01 * hour, 0.9, 0.9, 0.9))["injectionKw"]!.Numbers()[0]);
        AssertNear([-2, -1, 0], drawnKw);

        await lane.Report(23, """{ "id": "room", "temperatureC": 25 }""").Is(200);
        var devices = (await lane.RollAsync(24, 0.1, 0.2))["devices"]!;
        AssertNear([10 + 15 * Math.Exp(-0.2), 10 + 15 * Math.Exp(-0.3)], devices[1]!["temperatureC"]);
        AssertNear([0.5, 0.25], devices[2]!["states"]![0]);
    }

    [Theory, OnBoth]
    public async Task Forecasts_replace_the_standing_bid_and_each_other_for_the_times_they_cover(Database database)
    {
        var lane = await OpenAsync(database);
        await lane.StandAsync("", carries: false, netSupplyKw: -1);
        var path = $"/v1/prosumers/{lane.Near}/forecast";
        await lane
            .Day.Owner.Put(path, $$"""{ "start": "{{Lane.At(0.5)}}", "intervalMinutes": 90, "netSupplyKw": [3, 5] }""")
            .Is(200);
        await lane
            .Day.Owner.Post(
                "/v1/forecasts",
                $$"""[ { "prosumer": "{{lane.Near}}", "start": "{{Lane.At(1.25)}}", "intervalMinutes": 15, "netSupplyKw": [7] } ]"""
            )
            .Is(200);
        AssertNear([1, 4, 5, 2, -1], (await lane.RollAsync(0, 0.1, 0.1, 0.1, 0.1, 0.1))["injectionKw"]);
        Assert.Equal(
            3,
            (await lane.Day.Owner.Get($"/v1/prosumers/{lane.Near}/outlook?from={Lane.At(0)}").Is(200))["forecast"]!
                .AsArray()
                .Count
        );
    }

    [Fact]
    public async Task Bad_forecasts_and_states_are_named_and_nothing_is_stored()
    {
        var lane = await OpenAsync();
        await lane.StandAsync(Shed);
        var before = await lane.Day.Service.ContentsAsync();
        var sound =
            $$"""{ "prosumer": "{{lane.Near}}", "start": "{{Lane.At(0)}}", "intervalMinutes": 60, "netSupplyKw": [1] }""";
        await lane
            .Day.Owner.Post(
                "/v1/forecasts",
                $"[{sound}, {JsonNode.Parse(sound)!.With("curtailableKw", "[1, 2]").With("intervalMinutes", "0")}]"
            )
            .Faults(422, "$[1].curtailableKw", "$[1].intervalMinutes");
        await lane
            .Day.Owner.Post("/v1/forecasts", $"[{sound}, {JsonNode.Parse(sound)!.With("prosumer", $"\"{lane.Far}\"")}]")
            .Faults(404, "$[1].prosumer");
        await lane.Report(
                0,
                """{ "id": "shed", "temperatureC": 20 }, { "id": "shde", "storedKwh": 1 }, { "id": "shed" }"""
            )
            .Faults(422, "$.devices[0]", "$.devices[1].id", "$.devices[2]");
        Assert.Equal(before, await lane.Day.Service.ContentsAsync());
    }

    [Theory, OnBoth]
    public async Task The_timeline_has_no_gap_where_a_market_fails_or_none_was_held(Database database)
    {
        var lane = await OpenAsync(database);
        await lane.OpenMarketAsync("first", 0, hours: 2, binding: 1);
        await lane.ClearAsync("first", Lane.Fixed(1), Lane.Fixed(1));
        await lane.OpenMarketAsync("second", 1, hours: 2, binding: 1);
        await lane.ClearAsync("second", Lane.Fixed(1), Lane.Fixed(-29), "infeasible");
        await lane.OpenMarketAsync("third", 5, hours: 2, binding: 1);
        await lane.ClearAsync("third", near: Lane.Fixed(1));

        var spans = (
            await lane.Day.Rival.Get($"/v1/prosumers/{lane.Far}/envelopes?from={Lane.At(0)}&to={Lane.At(8)}").Is(200)
        )["items"]!;
        Assert.Equal(
            ["binding", "provisional", "provisional", "default", "default", "default", "default"],
            spans.Each("status")
        );
        Assert.Equal(spans.Each("end").SkipLast(1), spans.Each("start").Skip(1));
        Assert.Equal(lane.Day.Id("second"), (string?)spans[1]!["market"]);

        // No export, and the import of its last market: half of what the line brings.
        var idle = await lane.Day.Rival.Get($"/v1/prosumers/{lane.Far}/envelope?at={Lane.At(4)}").Is(200);
        Assert.Equal((0, -9.75), ((double)idle["maxKw"]!, Math.Round((double)idle["minKw"]!, 2)));
    }

    [Fact]
    public async Task A_standing_bid_that_is_left_out_is_told_to_its_aggregator_and_the_operator()
    {
        var lane = await OpenAsync();
        await lane.StandAsync(Car, carries: false);
        await lane.OpenMarketAsync("late", 23);
        var market = await lane.ClearAsync("late");
        Assert.Contains("carryState", (string?)market["leftOut"]![0]!["reason"]);
        Assert.Contains(market["warnings"].Texts(), warning => warning.Contains("left out", StringComparison.Ordinal));
        Assert.Equal([lane.Near], (await lane.Day.Owner.Get(lane.Market("late")).Is(200))["leftOut"].Each("prosumer"));
        Assert.Null((await lane.Day.Rival.Get(lane.Market("late")).Is(200))["leftOut"]);

        var told = await lane.Day.Service.QueryAsync(db =>
            db.Set<EventRow>()
                .SingleAsync(row => row.MarketId == lane.Day.Id("late") && row.Type == "market.bidsLeftOut")
        );
        Assert.Equal([lane.Day.Id("owner")], told.Audience);
    }

    [Fact]
    public async Task Only_markets_that_bind_the_same_time_warn_of_each_other()
    {
        var lane = await OpenAsync();
        await lane.OpenMarketAsync("one", 0, hours: 3, binding: 1);
        Assert.DoesNotContain("billed twice", (await lane.OpenMarketAsync("two", 1, hours: 2)).ToJsonString());
        Assert.Contains((await lane.OpenMarketAsync("three", 2))["warnings"].Texts(), warning =>
            warning.Contains($": {lane.Day.Id("two")}. Whoever bids in both is billed twice", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("Australia/Sydney", "2030-04-06T15:50:00Z")]
    [InlineData("Australia/Sydney", "2030-10-05T15:50:00Z")]
    [InlineData("Australia/Lord_Howe", "2030-04-06T14:50:00Z")]
    public void Five_minute_markets_follow_each_other_through_a_change_of_the_clocks(string zone, string from)
    {
        var template = new Template
        {
            Feeder = "f",
            TimeZone = zone,
            Every = Recurrence.Interval,
            IntervalMinutes = 5,
            GateMinutesBefore = 1,
            Rules = new() { Currency = "AUD" },
        };
        var start = DateTimeOffset.Parse(from, CultureInfo.InvariantCulture);
        var markets = new Timetable("t", template, TimeZoneInfo.FindSystemTimeZoneById(zone))
            .From(start)
            .Take(40)
            .ToList();
        Assert.Equal(
            Enumerable.Range(0, 40).Select(n => (start.AddMinutes(5 * n), start.AddMinutes(5 * n + 5))),
            markets.Select(market => (market.Start, market.End))
        );
        Assert.Equal(
            (40, 2),
            (markets.DistinctBy(market => market.Id).Count(), markets.DistinctBy(market => market.Start.Offset).Count())
        );
    }

    [Fact]
    public async Task A_rolling_market_whose_time_passed_in_an_outage_is_cancelled_and_bills_nobody()
    {
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var service = new Service(store);
        var lane = await Lane.OpenAsync(service);
        await lane.StandAsync(Shed);
        await lane
            .Operator.Put(
                "/v1/templates/live",
                $$"""{ "feeder": "{{lane.Feeder}}", "timeZone": "Etc/UTC", "every": "interval", "intervalMinutes": 60, "lookaheadMinutes": 120, "gateMinutesBefore": 5, "rules": {{Lane.Plain}}, "upstream": {{Lane.Retail}} }"""
            )
            .Is(201);
        await Eventually.UntilAsync(() => StatesAsync(), states => states.Count == 1);

        service.Clock.Advance(TimeSpan.FromMinutes(200));
        await Eventually.UntilAsync(
            () => StatesAsync(),
            states => states.SequenceEqual(["cancelled", "cleared", "open"])
        );
        var horizon = (await lane.Operator.Get("/v1/markets/live-2030-01-01T0300Z").Is(200))["horizon"]!;
        Assert.Equal((3, 1), ((int)horizon["intervals"]!, (int)horizon["bindingIntervals"]!));

        Task<List<string>> StatesAsync() => lane.Operator.ListAll("/v1/markets?template=live", "state");
    }

    private static void AssertNear(double[] expected, JsonNode? actual) => AssertNear(expected, actual.Numbers());

    private static void AssertNear(double[] expected, List<double> actual) =>
        Assert.Equal(expected, actual, (one, other) => Math.Abs(one - other) < 1e-3);

    private async Task<Lane> OpenAsync(Database database = Database.Sqlite) =>
        await Lane.OpenAsync(await services.OnAsync(database));
}
