using MarketOperator.Client;

namespace MarketOperator.Commands.Tests.Aggregators;

/// <summary>The examples of docs/guides/client.md, line for line.</summary>
[Collection<OnLiveService>]
public class ManualTests(LiveService service)
{
    [Fact]
    public async Task The_examples_run()
    {
        var (client, market, homes) = await service.OpenAsync();
        var (home, start, ct, log) = (
            homes[0],
            LiveService.Start,
            TestContext.Current.CancellationToken,
            new StringWriter()
        );

        var van = new Ev
        {
            Id = "van",
            MaxChargeKw = 10,
            Sessions = [new EvSession(start, start.AddHours(2), EnergyKwh: 15)],
        };
        await client.PutBidAsync(
            market,
            home,
            new Bid
            {
                NetSupplyKw = [3, -1],
                CurtailableKw = [3, 0],
                Devices = [van],
            },
            ct: ct
        );

        var (bid, version) = await client.GetBidAsync(market, home, ct);
        await client.PutBidAsync(
            market,
            home,
            bid with
            {
                NetSupplyKw = -1,
                CurtailableKw = 0,
            },
            ifVersion: version,
            ct
        );

        var quarterHours = new TimedForecast(start, IntervalMinutes: 15, NetSupplyKw: [4, 4, 2, 2, 0, 0, -1, -1]);
        var report = await client.PutForecastAsync(
            market,
            home,
            ForecastFile.Of(quarterHours) with
            {
                DryRun = "true",
            },
            ct: ct
        );

        try
        {
            await client.PutBidAsync(market, home, bid with { Devices = [van with { MaxChargeKw = 7 }] }, ct: ct);
        }
        catch (InvalidRequestException refusal)
        {
            foreach (var cause in refusal.Diagnosis)
                log.WriteLine($"{cause.Device} is short of {cause.Shortfall:F0} {cause.Unit}");
        }

        await service.ClearAsync(market);
        long? lastHandled = 0;

        await foreach (var next in client.StreamEventsAsync(after: lastHandled, ct))
        {
            lastHandled = next.Id;
            if (next is MarketEvent { Type: EventTypes.Cleared } cleared && cleared.Data.Market == market)
                break;
        }

        Assert.Equal([3, -0.5], report.Items![0].NetSupplyKw!);
        Assert.Equal("van is short of 1 kWh", log.ToString().Trim());
        Assert.Equal(
            [-11, -6],
            (await client.GetScheduleAsync(market, home, ct)).InjectionKw.Select(kw => Math.Round(kw, 4))
        );
    }
}
