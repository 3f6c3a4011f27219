using MarketOperator.Api.Events;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Testing;
using Microsoft.Extensions.DependencyInjection;

namespace MarketOperator.Api.Tests.Broadcast;

public sealed class EventTests(SharedServices services) : IClassFixture<SharedServices>
{
    private static CancellationToken Ct => TestContext.Current.CancellationToken;

    [Theory, OnBoth]
    public async Task Each_step_of_a_markets_life_is_told_once_and_in_order(Database database)
    {
        using var listener = await Listener.OpenAsync(await services.OnAsync(database));
        Assert.Equal("text/event-stream", listener.Response.Content.Headers.ContentType?.MediaType);
        Assert.Equal(["no"], listener.Response.Headers.GetValues("X-Accel-Buffering"));

        var day = await services.NewDayAsync(database);
        await day.Operator.Put(day.Market, day.Definition).Is(200);
        await MoveGateAsync(day, 2);
        await day.BidAsync(Valley.HungrySchoolBid());
        await day.ClearAsync("infeasible");
        await day
            .Operator.Post($"{day.Market}/reopen", $$"""{ "gateClosure": {{day.In(TimeSpan.FromHours(3))}} }""")
            .Is(200);
        await day.Rival.Put(day.SchoolBid, Valley.SchoolBid()).Is(200);
        await day.ClearAsync();
        await day.Operator.Post($"{day.Market}/cancel").Is(409);
        await day.Operator.Put($"{day.Market}-next", day.Definition).Is(201);
        await day.Operator.Post($"{day.Market}-next/cancel").Is(200);

        var events = await listener.TakeAsync(9);
        string[] types =
        [
            "opened",
            "gateMoved",
            "clearing",
            "infeasible",
            "opened",
            "clearing",
            "cleared",
            "opened",
            "cancelled",
        ];
        Assert.Equal(types.Select(type => $"market.{type}"), events.Each("type"));
        Assert.Equal(day.In(TimeSpan.FromHours(2)), $"\"{events[1]!["data"]!["gateClosure"]}\"");
        var cleared = events[6]!["data"]!.AsObject();
        Assert.Equal(
            ["sequence", "market", "feeder", "state", "gateClosure", "horizon", "currency", "energyPrice"],
            cleared.Select(field => field.Key)
        );
        Assert.Equal(
            (day.Id("day"), day.Feeder, "cleared"),
            ((string?)cleared["market"], (string?)cleared["feeder"], (string?)cleared["state"])
        );
        Assert.Equal(
            (await day.Owner.Get($"{day.Market}/prices").Is(200))["energyPrice"].Numbers(),
            cleared["energyPrice"].Numbers()
        );
        Assert.DoesNotContain(day.School, events.ToJsonString(), StringComparison.Ordinal);
    }

    [Theory, OnBoth]
    public async Task An_aggregator_hears_of_exactly_the_markets_that_it_may_read(Database database)
    {
        var (day, other) = (await services.NewDayAsync(database), await services.NewDayAsync(database));
        await day.Owner.Put(day.DairyBid, Valley.DairyBid()).Is(201);

        // Both leave the feeder. Only the owner has a bid, and so keeps the market.
        foreach (var (prosumer, aggregator) in new[] { (day.Dairy, "owner"), (day.School, "rival") })
            await day
                .Operator.Put(
                    $"/v1/prosumers/{prosumer}",
                    day.Registration(aggregator, "town").With("feeder", $"\"{other.Feeder}\"")
                )
                .Is(200);
        await MoveGateAsync(day, 2);
        await MoveGateAsync(other, 2);
        await day.Owner.Get(day.Market).Is(200);
        await day.Rival.Get(day.Market).Is(404);

        Assert.Equal([(day, "opened"), (day, "gateMoved"), (other, "gateMoved")], await HeardAsync(day.OwnerKey, 3));
        Assert.Equal([(day, "opened"), (other, "gateMoved")], await HeardAsync(day.RivalKey, 2));
        Assert.Equal([(other, "opened"), (other, "gateMoved")], await HeardAsync(other.OwnerKey, 2));

        async Task<List<(Day, string)>> HeardAsync(string key, int count)
        {
            using var listener = await Listener.OpenAsync(day.Service, key, "0");
            return
            [
                .. (await listener.TakeAsync(count)).Select(item =>
                    (
                        new[] { day, other }.Single(known => known.Feeder == (string?)item!["data"]!["feeder"]),
                        item!["type"]!.ToString()["market.".Length..]
                    )
                ),
            ];
        }
    }

