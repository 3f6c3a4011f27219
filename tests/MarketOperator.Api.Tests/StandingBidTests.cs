using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Tests;

public sealed class StandingBidTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Theory, OnBoth]
    public async Task It_is_entered_by_local_time_for_a_prosumer_that_sent_nothing(Database database)
    {
        var day = await services.NewDayAsync(database);

        // The market is from 10:00 to 12:00 in Berlin, which in London is from 9:00.
        var morning = $"[{string.Join(',', Enumerable.Range(0, 24).Select(hour => hour is 9 or 10 ? 20 : 0))}]";
        await day
            .Owner.Put(Route(day.Dairy), Standing(Valley.DairyBid().With("netSupplyKw", morning), "Europe/London"))
            .Is(201);
        await day.Rival.Put(Route(day.School), Standing(Valley.SchoolBid().With("netSupplyKw", "50"))).Is(201);
        await day.Rival.Put(day.SchoolBid, Valley.SchoolBid()).Is(201);

        var market = await day.ClearAsync();

        Assert.Equal((2, 0), ((int)market["bidCount"]!, market["missing"]!.AsArray().Count));
        Assert.Equal(
            ["true", "false"],
            (await day.Operator.Get($"{day.Market}/bids").Is(200))["items"].Each("standing")
        );
        Assert.Equal([20, 20], (await day.Owner.Get(day.DairyBid).Is(200))["netSupplyKw"].Numbers());
        Assert.All((await day.Owner.Get($"{day.Market}/schedules/{day.Dairy}").Is(200))["injectionKw"].Numbers(), kw =>
            Assert.Equal(6, kw, 1e-5)
        );
    }

    [Theory, OnBoth]
    public async Task A_withdrawal_or_a_removal_means_no_bid(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.Owner.Put(Route(day.Dairy), Standing(Valley.SchoolBid())).Is(201);
        await day.Rival.Put(Route(day.School), Standing(Valley.SchoolBid())).Is(201);
        await day.Owner.Put(day.DairyBid, Valley.DairyBid()).Is(201);
        await day.Owner.Delete(day.DairyBid).Is(204);
        await day.Rival.Delete(Route(day.School)).Is(204);

        Assert.Equal([day.Dairy, day.School], (await day.ClearAsync())["missing"].Texts());
        await day.Rival.Get(Route(day.School)).Is(404);
    }

    [Theory, OnBoth]
    public async Task A_gate_that_is_closed_late_takes_what_stood_at_its_time(Database database)
    {
        using var store = await Store.NewAsync(database);
        await using var api = new Service(store, clears: false);
        var day = await Day.OpenAsync(api);
        await day.Owner.Put(Route(day.Dairy), Standing(Valley.SchoolBid().With("netSupplyKw", "3"))).Is(201);
        api.Clock.Advance(TimeSpan.FromHours(1));
        await day.Owner.Put(Route(day.Dairy), Standing(Valley.SchoolBid().With("netSupplyKw", "4"))).Is(200);
        await day.Rival.Put(Route(day.School), Standing(Valley.SchoolBid())).Is(201);

        await using var worker = day.Service = new Service(store);
        worker.Clock.Advance(TimeSpan.FromHours(2));

        Assert.Equal([day.School], (await day.EndOfClearingAsync())["missing"].Texts());
        Assert.Equal(3, (int)(await day.Owner.Get(day.DairyBid).Is(200))["netSupplyKw"]!);
    }

    [Theory]
    [InlineData(Database.Sqlite, "intervalMinutes", "30", "intervals of 30 minutes")]
    [InlineData(Database.Sqlite, "timeZone", "\"Asia/Kolkata\"", "interval 0 straddles")]
    [InlineData(Database.Postgres, "bid.netSupplyKw", "-30", "$.bid")]
    public async Task One_that_does_not_fit_is_left_out_and_its_owner_sees_why(
        Database database,
        string field,
        string json,
        string reason
    )
    {
        var day = await services.NewDayAsync(database);
        var supply = field == "timeZone" ? $"[{string.Join(',', Enumerable.Range(0, 24))}]" : "1";
        await day
            .Owner.Put(Route(day.Dairy), Standing(Valley.DairyBid().With("netSupplyKw", supply)).With(field, json))
            .Is(201);
        await day.Rival.Put(Route(day.School), Standing(Valley.SchoolBid(), "Asia/Kolkata")).Is(201);

        Assert.Equal([day.Dairy], (await day.ClearAsync())["missing"].Texts());

        var unused = Assert.Single((await day.Owner.Get(Route(day.Dairy)).Is(200))["unused"]!.AsArray())!;
        Assert.Equal(day.Id("day"), (string?)unused["market"]);
        Assert.Contains(reason, (string?)unused["reason"], StringComparison.Ordinal);
    }

    [Fact]
    public async Task One_for_which_the_market_has_no_room_is_left_out()
    {
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var service = new Service(store, new() { ["MarketOperator:Limits:MaxProsumers"] = "1" });
        var day = await Day.OpenAsync(service);
        await day.Owner.Put(Route(day.Dairy), Standing(Valley.SchoolBid())).Is(201);
        await day.Rival.Put(day.SchoolBid, Valley.SchoolBid()).Is(201);

        Assert.Equal([day.Dairy], (await day.ClearAsync())["missing"].Texts());
        Assert.Equal(
            ["The market would pass its limit of 1 prosumers."],
            (await day.Owner.Get(Route(day.Dairy)).Is(200))["unused"].Each("reason")
        );
    }

    [Theory, OnBoth]
    public async Task It_lapses_when_the_prosumer_moves_and_stays_hidden_from_the_new_owner(Database database)
    {
        var day = await services.NewDayAsync(database);
        var (route, bid) = (Route(day.Dairy), Standing(Valley.SchoolBid()));
        Assert.Null((await day.Owner.Put(route, bid).Is(201))["lapsed"]);
        Assert.Equal("\"1\"", (await day.Owner.Put(route, bid)).ETag);
        await day.Owner.Put(route, bid, ("If-Match", "\"2\"")).Is(412);
        await day.Rival.Put(route, bid).Is(404);
        await day.RegisterAsync(day.Dairy, "rival", "field");

        Assert.Equal([day.Dairy, day.School], (await day.ClearAsync())["missing"].Texts());

        Assert.Contains(
            "no longer registered",
            (string?)(await day.Owner.Get(route).Is(200))["lapsed"],
            StringComparison.Ordinal
        );
        await day.Owner.Put(route, bid).Is(404);
        await day.Rival.Get(route).Is(404);
        await day.Rival.Delete(route).Is(404);
        Assert.Null((await day.Rival.Put(route, bid).Is(201))["lapsed"]);
        await day.Owner.Get(route).Is(404);
    }

    [Theory, OnBoth]
    public async Task A_reopened_market_takes_the_standing_bids_as_they_are_at_its_new_gate(Database database)
    {
        var day = await services.NewDayAsync(database);
        var home = day.Id("home");
        await day.RegisterAsync(home, "owner", "town");
        foreach (var (prosumer, supply) in new[] { (day.Dairy, "20"), (home, "-1"), (day.School, "-9") })
            await day.Operator.Put(Route(prosumer), Standing(Valley.SchoolBid().With("netSupplyKw", supply))).Is(201);
        await day.ClearAsync("infeasible");
        await day
            .Operator.Post($"{day.Market}/reopen", $$"""{ "gateClosure": {{day.In(TimeSpan.FromHours(1))}} }""")
            .Is(200);

        await day.Rival.Put(Route(day.School), Standing(Valley.SchoolBid())).Is(200);
        await day.Owner.Delete(Route(home)).Is(204);

        Assert.Equal([home], (await day.ClearAsync())["missing"].Texts());
        Assert.Equal(["1", "2"], (await day.Operator.Get($"{day.Market}/bids").Is(200))["items"].Each("version"));
        var totals = await day.Service.QueryAsync(db => db.Markets.SingleAsync(row => row.Id == day.Id("day")));
        Assert.Equal((2, 12L), (totals.BidCount, totals.BidVariables));
    }

    [Theory, OnBoth]
    public async Task Only_a_withdrawal_that_somebody_asked_for_keeps_it_out_after_a_reopening(Database database)
    {
        var day = await services.NewDayAsync(database);
        var home = day.Id("home");
        await day.RegisterAsync(home, "owner", "town");
        foreach (var (prosumer, supply) in new[] { (day.Dairy, "20"), (home, "-1"), (day.School, "-24") })
            await day.Operator.Put(Route(prosumer), Standing(Valley.SchoolBid().With("netSupplyKw", supply))).Is(201);
        await day.ClearAsync("infeasible");
        await day.Owner.Delete(Route(home)).Is(204);
        await ReopenAsync();
        await day.ClearAsync("infeasible");

        await day.Operator.Delete(day.SchoolBid).Is(204);
        await ReopenAsync();
        Assert.InRange((await day.Owner.Put(Route(home), Standing(Valley.SchoolBid()))).Status, 200, 201);

        Assert.Equal([day.School], (await day.ClearAsync())["missing"].Texts());

        Task ReopenAsync() =>
            day
                .Operator.Post($"{day.Market}/reopen", $$"""{ "gateClosure": {{day.In(TimeSpan.FromHours(1))}} }""")
                .Is(200);
    }

    [Theory]
    [InlineData("bid.netSupplyKw", "[1, 2]", "$.bid.netSupplyKw")]
    [InlineData("timeZone", "\"+02:00\"", "$.timeZone")]
    [InlineData("intervalMinutes", "-60", "$.intervalMinutes")]
    public async Task A_malformed_one_is_refused(string field, string json, string path)
    {
        var day = await services.NewDayAsync(Database.Sqlite);

        await day.Owner.Put(Route(day.Dairy), Standing(Valley.SchoolBid()).With(field, json)).Faults(422, path);
        await day.Owner.Get(Route(day.Dairy)).Is(404);
    }

    private static string Route(string prosumer) => $"/v1/prosumers/{prosumer}/standing-bid";

    private static JsonNode Standing(JsonNode bid, string zone = "UTC") =>
        JsonNode.Parse($$"""{ "timeZone": "{{zone}}", "intervalMinutes": 60, "bid": {{bid}} }""")!;
}
