using System.Text;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Tests;

public sealed class AccessTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Theory, OnBoth]
    public async Task An_aggregator_sees_no_background_no_voltages_and_only_its_own_diagnosis(Database database)
    {
        var day = await services.NewDayAsync(database, market =>
            market["background"] = JsonNode.Parse("""[ { "node": "town", "loadKw": 1 } ]""")
        );
        await day.RegisterAsync(day.School, "rival", "field");
        await day.BidAsync(Valley.SchoolBid().With("netSupplyKw", "-9"));
        await day.RegisterAsync(day.Dairy, "owner", "town");
        await day.Owner.Put(day.DairyBid, Valley.DairyBid()).Is(200);
        var market = await day.ClearAsync("infeasible");

        Assert.Equal(["town"], market["background"].Each("node"));
        Assert.Contains(day.School, market["diagnosis"]!.ToJsonString(), StringComparison.Ordinal);
        var (owners, rivals) = (await day.Owner.Get(day.Market).Is(200), await day.Rival.Get(day.Market).Is(200));
        Assert.Equal((null, null), (owners["background"], owners["bidCount"]));
        Assert.DoesNotContain(day.School, owners.ToJsonString(), StringComparison.Ordinal);
        Assert.Equal([day.School], rivals["diagnosis"].Each("prosumer").Distinct());

        await day.Operator.Delete(day.SchoolBid).Is(204);
        await day.ClearAsync();
        Assert.Equal(
            ["id", "price"],
            (await day.Owner.Get($"{day.Market}/prices").Is(200))["nodes"]![1]!.AsObject().Select(field => field.Key)
        );
        Assert.NotNull((await day.Operator.Get($"{day.Market}/prices").Is(200))["nodes"]![1]!["voltagePu"]);
    }

    [Theory, OnBoth]
    public async Task A_prosumer_that_moves_does_not_bring_its_history_along(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync();
        await day
            .Operator.Put($"/v1/prosumers/{day.Dairy}", day.Registration("rival", "town").With("maxExportKw", "1"))
            .Is(200);
        await day.Owner.Put(day.DairyBid, Valley.SchoolBid()).Is(404);
        await day.Rival.Delete(day.DairyBid).Is(404);
        await day.ClearAsync();

        foreach (
            var path in new[]
            {
                day.DairyBid,
                $"{day.DairyBid}/versions",
                $"{day.Market}/schedules/{day.Dairy}",
                $"{day.Market}/envelopes/{day.Dairy}",
            }
        )
        {
            await day.Owner.Get(path).Is(200, path);
            await day.Rival.Get(path).Is(404, path);
        }

        await day.Owner.Get($"/v1/prosumers/{day.Dairy}").Is(404);
        var cleared = (await day.Operator.Get($"{day.Market}/case").Is(200))["prosumers"]![0]!;
        Assert.Equal(("field", 25), ((string?)cleared["node"], (int)cleared["maxExportKw"]!));
    }

    [Theory, OnBoth]
    public async Task A_new_owners_bid_replaces_the_old_one_and_each_sees_only_its_own_versions(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync();
        await day.RegisterAsync(day.Dairy, "rival", "field");
        await day.Rival.Put(day.DairyBid, Valley.DairyBid()).Is(201);
        await day.ClearAsync();

        Assert.Equal(["1"], await day.Owner.ListAll($"{day.DairyBid}/versions", "version"));
        Assert.Equal(["2"], await day.Rival.ListAll($"{day.DairyBid}/versions", "version"));
        await day.Owner.Get($"{day.Market}/schedules/{day.Dairy}").Is(404);
        await day.Rival.Get($"{day.Market}/schedules/{day.Dairy}").Is(200);
    }

    [Theory, OnBoth]
    public async Task Keys_and_bids_reach_neither_the_log_nor_a_list_and_only_hashes_are_stored(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.Owner.Put(day.DairyBid, Valley.DairyBid().With("netSupplyKw", "17.654321")).Is(201);
        await day.Owner.Put(day.DairyBid, Valley.DairyBid().With("netSupplyKw", "\"17.654321\"")).Is(422);
        await day.Owner.Get($"/v1/markets/forged%0Aline?key={day.OwnerKey}").Faults(422, "{market}");
        var listed = (await day.Operator.Get($"/v1/aggregators/{day.Id("owner")}/keys")).Text;

        var log = string.Join('\n', day.Service.Log);
        Assert.Contains(day.DairyBid, log, StringComparison.Ordinal);
        Assert.Contains("forged%0Aline", log, StringComparison.Ordinal);
        foreach (var secret in new[] { day.OwnerKey, Service.OperatorKey, "17.654321", "forged\nline" })
            Assert.DoesNotContain(secret, log + listed + await day.Service.ContentsAsync(), StringComparison.Ordinal);
        var hash = System.Security.Cryptography.SHA256.HashData(Encoding.UTF8.GetBytes(day.OwnerKey));
        Assert.True(await day.Service.QueryAsync(db => db.Keys.AnyAsync(key => key.Hash == hash)));
    }

    [Fact]
    public async Task Health_and_docs_need_no_key_and_a_wrong_route_says_so()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        foreach (
            var path in new[] { "/health/live", "/health/ready", "/swagger/index.html", "/swagger/v1/swagger.json" }
        )
            Assert.Equal(200, (await day.Service.As(null).Get(path)).Status);
        await day.Owner.Get("/v1/nothing").Is(404);
        await day.Owner.Delete(day.Market).Is(405);
    }
}