    [Theory, OnBoth]
    public async Task Concurrent_changes_on_two_replicas_reach_a_reader_that_keeps_switching_between_them(
        Database database
    )
    {
        using var store = await Store.NewAsync(database);
        await using Service first = new(store, Soon.Settings()),
            second = new(store, Soon.Settings());
        var day = await Day.OpenAsync(first);
        Service[] replicas = [first, database == Database.Postgres ? second : first];
        await replicas[1].Operator.Get(day.Market).Is(200);

        var opening = Task.WhenAll(
            Enumerable
                .Range(0, 40)
                .Select(i => replicas[i % 2].Operator.Put($"{day.Market}-{i}", day.Definition).Is(201))
        );
        List<long> ids = [1];
        for (var turn = 0; turn < 10; turn++)
        {
            // The header wins over the query, which a reconnecting client leaves as it was.
            using var listener = await Listener.OpenAsync(
                replicas[turn % 2],
                day.OwnerKey,
                turn == 0 ? null : $"{ids[^1]}",
                "?lastEventId=1"
            );
            ids.AddRange(await listener.IdsAsync(4));
        }

        await opening;
        Assert.Equal(Range(1, 41), ids);
    }

    [Fact]
    public async Task An_event_waits_for_the_one_before_it_and_a_rollback_leaves_no_gap()
    {
        var (slow, quick) = (
            await services.NewDayAsync(Database.Postgres),
            await services.NewDayAsync(Database.Postgres)
        );
        var before = await slow.Service.QueryAsync(db => db.NewestEventAsync(Ct));
        using var listener = await Listener.OpenAsync(slow.Service);
        var waiting = await slow.Service.QueryAsync(async db =>
        {
            await using var change = await db.ChangeMarketAsync(slow.Id("day"), Ct);
            await db.AnnounceAsync(
                await db.LockedMarketAsync(slow.Id("day"), Caller.Operator, Ct),
                slow.Service.Clock.GetUtcNow(),
                Ct
            );
            await db.SaveChangesAsync(Ct);
            var moving = MoveGateAsync(quick, 2);
            Assert.NotSame(moving, await Task.WhenAny(moving, Task.Delay(300, Ct)));
            return moving;
        });

        await waiting;
        var data = (await listener.NextAsync())!["data"]!;
        Assert.Equal((before + 1, quick.Feeder), ((long)data["sequence"]!, (string?)data["feeder"]));
    }

    [Theory, OnBoth]
    public async Task A_reader_that_stalls_holds_up_nobody_and_then_gets_everything(Database database)
    {
        const int Many = EventFeed.Kept * 2;
        var day = await services.NewDayAsync(database);
        using Listener stalled = await Listener.OpenAsync(day.Service),
            keen = await Listener.OpenAsync(day.Service);
        var before = await day.Service.QueryAsync(async db =>
        {
            await using var change = await db.ChangeMarketAsync(day.Id("day"), Ct);
            await db.LockEventsAsync(Ct);
            var newest = await db.NewestEventAsync(Ct);
            db.AddRange(
                Range(newest + 1, Many)
                    .Select(id => new EventRow
                    {
                        Id = id,
                        MessageId = Guid.NewGuid(),
                        Type = "market.opened",
                        MarketId = day.Id("day"),
                        At = day.Service.Clock.GetUtcNow(),
                        Audience = [],
                        Payload = System.Text.Encoding.UTF8.GetBytes(
                            $$$"""{"type":"market.opened","data":{"sequence":{{{id}}},"market":"{{{new string('m', 400)}}}"}}"""
                        ),
                    })
            );
            await change.CommitAsync(Ct);
            return newest;
        });

        Assert.Equal(Range(before + 1, Many), await keen.IdsAsync(Many));
        await MoveGateAsync(day, 2);
        Assert.Equal([before + Many + 1], await keen.IdsAsync(1));
        Assert.Equal(Range(before + 1, Many + 1), await stalled.IdsAsync(Many + 1));
    }

    [Fact]
    public async Task A_thousand_streams_on_one_key_share_a_few_connections_and_end_when_it_is_revoked()
    {
        var connectionString = await Postgres.NewDatabaseAsync();
        Assert.SkipWhen(connectionString is null, Postgres.SkipReason);
        using var store = new Store($"{connectionString};Maximum Pool Size=8");
        await using var service = new Service(store, Soon.Settings());
        var day = await Day.OpenAsync(service);
        var keys = $"/v1/aggregators/{day.Id("owner")}/keys";
        var key = await day.Operator.Post(keys).Is(201);
        List<Listener> listeners = [];
        while (listeners.Count < 1000)
            listeners.AddRange(
                await Task.WhenAll(
                    Enumerable.Range(0, 20).Select(_ => Listener.OpenAsync(service, (string)key["key"]!))
                )
            );
        using var otherKey = await Listener.OpenAsync(service, day.OwnerKey);

        await MoveGateAsync(day, 2);
        Assert.All(await Task.WhenAll(listeners.Select(listener => listener.IdsAsync(1))), ids =>
            Assert.Equal([2], ids)
        );
        await day.Operator.Delete($"{keys}/{key["id"]}").Is(204);
        Assert.All(await Task.WhenAll(listeners.Select(listener => listener.NextAsync())), Assert.Null);
        await MoveGateAsync(day, 3);
        Assert.Equal([2, 3], await otherKey.IdsAsync(2));
    }

