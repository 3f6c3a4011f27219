using System.Text.RegularExpressions;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Tests;

public sealed partial class RestartTests
{
    [Theory, OnBoth]
    public async Task A_clearing_that_a_stop_interrupted_resumes_and_its_result_outlives_the_next_restart(
        Database database
    )
    {
        using var store = await Store.NewAsync(database);
        Day day;
        await using (var stopped = new Service(store, clears: false))
        {
            day = await Day.OpenAsync(stopped);
            await day.BidAsync();
            await day.Operator.Post($"{day.Market}/clear").Is(202);
            Assert.Equal("clearing", (string?)(await day.Operator.Post($"{day.Market}/clear").Is(202))["state"]);
            await day.Operator.Post($"{day.Market}/cancel").Is(409);
            await day.Operator.Delete(day.DairyBid).Is(409);
            await day.Operator.Get($"{day.Market}/result").Is(409);
        }

        List<string> before;
        await using (day.Service = new Service(store))
        {
            await day.EndOfClearingAsync();
            before = await PublishedAsync(day);
        }

        await using (day.Service = new Service(store))
        {
            Assert.Equal(before, await PublishedAsync(day));
            Assert.False(
                await day.Service.QueryAsync(db => Task.FromResult(db.Database.HasPendingModelChanges())),
                "The model needs a new migration."
            );
        }
    }

    [Theory, OnBoth]
    public async Task Across_two_services_a_bid_is_either_in_the_one_result_or_refused(Database database)
    {
        using var store = await Store.NewAsync(database);
        await using var first = new Service(store);
        await using var second = new Service(store);
        var day = await Day.OpenAsync(first);
        var homes = Enumerable.Range(10, 24).Select(number => $"home-{number}").ToList();
        foreach (var home in homes)
            await day.RegisterAsync(home, "owner", "town");
        Client[] clients = [first.Operator, second.Operator];
        await clients[1].Put($"{day.Market}/bids/{homes[0]}", Valley.DairyBid()).Is(201);

        var bids = homes
            .Select((home, i) => Task.Run(() => clients[i % 2].Put($"{day.Market}/bids/{home}", Valley.DairyBid())))
            .ToList();
        await Task.WhenAny(bids);
        var clears = await Task.WhenAll(clients.Select(client => Task.Run(() => client.Post($"{day.Market}/clear"))));
        var statuses = (await Task.WhenAll(bids)).Select(reply => reply.Status).ToList();
        await day.EndOfClearingAsync();

        Assert.All(statuses.Concat(clears.Select(reply => reply.Status)), status =>
            Assert.True(status is (>= 200 and <= 202) or 409, $"{status}")
        );
        Assert.Equal(
            homes.Where((_, i) => i == 0 || statuses[i] != 409),
            (await day.Operator.Get($"{day.Market}/result").Is(200))["prosumers"].Each("id")
        );
        Assert.Equal(1, await first.QueryAsync(db => db.Results.CountAsync()));
    }

    [Theory, OnBoth]
    public async Task A_bid_that_waits_for_the_lock_while_the_gate_closes_is_refused(Database database)
    {
        using var store = await Store.NewAsync(database);
        await using var service = new Service(store, clears: false);
        var day = await Day.OpenAsync(service);

        // Each look at the clock takes 40 minutes: the gate is open at the bid's first look, and closed at the one under the lock.
        service.Clock.Advance(TimeSpan.FromMinutes(30));
        service.Clock.AutoAdvanceAmount = TimeSpan.FromMinutes(40);
        await day.Owner.Put(day.DairyBid, Valley.DairyBid()).Is(409);
        await day.Owner.Get(day.DairyBid).Is(404);
    }

