namespace MarketOperator.Api.Tests;

public sealed class MarketLifeTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Theory, OnBoth]
    public async Task A_cleared_market_never_changes(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync();
        await day.ClearAsync();
        var before = (await day.Service.ContentsAsync(), (await day.Operator.Get($"{day.Market}/result")).Text);

        await day.Operator.Post($"{day.Market}/clear").Is(409);
        await day.Operator.Post($"{day.Market}/cancel").Is(409);
        await day.Operator.Post($"{day.Market}/reopen", Reopening(day, hours: 5)).Is(409);
        await day.Operator.Put(day.Market, day.Definition.With("gateClosure", day.In(TimeSpan.FromHours(5)))).Is(409);
        await day.Operator.Put(day.DairyBid, Valley.SchoolBid()).Is(409);
        await day.Operator.Delete(day.DairyBid).Is(409);
        Assert.Equal("cleared", (string?)(await day.Operator.Put(day.Market, day.Definition).Is(200))["state"]);

        Assert.Equal(
            before,
            (await day.Service.ContentsAsync(), (await day.Operator.Get($"{day.Market}/result")).Text)
        );
    }

    [Theory, OnBoth]
    public async Task An_infeasible_market_is_reopened_for_better_bids(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.Operator.Post($"{day.Market}/reopen", Reopening(day, hours: 2)).Is(409);
        await day.BidAsync(Valley.HungrySchoolBid());
        await day.ClearAsync("infeasible");
        await day.Rival.Put(day.SchoolBid, Valley.SchoolBid()).Is(409);

        await day.Operator.Post($"{day.Market}/reopen", Reopening(day, hours: 0)).Faults(422, "$.gateClosure");
        await day.Operator.Post($"{day.Market}/reopen", Reopening(day, hours: 2)).Is(200);
        var reopened = await day.Operator.Post($"{day.Market}/reopen", Reopening(day, hours: 2)).Is(200);
        Assert.Equal(
            ("open", day.In(TimeSpan.FromHours(2))),
            ((string?)reopened["state"], $"\"{reopened["gateClosure"]}\"")
        );
        await day.Owner.Get($"{day.Market}/envelopes").Is(409);

        await day.Rival.Put(day.SchoolBid, Valley.SchoolBid()).Is(200);
        Assert.Null((await day.ClearAsync())["diagnosis"]);
        Assert.Equal(
            6,
            (await day.Owner.Get($"{day.Market}/envelopes/{day.Dairy}").Is(200))["envelope"]!["maxKw"].Numbers()[0],
            1e-5
        );
    }

    [Theory, OnBoth]
    public async Task The_operator_alone_withdraws_a_bid_from_an_infeasible_market_and_clears_again(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync(Valley.HungrySchoolBid());
        await day.ClearAsync("infeasible");

        await day.Rival.Delete(day.SchoolBid).Is(409);
        await day.Operator.Delete(day.SchoolBid).Is(204);
        Assert.Equal(
            [day.Dairy, day.School],
            (await day.Operator.Get($"{day.Market}/case").Is(200))["prosumers"].Each("id")
        );

        Assert.Equal([day.School], (await day.ClearAsync())["missing"].Texts());
        Assert.Equal([day.Dairy], (await day.Operator.Get($"{day.Market}/case").Is(200))["prosumers"].Each("id"));
        await day.Rival.Get($"{day.Market}/envelopes/{day.School}").Is(404);
    }

    [Theory, OnBoth]
    public async Task A_cancelled_market_is_over(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.Operator.Post($"{day.Market}/cancel").Is(200);

        Assert.Equal("cancelled", (string?)(await day.Operator.Post($"{day.Market}/cancel").Is(200))["state"]);
        await day.Owner.Put(day.DairyBid, Valley.DairyBid()).Is(409);
        await day.Operator.Post($"{day.Market}/clear").Is(409);
        await day.Operator.Post($"{day.Market}/reopen", Reopening(day, hours: 2)).Is(409);
        await day.Operator.Get($"{day.Market}/envelopes").Is(409);
    }

    [Theory, OnBoth]
    public async Task Once_a_bid_was_taken_only_the_gate_and_the_background_change(Database database)
    {
        var day = await services.NewDayAsync(database);
        var locational = day.Definition.With("rules.mechanism", "\"locational\"");
        await day.Operator.Put(day.Market, locational).Is(200);
        await day.BidAsync();

        await day.Operator.Put(day.Market, day.Definition).Is(409);
        await day.Operator.Put(day.Market, locational.With("horizon.intervals", "3")).Is(409);
        await day
            .Operator.Put(
                day.Market,
                locational
                    .With("gateClosure", day.In(TimeSpan.FromHours(3)))
                    .With("background", """[ { "node": "field", "loadKw": 1 } ]""")
            )
            .Is(200);

        await day.ClearAsync();
        Assert.Equal(
            7,
            (await day.Owner.Get($"{day.Market}/schedules/{day.Dairy}").Is(200))["injectionKw"].Numbers()[0],
            1e-5
        );
    }

    [Theory, OnBoth]
    public async Task A_market_keeps_the_feeder_it_opened_with(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day
            .Operator.Put($"/v1/feeders/{day.Feeder}", Valley.Feeder(day.Feeder).With("lines.1.limitKw", "100"))
            .Is(200);
        Assert.Equal(1, (int)(await day.Operator.Put(day.Market, day.Definition).Is(200))["feederVersion"]!);
        Assert.Equal(2, (int)(await day.Operator.Put($"{day.Market}-next", day.Definition).Is(201))["feederVersion"]!);

        await day.BidAsync();
        await day.ClearAsync();
        Assert.Equal(
            6,
            (int)(await day.Operator.Get($"{day.Market}/case").Is(200))["feeder"]!["lines"]![1]!["limitKw"]!
        );
    }

    [Theory, OnBoth]
    public async Task A_market_without_bids_still_ends_its_clearing(Database database)
    {
        var day = await services.NewDayAsync(database);

        Assert.Equal([day.Dairy, day.School], (await day.ClearAsync())["missing"].Texts());
        Assert.Empty((await day.Operator.Get($"{day.Market}/result").Is(200))["prosumers"]!.AsArray());
    }

    private static string Reopening(Day day, int hours) =>
        $$"""{ "gateClosure": {{day.In(TimeSpan.FromHours(hours))}} }""";
}
