using System.Globalization;
using System.Text.Json;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Settlements;
using MarketOperator.Api.Templates;
using MarketOperator.Commands.Tests.Support;
using MarketOperator.Core.Settlement;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using static MarketOperator.Api.Tests.Rolling.SimulatedStreet;

namespace MarketOperator.Api.Tests.Rolling;

/// <summary>A week on a simulated clock, under half-hourly rolling markets and, on a twin of the street, under day-ahead ones.</summary>
public sealed class WeekTests
{
    // The clocks go back on the fourth day.
    private const int Intervals = 7 * PerDay + 2;
    private const int LookaheadIntervals = 16;

    // From eight in the morning of the second day, for longer than any market looked ahead.
    private const int OutageStart = PerDay + 16;
    private const int OutageEnd = OutageStart + LookaheadIntervals + 4;

    [Fact, Slow]
    public async Task Each_interval_is_settled_once_and_the_grid_holds_whenever_envelopes_are_kept()
    {
        using var store = await Store.NewAsync(Database.Postgres);
        var street = new SimulatedStreet(seed: 1, Intervals);
        SimulatedRun rolling = new("rolling", street, Intervals, LookaheadIntervals + 1),
            daily = new("daily", street, Intervals, 2 * PerDay);
        var service = StartAt(store, Start.AddHours(-13));
        try
        {
            await daily.RegisterAsync(service.Operator, "day", gateMinutes: 720, lookaheadMinutes: 0);
            await daily.TellAsync(service.Operator, 0);
            await AdvanceAsync(service, Start.AddMinutes(-20));
            await rolling.RegisterAsync(service.Operator, "interval", gateMinutes: 5, LookaheadIntervals * Minutes);
            for (var t = 0; t < Intervals; t++)
            {
                if (t == OutageStart)
                {
                    await service.DisposeAsync();
                    service = StartAt(store, StartOf(OutageEnd).AddMinutes(-6), clears: false);
                }
                else if (t == OutageEnd)
                {
                    await service.DisposeAsync();
                    service = StartAt(store, StartOf(OutageEnd));
                }

                await StepAsync(service, t, rolling, daily);
            }

            await AssertAsync(service, rolling, daily);
        }
        finally
        {
            await service.DisposeAsync();
        }
    }

    private static Service StartAt(Store store, DateTimeOffset now, bool clears = true)
    {
        var service = new Service(store, clears: clears);
        service.Clock.SetUtcNow(now.ToUniversalTime());
        return service;
    }

    /// <summary>In the outage no worker runs. A replica still answers, in place of what the devices would have cached.</summary>
    private static async Task StepAsync(Service service, int t, params SimulatedRun[] runs)
    {
        var (grid, isOut) = (service.Operator, t is >= OutageStart and < OutageEnd);
        if (!isOut)
        {
            await runs[0].TellAsync(grid, t);
            if (TimeZoneInfo.ConvertTimeBySystemTimeZoneId(StartOf(t), Zone) is { Hour: 11, Minute: 30 })
                await runs[1].TellAsync(grid, t);
            await AdvanceAsync(service, StartOf(t).AddMinutes(-5));
        }

        foreach (var run in runs)
        {
            await run.LiveAsync(grid, t, rogue: t % 97 == 24 ? 11 : null);
            if (!isOut && t % 2 == 1)
                await run.ReportAsync(grid, t + 1);

            // Each day's readings come as estimates, which the next day's delivery revises.
            if (t % PerDay == PerDay - 1)
                await run.MeterAsync(grid, t + 1 - PerDay, t + 1, isEstimate: t / PerDay % 2 == 0);
            if (t == Intervals - 1)
                await run.MeterAsync(grid, 0, Intervals, isEstimate: false);
        }
    }

    /// <summary>Waits until all that is due by then has been opened and cleared.</summary>
    private static async Task AdvanceAsync(Service service, DateTimeOffset instant)
    {
        var now = new[] { instant, service.Clock.GetUtcNow() }.Max().ToUniversalTime();
        service.Clock.SetUtcNow(now.ToUniversalTime());
        await Eventually.TrueAsync(async () =>
        {
            foreach (var loop in service.Services.GetServices<IHostedService>().OfType<WorkerLoop>())
                loop.Wake();
            return !await service.QueryAsync(async db =>
                await db.Set<TemplateRow>().AnyAsync(row => row.DueAt <= now)
                || await db.Markets.AnyAsync(market =>
                    market.State == MarketState.Clearing
                    || (market.State == MarketState.Open && market.GateClosure <= now)
                )
            );
        });
    }