    [Theory, OnBoth]
    public async Task The_same_clearing_run_twice_at_once_publishes_once(Database database)
    {
        using var store = await Store.NewAsync(database);
        await using var service = new Service(store, clears: false);
        var day = await Day.OpenAsync(service);
        await day.BidAsync();
        await day.Operator.Post($"{day.Market}/clear").Is(202);

        await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => Task.Run(() => service.ClearNowAsync(day.Id("day")))));

        await day.EndOfClearingAsync();
        Assert.Equal(
            (1, 2),
            await service.QueryAsync(async db => (await db.Results.CountAsync(), await db.ProsumerResults.CountAsync()))
        );
    }

    [Theory, OnBoth]
    public async Task A_result_that_cannot_be_stored_whole_fails_the_market_and_leaves_no_prices(Database database)
    {
        using var store = await Store.NewAsync(database);
        await using var service = new Service(store);
        var day = await Day.OpenAsync(service);
        await day.BidAsync();

        await service.QueryAsync(db =>
            db.Database.ExecuteSqlRawAsync("ALTER TABLE prosumer_results RENAME TO elsewhere")
        );
        await day.ClearAsync("failed");
        Assert.Null((await day.Operator.Get($"{day.Market}/result").Is(200))["energyPrice"]);

        await service.QueryAsync(db =>
            db.Database.ExecuteSqlRawAsync("ALTER TABLE elsewhere RENAME TO prosumer_results")
        );
        await day.ClearAsync();
    }

    [Theory, OnBoth]
    public async Task A_generated_operator_key_is_shown_once_and_a_configured_one_replaces_it(Database database)
    {
        using var store = await Store.NewAsync(database);
        Dictionary<string, string?> unset = new() { ["MarketOperator:OperatorKey"] = "" };
        string key;
        await using (var first = new Service(store, unset))
        {
            await first.As("").Get("/v1/feeders").Is(401);
            key = ShownKey().Match(first.Terminal.ToString()).Groups[1].Value;
            await first.As(key).Get("/v1/feeders").Is(200);
            Assert.DoesNotContain(
                key,
                string.Concat(first.Log) + await first.ContentsAsync(),
                StringComparison.Ordinal
            );
        }

        await using (var second = new Service(store, unset))
        {
            await second.As(key).Get("/v1/feeders").Is(200);
            Assert.Empty(second.Terminal.ToString());
        }

        await using var third = new Service(store);
        await third.As(key).Get("/v1/feeders").Is(401);
        await third.Operator.Get("/v1/feeders").Is(200);
    }

    [Theory, OnBoth]
    public async Task An_engine_that_runs_out_of_time_gives_no_prices_and_the_market_can_be_cleared_again(
        Database database
    )
    {
        using var store = await Store.NewAsync(database);
        Day day;
        await using (var hurried = new Service(store, new() { ["MarketOperator:TimeLimitSeconds"] = "1e-7" }))
        {
            day = await Day.OpenAsync(hurried);
            await day.BidAsync();
            Assert.NotEmpty((string)(await day.ClearAsync("failed"))["failure"]!);
            await day.Owner.Get($"{day.Market}/prices").Is(409);
            Assert.Null((await day.Owner.Get(day.Market).Is(200))["failure"]);
            Assert.Equal(
                [3, 3],
                (await day.Owner.Get($"{day.Market}/envelopes/{day.Dairy}").Is(200))["envelope"]!["maxKw"].Numbers()
            );
            Assert.Null((await day.Operator.Post("/v1/studies", Valley.Case()).Is(422))["energyPrice"]);
        }

        await using (day.Service = new Service(store))
            await day.ClearAsync();
    }

    private static async Task<List<string>> PublishedAsync(Day day)
    {
        List<string> documents = [(await day.Owner.Get($"{day.Market}/schedules/{day.Dairy}").Is(200)).ToJsonString()];
        foreach (var route in new[] { "", "/result", "/case", "/audit", "/prices", "/envelopes?limits=all", "/bids" })
            documents.Add((await day.Operator.Get(day.Market + route).Is(200)).ToJsonString());
        return documents;
    }

    [GeneratedRegex(@"Operator key: (\S+)")]
    private static partial Regex ShownKey();
}
