using MarketOperator.Client;

namespace MarketOperator.Commands.Tests.Aggregators;

[Collection<OnLiveService>]
public class FieldMarketTests(LiveService service)
{
    private static CancellationToken Ct => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(Mechanisms.LimitTrading)]
    [InlineData(Mechanisms.Envelopes)]
    public async Task Under_the_preset_best_responses_and_the_statement_are_reproduced(string mechanism)
    {
        // Four homes share 30 kW. One needs more than its part, one keeps more than it may, one offers vars and one is absent.
        var (client, feeder, homes) = await service.OpenAsync(homes: 4);
        foreach (var home in homes)
            await service.OperateAsync(
                "PUT",
                $"prosumers/{Uri.EscapeDataString(home)}",
                new
                {
                    aggregator = feeder,
                    feeder,
                    node = "end",
                    maxExportKw = 25,
                    maxImportKw = 25,
                    maxKva = 30,
                }
            );
        var id = $"{feeder} field";
        var rules = new
        {
            preset = "field",
            mechanism,
            currency = "EUR",
        };
        var horizon = new
        {
            start = LiveService.Start,
            intervalMinutes = 60,
            intervals = 2,
        };
        var upstream = new { importPrice = 0.3, exportPrice = 0.05 };
        await service.OperateAsync(
            "PUT",
            $"markets/{Uri.EscapeDataString(id)}",
            new
            {
                feeder,
                rules,
                horizon,
                upstream,
                gateClosure = "2099-01-01T00:00:00Z",
            }
        );
        Bid[] bids =
        [
            new() { NetSupplyKw = [-24, -1], CurtailableKw = 0 },
            new()
            {
                NetSupplyKw = -1,
                CurtailableKw = 0,
                KeepImportKw = 20,
            },
            new()
            {
                NetSupplyKw = [-2, 3],
                CurtailableKw = 0,
                Reactive = new(-4, 4) { Weight = 0.01 },
            },
        ];
        var receipts = await client.PostBidsAsync(id, homes.Zip(bids, (home, bid) => new ProsumerBid(home, bid)), Ct);
        Assert.True((await client.GetEnvelopeAsync(id, homes[3], ct: Ct)).Provisional);

        await service.ClearAsync(id);

        var (prices, market) = (await client.WaitForPricesAsync(id, Ct), await client.GetMarketAsync(id, Ct));
        var schedules = await client.ListSchedulesAsync(id, Ct).ToListAsync(Ct);
        Assert.True(schedules[0].ShortfallKw![0] > 10 && schedules[3].Absent == true);
        var income = new Position(market, prices, schedules[3]).Income().Amount;
        foreach (var (receipt, bid, schedule) in receipts.Zip(bids, schedules))
        {
            var position = new Position(market, prices, receipt, schedule);
            var best = await client.FindBestResponseAsync(position.Query(bid), ct: Ct);
            var lost = market.Rules.ShortfallPrice!.Value * (schedule.ShortfallKw?.Sum() ?? 0);
            Assert.Equal(schedule.EnergyIncome + schedule.LimitIncome - lost, best.Payoff!.Value, 1e-3);
            income += position.Income().Amount;
        }

        Assert.Equal(income, (await client.GetStatementAsync(Period.All, Ct).SingleAsync(Ct)).Amount);
    }
}
