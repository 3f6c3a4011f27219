using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using MarketOperator.Api.Hosting;
using MarketOperator.Core.Results;
using Microsoft.Extensions.DependencyInjection;

namespace MarketOperator.Api.Tests;

public sealed class FallbackTests(SharedServices services) : IClassFixture<SharedServices>
{
    private readonly ConcurrentQueue<string> counted = [];

    [Fact]
    public async Task A_fallback_is_counted_against_the_first_engine_and_logged_with_its_reason()
    {
        var service = await services.OnAsync(Database.Sqlite);
        using var listener = Listen(service);

        service
            .Services.GetRequiredService<FallbackMeter>()
            .Record(
                new SolverReport("ortools", 1, 0) { FallbackFrom = "structured", FallbackReason = "It stalled." },
                "monday"
            );

        Assert.Equal(["1 structured market"], counted);
        Assert.Contains(service.Log, line =>
            line.Contains("monday", StringComparison.Ordinal) && line.Contains("It stalled.", StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task Studies_and_stored_markets_both_report_to_the_counter()
    {
        var service = await services.OnAsync(Database.Sqlite);
        using var listener = Listen(service);

        await service.Operator.Post("/v1/studies?engine=structured", Valley.Case()).Is(200);
        var day = await services.NewDayAsync(Database.Sqlite);
        await day.BidAsync();
        await day.ClearAsync();

        Assert.Equal(["0 structured study", "0 structured market"], counted);
    }

    private MeterListener Listen(Service service)
    {
        var meters = service.Services.GetRequiredService<IMeterFactory>();
        var listener = new MeterListener
        {
            InstrumentPublished = (instrument, self) =>
            {
                if (instrument.Meter.Scope == meters && instrument.Name == "market_operator.engine.fallbacks")
                    self.EnableMeasurementEvents(instrument);
            },
        };
        listener.SetMeasurementEventCallback<long>(
            (_, count, tags, _) => counted.Enqueue($"{count} {tags[0].Value} {tags[1].Value}")
        );
        listener.Start();
        return listener;
    }
}