    private static async Task AssertAsync(Service service, SimulatedRun rolling, SimulatedRun daily)
    {
        await Eventually.TrueAsync(() => service.QueryAsync(async db => !await db.Set<SettlementDueRow>().AnyAsync()));
        var (grid, end) = (service.Operator, StartOf(Intervals).ToUniversalTime());
        var imbalanceKw = new Dictionary<string, double?[]>();
        foreach (var run in (SimulatedRun[])[rolling, daily])
        {
            var settled = imbalanceKw[run.Id] = new double?[Intervals];
            foreach (
                var market in await service.QueryAsync(db =>
                    db.Markets.Where(market =>
                            market.FeederId == run.Id && market.StartsAt < end && market.State != MarketState.Cancelled
                        )
                        .ToListAsync()
                )
            )
                await AssertSettledAsync(grid, market, run, settled);

            // What has no market is billed to nobody, and everything else once.
            Assert.Equal(
                run.Envelopes.Select(span => (string?)span["status"] == "binding"),
                settled.Select(kw => kw is not null)
            );
            await AssertSafeAsync(grid, run);
        }

        Assert.Equal(
            [
                ("binding", Intervals - (OutageEnd - OutageStart)),
                ("provisional", LookaheadIntervals),
                ("default", OutageEnd - OutageStart - LookaheadIntervals),
            ],
            rolling.Envelopes.CountBy(span => (string)span["status"]!).Select(count => (count.Key, count.Value))
        );

        var both = Enumerable
            .Range(0, Intervals)
            .Where(t => imbalanceKw.Values.All(kw => kw[t] is not null) && !rolling.IsBreached[t])
            .ToList();
        var (rolledKwh, aheadKwh) = (Kwh(rolling), Kwh(daily));
        TestContext.Current.TestOutputHelper!.WriteLine(
            FormattableString.Invariant(
                $"Imbalance over {both.Count} intervals: {rolledKwh:F0} kWh rolling, {aheadKwh:F0} kWh day-ahead, {1 - rolledKwh / aheadKwh:P0} less. The cars got {rolling.CarKwh:F1} and {daily.CarKwh:F1} kWh."
            )
        );
        Assert.InRange(rolledKwh, 1, 0.6 * aheadKwh);

        double Kwh(SimulatedRun run) => both.Sum(t => imbalanceKw[run.Id][t]!.Value) * Minutes / 60;
    }

    private static async Task AssertSettledAsync(Client grid, MarketRow market, SimulatedRun run, double?[] imbalanceKw)
    {
        Assert.True(
            market is { State: MarketState.Cleared, Runs: 1 or 2, BidCount: Homes - 2 },
            $"{market.Id} is {market.State}, with {market.BidCount} bids and {market.Runs} runs."
        );
        var first = (int)(market.StartsAt!.Value - Start).TotalMinutes / Minutes;
        var (settlement, part) = (
            await grid.Get($"{market.Path}/settlement").Is(200),
            await grid.Get($"{market.Path}/binding").Is(200)
        );
        var entries = (await grid.Get($"{market.Path}/ledger").Is(200))["items"]!.AsArray();
        Assert.Equal(0, entries.Sum(entry => Amount(entry!["amount"])));
        Assert.Equal(
            settlement["prosumers"]!.AsArray().Sum(each => Money.Round((double)each!["imbalanceIncome"]!)),
            entries.Where(entry => entry!["aggregator"] is not null).Sum(entry => Amount(entry!["imbalance"]))
        );

        foreach (var k in Enumerable.Range(0, settlement["imbalancePrice"]!.AsArray().Count))
        {
            Assert.Null(imbalanceKw[first + k]);
            Assert.All(Enumerable.Range(0, Homes), home =>
                Assert.Equal(run.TrueKw[home][first + k], (double)settlement["prosumers"]![home]!["meteredKw"]![k]!, 9)
            );
            Assert.Equal(
                run.IsBreached[first + k],
                settlement["prosumers"]!.AsArray().Any(each => ((double?)each!["outsideKw"]?[k] ?? 0) != 0)
            );
            imbalanceKw[first + k] = Enumerable
                .Range(0, Homes)
                .Where(home => !IsAbsent(home))
                .Sum(home =>
                    Math.Abs(run.TrueKw[home][first + k] - (double)part["prosumers"]![home]!["injectionKw"]![k]!)
                );
        }

        static decimal Amount(JsonNode? text) => decimal.Parse((string)text!, CultureInfo.InvariantCulture);
    }

    /// <summary>By a power flow of its own, which also covers the outage.</summary>
    private static async Task AssertSafeAsync(Client grid, SimulatedRun run)
    {
        var background = run.TrueKw.Select(
            (kw, home) =>
                new
                {
                    node = PlaceOf(home).Node,
                    phases = PlaceOf(home).Phase,
                    loadKw = kw.Where((_, t) => !run.IsBreached[t]).Select(each => -each),
                }
        );
        var flow = await grid.Post("/v1/power-flow", JsonSerializer.Serialize(new { feeder = Feeder(), background }))
            .Is(200);
        Assert.True(
            (bool)flow["converged"]! && (flow["worstVoltage"] ?? flow["worstFlow"]) is null,
            $"{run.Id}: {flow["worstVoltage"]} {flow["worstFlow"]}"
        );

        var report = await grid.Get($"/v1/feeders/{run.Id}/compliance").Is(200);
        Assert.Equal(0, (int)report["brokenWhileKept"]!);
        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{run.Id}: {report["intervals"]} intervals, {report["brokenIntervals"]} broken by a breach; {report["lowestVoltagePu"]} to {report["highestVoltagePu"]} pu"
        );
    }
}
