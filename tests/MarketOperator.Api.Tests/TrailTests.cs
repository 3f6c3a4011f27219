namespace MarketOperator.Api.Tests;

public sealed class TrailTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Theory, OnBoth]
    public async Task It_says_who_changed_what_and_when_and_holds_nothing_that_was_refused_or_repeated(
        Database database
    )
    {
        var day = await services.NewDayAsync(database);
        day.Service.Clock.Advance(TimeSpan.FromMinutes(1));
        await day.BidAsync();
        await day.Owner.Put(day.DairyBid, Valley.DairyBid()).Is(200);
        await day.Rival.Put(day.DairyBid, Valley.SchoolBid()).Is(404);
        await day.Owner.Delete(day.DairyBid.Replace("/bids/", "/BIDS/", StringComparison.Ordinal)).Is(204);
        await day.Operator.Post($"{day.Market}/cancel").Is(200);

        var entries = (await day.Operator.Get($"/v1/trail?subject={day.Market}").Is(200))["items"]!;

        Assert.Equal(["POST", "DELETE", "PUT", "PUT", "PUT"], entries.Each("action"));
        Assert.Equal(
            [$"{day.Market}/cancel", day.DairyBid, day.SchoolBid, day.DairyBid, day.Market],
            entries.Each("subject")
        );
        Assert.Equal(["operator", "aggregator", "aggregator", "aggregator", "operator"], entries.Each("role"));
        Assert.Contains(
            "state=cancelled",
            entries[0]!["changes"]!
                .AsArray()
                .Single(change => (string?)change!["table"] == "markets")!["values"]
                .Texts()
        );
        var bid = entries[3]!;
        Assert.Equal(
            (day.Id("owner"), day.Service.Clock.GetUtcNow()),
            ((string?)bid["aggregator"], (DateTimeOffset)bid["at"]!)
        );
        Assert.Equal([day.Id("day"), day.Dairy, "1"], bid["changes"]![0]!["key"].Texts());
        Assert.Equal(entries.Each("id"), await day.Operator.ListAll($"/v1/trail?subject={day.Market}", "id"));
        Assert.Equal([day.SchoolBid], await day.Operator.ListAll($"/v1/trail?aggregator={day.Id("rival")}", "subject"));
        Assert.Equal(
            [day.Market],
            await day.Operator.ListAll(
                $"/v1/trail?subject={day.Market}&to={day.In(TimeSpan.Zero).Trim('"')}",
                "subject"
            )
        );
    }

    [Theory, OnBoth]
    public async Task A_key_that_is_issued_and_revoked_is_on_it_but_never_the_key_itself(Database database)
    {
        var day = await services.NewDayAsync(database);
        var keys = $"/v1/aggregators/{day.Id("owner")}/keys";
        var issued = await day.Operator.Post(keys).Is(201);
        await day.Operator.Delete($"{keys}/{issued["id"]}").Is(204);

        var trail = await day.Operator.Get($"/v1/trail?subject={keys}").Is(200);

        Assert.Equal(["DELETE", "POST", "POST"], trail["items"].Each("action"));
        Assert.DoesNotContain((string)issued["key"]!, trail.ToJsonString(), StringComparison.Ordinal);
        await day.Owner.Get("/v1/trail").Is(403);
        await day.Operator.Get("/v1/trail?from=2030-01-01T00:00:00").Faults(422, "?from");
    }
}
