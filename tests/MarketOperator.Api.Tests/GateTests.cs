using System.Collections.Concurrent;
using System.Diagnostics;
using System.Diagnostics.Metrics;
using MarketOperator.Api.Clearing;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;

namespace MarketOperator.Api.Tests;

public sealed class GateTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Theory, OnBoth]
    public async Task A_market_clears_at_its_gate_wherever_that_was_moved_and_again_when_reopened(Database database)
    {
        var day = await services.NewDayAsync(database);
        var witness = await services.NewDayAsync(database);
        await day.BidAsync(Valley.HungrySchoolBid());
        await day.Operator.Put(day.Market, day.Definition.With("gateClosure", day.In(TimeSpan.FromHours(2)))).Is(200);

        day.Service.Clock.Advance(TimeSpan.FromHours(1));
        await witness.EndOfClearingAsync();
        Assert.True((bool)(await day.Owner.Get(day.Market).Is(200))["takesBids"]!);

        day.Service.Clock.Advance(TimeSpan.FromHours(1));
        await day.EndOfClearingAsync("infeasible");
        await day
            .Operator.Post($"{day.Market}/reopen", $$"""{ "gateClosure": {{day.In(TimeSpan.FromHours(1))}} }""")
            .Is(200);
        await day.Rival.Put(day.SchoolBid, Valley.SchoolBid()).Is(200);
        day.Service.Clock.Advance(TimeSpan.FromHours(1));
        await day.EndOfClearingAsync();

        var trail = (await day.Operator.Get($"/v1/trail?subject={day.Market}").Is(200))["items"]!.AsArray();
        Assert.Equal(
            ["publish", "closeGate", "publish", "closeGate"],
            trail.Where(entry => (string?)entry!["role"] == "service").Select(entry => (string?)entry!["action"])
        );
    }

    [Theory, OnBoth]
    public async Task Workers_that_start_late_catch_up_on_every_gate_once_and_serve_only_health(Database database)
    {
        using var store = await Store.NewAsync(database);
        await using var api = new Service(store, clears: false);
        List<Day> days = [];
        for (var i = 0; i < 6; i++)
        {
            days.Add(await Day.OpenAsync(api));
            await days[i].BidAsync();
        }

        Dictionary<string, string?> role = new() { ["MarketOperator:Role"] = "worker" };
        await using var first = new Service(store, role);
        await using var second = new Service(store, role);
        foreach (var service in new[] { api, first, second })
            service.Clock.Advance(TimeSpan.FromDays(3));
        Assert.All(
            await Task.WhenAll(
                new[] { first, second }.Select(worker => Task.Run(() => worker.As(null).Get("/health/ready")))
            ),
            reply => Assert.Equal(200, reply.Status)
        );

        foreach (var day in days)
            await day.EndOfClearingAsync();
        Assert.Equal(
            (6, 6),
            await api.QueryAsync(async db =>
                (await db.Results.CountAsync(), await db.Markets.SumAsync(market => market.Attempt))
            )
        );
        await first.Operator.Get("/v1/markets").Is(404);
        await first.As(null).Get("/swagger/index.html").Is(404);
    }

    [Theory]
    [InlineData(Database.Sqlite, 19, "cleared", 2)]
    [InlineData(Database.Postgres, 20, "failed", 2)]
    [InlineData(Database.Sqlite, 23, "failed", 0)]
    public async Task A_clearing_that_is_cut_short_too_often_fails_and_can_be_cleared_again(
        Database database,
        int interruptions,
        string state,
        int bidsInCase
    )
    {
        using var store = await Store.NewAsync(database);
        await using var api = new Service(store, clears: false);
        var day = await Day.OpenAsync(api);
        await day.BidAsync();
        await day.Operator.Post($"{day.Market}/clear").Is(202);
        await api.QueryAsync(db =>
            db.Markets.ExecuteUpdateAsync(set => set.SetProperty(market => market.Interruptions, interruptions))
        );

        await using var worker = day.Service = new Service(store);

        var market = await day.EndOfClearingAsync(state);
        Assert.Equal(bidsInCase, (await day.Operator.Get($"{day.Market}/case").Is(200))["prosumers"]!.AsArray().Count);
        Assert.Equal(interruptions + 1, await api.QueryAsync(db => db.Markets.SumAsync(row => row.Interruptions)));
        if (state == "failed")
        {
            Assert.Contains($"cut short {interruptions} times", (string?)market["failure"], StringComparison.Ordinal);
            await day.ClearAsync();
        }
    }

    [Fact]
    public async Task A_job_whose_trigger_is_lost_is_queued_anew()
    {
        using var store = await Store.NewAsync(Database.Postgres);
        await using var service = new Service(store);
        var day = await Day.OpenAsync(service);
        await service.QueryAsync(db =>
            db.Database.ExecuteSqlAsync(
                $"""
                INSERT INTO qrtz_job_details (sched_name, job_name, job_group, job_class_name, is_durable, is_nonconcurrent, is_update_data, requests_recovery)
                VALUES ('market-operator', {day.Id(
                    "day"
                )}, 'clearings', {typeof(ClearingQueue.Job).AssemblyQualifiedName}, false, false, false, true)
                """
            )
        );

        await day.ClearAsync();

        Assert.Contains(service.Log, line => line.Contains("queued anew", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(Database.Sqlite, 30)]
    [InlineData(Database.Postgres, 1)]
    public async Task Markets_too_large_to_share_a_worker_clear_one_at_a_time_and_each_is_measured(
        Database database,
        int sharedVariables
    )
    {
        using var store = await Store.NewAsync(database);
        await using var service = new Service(
            store,
            new()
            {
                ["MarketOperator:Clearing:SharedVariables"] = $"{sharedVariables}",
                ["MarketOperator:Clearing:Concurrency"] = "4",
            }
        );
        List<Day> days = [];
        for (var i = 0; i < 4; i++)
        {
            days.Add(await Day.OpenAsync(service));
            await days[i].BidAsync();
        }

        var spans = new ConcurrentQueue<Activity>();
        using var tracer = new ActivityListener
        {
            ShouldListenTo = source => source.Name == "MarketOperator",
            Sample = (ref _) => ActivitySamplingResult.AllData,
            ActivityStopped = span =>
            {
                if (days.Any(day => day.Id("day").Equals(span.GetTagItem("market"))))
                    spans.Enqueue(span);
            },
        };
        ActivitySource.AddActivityListener(tracer);
        var delays = new ConcurrentQueue<(double, object?)>();
        var meters = service.Services.GetRequiredService<IMeterFactory>();
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter.Scope == meters && instrument.Name == "market_operator.clearing.delay")
                listener.EnableMeasurementEvents(instrument);
        };
        listener.SetMeasurementEventCallback<double>((_, seconds, tags, _) => delays.Enqueue((seconds, tags[0].Value)));
        listener.Start();

        service.Clock.Advance(TimeSpan.FromMinutes(61));
        await Eventually.TrueAsync(() => Task.FromResult(spans.Count == 4));

        Assert.All(spans.Zip(spans.Skip(1)), pair =>
            Assert.True(pair.First.StartTimeUtc + pair.First.Duration <= pair.Second.StartTimeUtc.AddMilliseconds(1))
        );
        Assert.Equal(Enumerable.Repeat((60.0, (object?)"cleared"), 4), delays);
    }
}
