namespace MarketOperator.Api.Tests;

public sealed class BidTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Theory, OnBoth]
    public async Task Every_version_is_kept_and_a_repeat_makes_none(Database database)
    {
        var day = await services.NewDayAsync(database);
        Assert.Equal("\"1\"", (await day.Owner.Put(day.DairyBid, Valley.DairyBid())).ETag);
        Assert.Equal("\"1\"", (await day.Owner.Put(day.DairyBid, Valley.DairyBid())).ETag);
        await day.Owner.Put(day.DairyBid, Valley.DairyBid().With("netSupplyKw", "19")).Is(200);
        Assert.Equal(19, (int)(await day.Owner.Get(day.DairyBid).Is(200))["netSupplyKw"]!);

        await day.Owner.Delete(day.DairyBid).Is(204);
        await day.Owner.Get(day.DairyBid).Is(404);
        await day.Owner.Delete(day.DairyBid).Is(404);
        Assert.Equal(0, (int)(await day.Operator.Get(day.Market).Is(200))["bidCount"]!);

        await day.Owner.Put(day.DairyBid, Valley.DairyBid()).Is(201);
        Assert.Equal(
            ["false", "false", "true", "false"],
            await day.Owner.ListAll($"{day.DairyBid}/versions", "withdrawn")
        );
        Assert.Equal(
            19,
            (int)(await day.Owner.Get($"{day.DairyBid}/versions").Is(200))["items"]![1]!["bid"]!["netSupplyKw"]!
        );
        Assert.Equal(["4"], await day.Owner.ListAll($"{day.Market}/bids", "version"));
    }

    [Theory, OnBoth]
    public async Task A_write_on_another_version_is_refused(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.Owner.Put(day.DairyBid, Valley.DairyBid(), ("If-Match", "*")).Is(412);
        await day.Owner.Put(day.DairyBid, Valley.DairyBid(), ("If-None-Match", "*")).Is(201);
        await day.Owner.Put(day.DairyBid, Valley.SchoolBid(), ("If-None-Match", "*")).Is(412);
        await day.Owner.Put(day.DairyBid, Valley.SchoolBid(), ("If-Match", "1")).Is(412);
        await day.Owner.Put(day.DairyBid, Valley.SchoolBid(), ("If-Match", "\"1\"")).Is(200);
        await day.Owner.Delete(day.DairyBid, ("If-Match", "\"1\"")).Is(412);
        await day.Owner.Get(day.DairyBid, ("If-None-Match", "\"2\"")).Is(304);

        var racers = await Task.WhenAll(
            Enumerable
                .Range(1, 8)
                .Select(kw =>
                    Task.Run(() =>
                        day.Owner.Put(
                            day.DairyBid,
                            Valley.DairyBid().With("netSupplyKw", $"{kw}"),
                            ("If-Match", "\"2\"")
                        )
                    )
                )
        );
        Assert.Equal([200, 412, 412, 412, 412, 412, 412, 412], racers.Select(reply => reply.Status).Order());
        Assert.Equal("\"3\"", (await day.Owner.Get(day.DairyBid)).ETag);
    }

    [Theory, OnBoth]
    public async Task Only_the_gate_decides_whether_bids_are_taken(Database database)
    {
        using var store = await Store.NewAsync(database);
        await using var withoutWorker = new Service(store, clears: false);
        var day = await Day.OpenAsync(withoutWorker);
        day.Service.Clock.Advance(TimeSpan.FromHours(1) - TimeSpan.FromTicks(1));
        await day.Owner.Put(day.DairyBid, Valley.DairyBid()).Is(201);

        day.Service.Clock.Advance(TimeSpan.FromTicks(1));
        await day.Rival.Put(day.SchoolBid, Valley.SchoolBid()).Is(409);
        await day.Rival.Post($"{day.Market}/bids", Batch((day.School, Valley.SchoolBid()))).Is(409);
        await day.Owner.Delete(day.DairyBid).Is(409);
        var market = await day.Owner.Get(day.Market).Is(200);
        Assert.Equal(("open", false), ((string?)market["state"], (bool)market["takesBids"]!));
    }

    [Theory, OnBoth]
    public async Task Several_bids_are_taken_all_or_none(Database database)
    {
        var day = await services.NewDayAsync(database);
        var (bids, dairy) = ($"{day.Market}/bids", (day.Dairy, Valley.DairyBid()));
        await day
            .Operator.Post(bids, Batch(dairy, (day.School, Valley.SchoolBid().With("netSupplyKw", "[1]"))))
            .Faults(422, "$[1].bid.netSupplyKw");
        await day.Operator.Post(bids, Batch(dairy, dairy)).Faults(422, "$[1].prosumer");
        await day.Operator.Post(bids, Batch(dairy, ("nobody", Valley.SchoolBid()))).Faults(404, "$[1].prosumer");
        await day.Owner.Post(bids, Batch(dairy, (day.School, Valley.SchoolBid()))).Faults(404, "$[1].prosumer");
        Assert.Empty(await day.Operator.ListAll(bids, "prosumer"));

        await day.Owner.Put(day.DairyBid, Valley.SchoolBid()).Is(201);
        Assert.Equal(
            ["2", "1"],
            (await day.Operator.Post(bids, Batch(dairy, (day.School, Valley.SchoolBid()))).Is(200))["items"]
                .Each("version")
        );
        Assert.Equal(2, (int)(await day.Operator.Get(day.Market).Is(200))["bidCount"]!);
    }

    [Theory, OnBoth]
    public async Task A_bid_that_no_price_could_meet_is_refused_with_device_and_interval_but_a_study_takes_it(
        Database database
    )
    {
        var day = await services.NewDayAsync(database);
        const string Car = """
            { "kind": "linear", "id": "car", "a": [[1]], "b": [[1]], "inputs": [ { "min": 0, "max": 2 } ], "states": [ { "initial": 0, "min": [0, 7] } ] }
            """;
        var bid = Valley.DairyBid().With("devices.0", Car);

        var cause = (await day.Owner.Put(day.DairyBid, bid).Faults(422, "$.devices[0]"))["diagnosis"]![0]!;
        Assert.Equal(("car", 1), ((string?)cause["device"], (int)cause["interval"]!));
        Assert.Equal(3, (double)cause["shortfall"]!, 1e-6);
        await day.Owner.Get(day.DairyBid).Is(404);

        var study = await day
            .Operator.Post("/v1/studies", Valley.Case().With("prosumers.0.bid", bid.ToJsonString()))
            .Is(200);
        Assert.Equal(("infeasible", "dairy"), ((string?)study["status"], (string?)study["diagnosis"]![0]!["prosumer"]));
    }

    [Theory, OnBoth]
    public async Task A_bid_is_refused_when_its_prosumer_does_not_fit_the_market(Database database)
    {
        var day = await services.NewDayAsync(database, market =>
        {
            market["rules"]!["envelopePolicy"] = "maxExport";
            market["upstream"] = JsonNode.Parse("""{ "importPrice": 0.3, "exportPrice": [0.1, -0.1] }""");
        });
        var (school, registration) = ($"/v1/prosumers/{day.School}", day.Registration("rival", "town"));

        await day.Operator.Put(school, registration.With("maxExportKw", null).With("maxImportKw", null)).Is(200);
        await day.Operator.Put(day.SchoolBid, Valley.SchoolBid()).Faults(422, "{prosumer}", "$.curtailableKw");

        await day
            .Operator.Put($"/v1/feeders/{day.Feeder}", Valley.Feeder(day.Feeder).With("lines.1.to", "\"meadow\""))
            .Is(200);
        await day.RegisterAsync(day.School, "rival", "meadow");
        await day.Operator.Put(day.SchoolBid, Valley.SchoolBid()).Faults(422, "{prosumer}");

        await day.Operator.Put($"/v1/feeders/{day.Id("other")}", Valley.Feeder(day.Id("other"))).Is(201);
        await day.Operator.Put(school, registration.With("feeder", $"\"{day.Id("other")}\"")).Is(200);
        await day.Operator.Put(day.SchoolBid, Valley.SchoolBid()).Faults(422, "{prosumer}");
    }

    private static string Batch(params (string Prosumer, JsonNode Bid)[] bids) =>
        $"[{string.Join(',', bids.Select(item => $$"""{ "prosumer": "{{item.Prosumer}}", "bid": {{item.Bid}} }"""))}]";
}
