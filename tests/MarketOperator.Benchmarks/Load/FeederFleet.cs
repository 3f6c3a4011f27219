using System.Collections.Concurrent;
using System.Net.ServerSentEvents;
using System.Text.Json;

namespace MarketOperator.Benchmarks.Load;

/// <summary>Rolling five-minute markets on many streets, by the real clock, on two workers. One of them is killed on the way.</summary>
internal sealed class FeederFleet(LiveService service, int feeders)
{
    private const int Homes = 50;
    private const int PerDay = 288;
    private const int LookaheadMinutes = 240;

    // The homes' day is shifted so that the run falls in its most congested hours.
    private const double FirstHour = 10;

    private static readonly TimeSpan Cycle = TimeSpan.FromMinutes(FourWireStreet.IntervalMinutes);

    // By gate: how long after it each market was announced as cleared.
    private readonly ConcurrentDictionary<DateTimeOffset, ConcurrentDictionary<string, TimeSpan>> announced = [];
    private int faults;

    public static async Task<bool> RunAsync(int feeders, int cycles)
    {
        await using var cluster = await LoadRun.DurableClusterAsync();
        using var first = new LiveService(cluster.ConnectionString);
        using var second = new LiveService(cluster.ConnectionString, null, ("MarketOperator__Role", "worker"));
        await using var costs = new FleetCosts(cluster.ConnectionString, [first, second]);
        var fleet = new FeederFleet(first, feeders);
        using var events = await first.Http.GetStreamAsync(new Uri("/v1/events", UriKind.Relative));
        _ = fleet.ListenAsync(events);

        var gate = await fleet.OpenAsync();
        Measure.Heading(
            "Cycle",
            "Cleared in time",
            "By each worker",
            "Last announced, s",
            "Workers' CPU, s",
            "PostgreSQL's CPU, s",
            "Log written, MB",
            "Database grew, MB",
            "Peak memory, MB"
        );
        await UntilAsync(gate - TimeSpan.FromSeconds(1));
        await costs.TakeAsync();
        var missed = 0;
        for (var cycle = 1; cycle <= cycles; cycle++, gate += Cycle)
        {
            var (before, delays) = (
                new[] { first.Published, second.Published },
                fleet.announced.GetOrAdd(gate, _ => [])
            );
            var isKill = cycle == cycles / 2 + 1 && cycles > 1;
            while (
                DateTimeOffset.UtcNow < gate + Cycle - TimeSpan.FromSeconds(1)
                && (cycle < cycles || delays.Count < feeders)
            )
            {
                await Task.Delay(250);
                if (isKill && delays.Count >= feeders / 3)
                    second.Kill();
            }

            missed += feeders - delays.Count;
            Measure.Row([
                isKill ? $"{cycle}, with a kill" : $"{cycle}",
                $"{delays.Count}",
                $"{first.Published - before[0]}, {second.Published - before[1]}",
                $"{delays.Values.DefaultIfEmpty().Max().TotalSeconds:F0}",
                .. await costs.TakeAsync(),
            ]);
        }
        return missed + fleet.faults == 0;
    }

    private static Task UntilAsync(DateTimeOffset instant) =>
        Task.Delay(TimeSpan.FromTicks(Math.Max(0, (instant - DateTimeOffset.UtcNow).Ticks)));

    /// <returns>The first gate.</returns>
    private async Task<DateTimeOffset> OpenAsync()
    {
        var startHour = (FirstHour + 24 - DateTimeOffset.UtcNow.TimeOfDay.TotalHours) % 24;
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = 6 };
        await Parallel.ForAsync(0, feeders, parallel, async (n, _) => await RegisterAsync(n, startHour));

        // All gates close at one instant: the first whole minute at which every template is there.
        var gate = DateTimeOffset.FromUnixTimeSeconds(
            (DateTimeOffset.UtcNow.ToUnixTimeSeconds() + 65 + feeders / 25) / 60 * 60
        );
        var upstream = FourWireStreet.Create(1, PerDay, startHour).Upstream;
        await Parallel.ForAsync(0, feeders, parallel, async (n, _) => await service.SendAsync(
                HttpMethod.Put,
                $"/v1/templates/street-{n}",
                new
                {
                    feeder = $"street-{n}",
                    timeZone = "UTC",
                    every = "interval",
                    intervalMinutes = FourWireStreet.IntervalMinutes,
                    lookaheadMinutes = LookaheadMinutes,
                    gateMinutesBefore = Cycle.Minutes + (60 - gate.Minute) % Cycle.Minutes,
                    rules = new { preset = "field", currency = "AUD" },
                    upstream,
                }
            ));
        return DateTimeOffset.UtcNow < gate ? gate : gate + Cycle;
    }

    private async Task RegisterAsync(int n, double startHour)
    {
        var (street, id) = (FourWireStreet.Create(Homes, PerDay, startHour, seed: n), $"street-{n}");
        await service.SendAsync(HttpMethod.Put, $"/v1/feeders/{id}", street.Feeder with { Id = id });
        await service.SendAsync(HttpMethod.Put, $"/v1/aggregators/{id}", new { name = id });
        await service.SendAsync(
            HttpMethod.Post,
            $"/v1/feeders/{id}/customers?aggregator={id}",
            street.Prosumers.Select(home => new
            {
                id = $"{id}-{home.Id}",
                home.Node,
                home.Phases,
                home.MaxExportKw,
                home.MaxImportKw,
            })
        );
        foreach (var home in street.Prosumers)
            await service.SendAsync(
                HttpMethod.Put,
                $"/v1/prosumers/{id}-{home.Id}/standing-bid",
                new
                {
                    timeZone = "UTC",
                    intervalMinutes = FourWireStreet.IntervalMinutes,
                    carryState = true,
                    home.Bid,
                }
            );
    }

    private async Task ListenAsync(Stream events)
    {
        await foreach (var item in SseParser.Create(events).EnumerateAsync())
        {
            if (item.EventType is "market.failed" or "market.infeasible" or "market.cancelled" or "market.bidsLeftOut")
            {
                Interlocked.Increment(ref faults);
                await Console.Error.WriteLineAsync(item.Data);
            }
            if (item.EventType != "market.cleared")
                continue;
            var market = JsonElement.Parse(item.Data).GetProperty("data");
            var gate = market.GetProperty("gateClosure").GetDateTimeOffset();
            if (
                !announced
                    .GetOrAdd(gate, _ => [])
                    .TryAdd(market.GetProperty("feeder").GetString()!, DateTimeOffset.UtcNow - gate)
            )
                Interlocked.Increment(ref faults);
        }
    }
}