    [Fact]
    public async Task An_event_source_is_told_its_position_in_an_event_whenever_it_cannot_know_it()
    {
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var service = new Service(store, Soon.Settings(("Events:HeartbeatSeconds", "0.05")));
        var day = await Day.OpenAsync(service);
        var strangerKey = await day.AddAggregatorAsync("stranger");
        using var fresh = await Listener.OpenAsync(service, accept: "text/event-stream");
        using var resumed = await Listener.OpenAsync(service, lastEventId: "1", accept: "text/event-stream");
        using var stranger = await Listener.OpenAsync(service, strangerKey, "1", accept: "text/event-stream");
        using var plain = await Listener.OpenAsync(service);

        await MoveGateAsync(day, 2);
        var passed = (await stranger.NextAsync())!;
        await MoveGateAsync(day, 3);

        Assert.Equal(("stream.position", 2), ((string?)passed["type"], (int)passed["data"]!["lastEventId"]!));
        Assert.Equal(
            ["stream.position", "market.gateMoved", "market.gateMoved"],
            (await fresh.TakeAsync(3)).Each("type")
        );
        Assert.Equal([2, 3], await resumed.IdsAsync(2));
        Assert.Equal([2, 3], await plain.IdsAsync(2));
    }

    [Fact]
    public async Task Streams_are_bounded_for_each_caller_beat_while_idle_and_end_at_shutdown()
    {
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var service = new Service(
            store,
            Soon.Settings(("Events:MaxStreamsPerCaller", "1"), ("Events:HeartbeatSeconds", "0.05"))
        );
        var day = await Day.OpenAsync(service);
        using (var idle = await Listener.OpenAsync(service, day.OwnerKey))
        {
            foreach (var line in new[] { "retry: 1000", "id: 1", "", ": heartbeat", "id: 1", "", ": heartbeat" })
                Assert.Equal(line, await idle.Lines.ReadLineAsync(Ct));
            using var refused = await Listener.OpenAsync(service, day.OwnerKey);
            Assert.Equal(
                (429, true),
                ((int)refused.Response.StatusCode, refused.Response.Headers.RetryAfter is not null)
            );
        }

        using var again = await Eventually.UntilAsync(
            () => Listener.OpenAsync(service, day.OwnerKey),
            listener => listener.Response.IsSuccessStatusCode
        );
        await day.Rival.Get("/v1/events?lastEventId=-1").Faults(422, "?lastEventId");
        await day.Rival.Get("/v1/events", ("Last-Event-ID", "99999999999999999999")).Faults(422, "Last-Event-ID");
        service.Services.GetRequiredService<Microsoft.Extensions.Hosting.IHostApplicationLifetime>().StopApplication();
        Assert.Null(await again.NextAsync());
    }

    [Theory, OnBoth]
    public async Task A_reader_is_told_when_the_events_that_it_asks_for_are_gone(Database database)
    {
        using var store = await Store.NewAsync(database);
        await using var service = new Service(store, Soon.Settings(("Events:RetentionDays", "0.01")));
        var day = await Day.OpenAsync(service);
        await MoveGateAsync(day, 2);
        await MoveGateAsync(day, 3);
        service.Clock.Advance(TimeSpan.FromMinutes(30));
        await service.Services.GetRequiredService<EventPruning>().PruneAsync(Ct);

        using Listener behind = await Listener.OpenAsync(service, lastEventId: "1"),
            abreast = await Listener.OpenAsync(service, lastEventId: "2");
        using var ahead = await Listener.OpenAsync(service, lastEventId: "70");
        await MoveGateAsync(day, 4);
        Assert.Equal("""{"lastEventId":1,"resumedAfter":2}""", (await behind.NextAsync())!["data"]!.ToJsonString());
        Assert.Equal([3, 4], await behind.IdsAsync(2));
        Assert.Equal([3, 4], await abreast.IdsAsync(2));
        Assert.Equal(["stream.gap", "market.gateMoved"], (await ahead.TakeAsync(2)).Each("type"));
    }

    [Fact]
    public async Task An_open_stream_outlives_a_crash_of_the_database_while_a_new_one_is_refused()
    {
        await using var cluster = await PostgresCluster.CreateAsync();
        Assert.SkipWhen(cluster is null, Postgres.SkipReason);
        using var store = new Store(cluster.ConnectionString);
        await using var service = new Service(store, Soon.Settings());
        var day = await Day.OpenAsync(service);
        using var listener = await Listener.OpenAsync(service, day.OwnerKey);

        await cluster.StopAsync(crash: true);
        await day.Operator.Get("/v1/events").Is(503);
        await Eventually.UntilAsync(
            () => Task.FromResult(service.Log),
            log => log.Any(line => line.Contains(nameof(EventFeed), StringComparison.Ordinal))
        );
        await Task.Delay(300, Ct);
        await cluster.StartAsync();
        await Eventually.UntilAsync(() => day.Operator.Post($"{day.Market}/cancel"), reply => reply.Status == 200);
        Assert.Equal(["market.cancelled"], (await listener.TakeAsync(1)).Each("type"));
    }

    internal static Task<JsonNode> MoveGateAsync(Day day, int hours) =>
        day.Operator.Put(day.Market, day.Definition.With("gateClosure", day.In(TimeSpan.FromHours(hours)))).Is(200);

    private static List<long> Range(long first, int count) => [.. Enumerable.Range(0, count).Select(i => first + i)];
}
