namespace MarketOperator.Api.Tests;

public sealed class RegistryTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Theory, OnBoth]
    public async Task Each_change_of_a_feeder_is_a_new_version(Database database)
    {
        var day = await services.NewDayAsync(database);
        var path = $"/v1/feeders/{day.Feeder}";
        Assert.Equal("\"1\"", (await day.Operator.Put(path, await day.Operator.Get(path).Is(200))).ETag);

        var changes = await Task.WhenAll(
            Enumerable
                .Range(7, 4)
                .Select(kw =>
                    Task.Run(() => day.Operator.Put(path, Valley.Feeder(day.Feeder).With("lines.1.limitKw", $"{kw}")))
                )
        );
        Assert.Equal(["\"2\"", "\"3\"", "\"4\"", "\"5\""], changes.Select(reply => reply.ETag).Order());
        await day.Operator.Put(path, Valley.Feeder(day.Feeder), ("If-Match", "\"4\"")).Is(412);
        Assert.Equal(6, (int)(await day.Operator.Get($"{path}?version=1").Is(200))["lines"]![1]!["limitKw"]!);
        await day.Operator.Get($"{path}?version=6").Is(404);
        var listed = (await day.Operator.Get("/v1/feeders").Is(200))["items"]!
            .AsArray()
            .Single(item => (string?)item!["id"] == day.Feeder);
        Assert.Equal(5, (int)listed!["version"]!);
    }

    [Theory, OnBoth]
    public async Task The_same_put_at_once_creates_once(Database database)
    {
        var day = await services.NewDayAsync(database);
        (string Path, object Body)[] puts =
        [
            ($"/v1/aggregators/{day.Id("new")}", """{ "name": "Ünïcode ⚡ Energy" }"""),
            ($"/v1/prosumers/{day.Id("new")}", day.Registration("owner", "town").ToString()),
            ($"/v1/markets/{day.Id("new")}", day.Definition.ToString()),
        ];
        foreach (var (path, body) in puts)
        {
            var replies = await Task.WhenAll(
                Enumerable.Range(0, 4).Select(_ => Task.Run(() => day.Operator.Put(path, body)))
            );
            Assert.Equal([200, 200, 200, 201], replies.Select(reply => reply.Status).Order());
            Assert.Equal(replies[0].Text, (await day.Operator.Get(path)).Text);
        }
    }

    [Theory, OnBoth]
    public async Task Lists_are_paged_in_the_same_order_on_both_databases(Database database)
    {
        var day = await services.NewDayAsync(database);
        string[] ids = ["B", "Z 9", "_x", "a", "a'; --", "b%", day.Dairy, "é"];
        foreach (var id in ids)
        {
            await day.RegisterAsync(id, "owner", "town");
            await day.Owner.Put($"{day.Market}/bids/{Uri.EscapeDataString(id)}", Valley.DairyBid()).Is(201);
        }

        await day.Operator.Put($"{day.Market}-b", day.Definition).Is(201);
        await day.Operator.Put($"{day.Market}-c", day.Definition).Is(201);
        await day.ClearAsync();

        Assert.Equal(ids, await day.Owner.ListAll("/v1/prosumers", "id"));
        Assert.Equal(ids, await day.Owner.ListAll($"{day.Market}/bids", "prosumer"));
        Assert.Equal(ids, await day.Owner.ListAll($"{day.Market}/envelopes", "prosumer"));
        Assert.Equal(ids.Length + 1, (await day.Operator.ListAll($"/v1/prosumers?feeder={day.Feeder}", "id")).Count);
        Assert.Equal(3, (await day.Owner.ListAll("/v1/markets", "id")).Count);
        Assert.Equal(
            [day.Id("day")],
            await day.Operator.ListAll($"/v1/markets?feeder={day.Feeder}&state=cleared", "id")
        );
        Assert.Contains(day.Id("rival"), await day.Operator.ListAll("/v1/aggregators", "id"));
        Assert.Contains(day.Feeder, await day.Operator.ListAll("/v1/feeders", "id"));
    }

    [Theory, OnBoth]
    public async Task A_key_is_revoked_only_through_its_own_aggregator(Database database)
    {
        var day = await services.NewDayAsync(database);
        var keys = $"/v1/aggregators/{day.Id("owner")}/keys";
        var id = Assert.Single(await day.Operator.ListAll(keys, "id"));

        await day.Operator.Delete($"/v1/aggregators/{day.Id("rival")}/keys/{id}").Is(404);
        await day.Operator.Post("/v1/aggregators/nobody/keys").Is(404);
        await day.Owner.Get(day.Market).Is(200);

        await day.Operator.Delete($"{keys}/{id}").Is(204);
        await day.Operator.Delete($"{keys}/{id}").Is(204);
        await day.Owner.Get(day.Market).Is(401);
        Assert.Single(await day.Operator.ListAll(keys, "revokedAt"));
    }
}
