using System.Text;
using System.Text.Json.Nodes;
using System.Xml.Linq;
using MarketOperator.Client;

namespace MarketOperator.Commands.Tests.Aggregators;

[Collection<OnLiveService>]
public class LiveFileTests(LiveService service)
{
    private static CancellationToken Ct => TestContext.Current.CancellationToken;

    [Fact]
    public async Task A_file_is_read_by_its_parameters_and_leaves_the_devices_in_place()
    {
        var (client, market, homes) = await service.OpenAsync();
        await client.PutBidAsync(
            market,
            homes[0],
            new Bid
            {
                NetSupplyKw = 0,
                Devices =
                [
                    new FlexibleLoad
                    {
                        Id = "pump",
                        EnergyKwh = 1,
                        MaxKw = 2,
                    },
                ],
            },
            ct: Ct
        );
        var bare = new ForecastFile(
            "time,value\n03/02/2025 00:30,1\n03/02/2025 01:00,2\n03/02/2025 01:30,3\n03/02/2025 02:00,4\n"u8.ToArray()
        );
        var file = bare with
        {
            Unit = "kWh",
            Sign = "importPositive",
            Stamps = "end",
            TimeZone = "UTC+1",
            DateOrder = "dmy",
            Day = new DateOnly(2025, 2, 3),
        };

        var unclear = await Assert.ThrowsAsync<InvalidRequestException>(() =>
            client.PutForecastAsync(market, homes[0], bare, ct: Ct)
        );
        var days = await client.PutForecastAsync(market, homes[0], file with { DryRun = "days", Day = null }, ct: Ct);
        var shifted = await client.PutForecastAsync(
            market,
            homes[0],
            file with
            {
                DryRun = "true",
                Day = null,
                From = new(2025, 2, 3, 0, 0, 0, TimeSpan.FromHours(1)),
            },
            ct: Ct
        );
        var stored = await client.PutForecastAsync(market, homes[0], file, ifVersion: 1, Ct);

        Assert.Contains(unclear.Faults, fault => fault.Path.StartsWith('?'));
        Assert.Equal(new MeterDay(new DateOnly(2025, 2, 3), 2) { Kwh = 10 }, days.Series![0].Days![0]);
        Assert.Equal([-3, -7], shifted.Items![0].NetSupplyKw!);
        var (bid, version) = await client.GetBidAsync(market, homes[0], Ct);
        Assert.Equal(
            ("[-3,-7]", "pump", 2, 2),
            (bid.NetSupplyKw.ToString(), bid.Devices[0].Id, version, stored.Items![0].Version)
        );
    }

    [Fact]
    public async Task A_portfolios_forecasts_go_in_and_its_results_come_out_in_every_format()
    {
        var (client, market, homes) = await service.OpenAsync(homes: 2);
        var report = await client.PostForecastsAsync(
            market,
            ForecastFile.Of(
                homes.Select(home => new TimedForecast(LiveService.Start, 30, [1, 2, 3, 4]) { Prosumer = home })
            ),
            Ct
        );
        await service.ClearAsync(market);
        await client.WaitForPricesAsync(market, Ct);
        static async Task<string> Text(Task<byte[]> file) => Encoding.UTF8.GetString(await file);
        static async Task<int> Rows(Task<byte[]> file) => (await Text(file)).Count(letter => letter == '\n') - 1;

        Assert.Equal([5, 5], report.Items!.Select(item => item.NetSupplyKwh));
        Assert.Equal(
            [3.5, 3.5],
            await client
                .ListSchedulesAsync(market, Ct)
                .Select(schedule => Math.Round(schedule.InjectionKw[1], 4))
                .ToListAsync(Ct)
        );
        Assert.Equal(0.4, (await client.GetProsumerPricesAsync(market, homes[0], Ct)).Price[1], 6);
        Assert.Contains("nodePricePerKwh", await Text(client.GetPricesCsvAsync(market, ct: Ct)));
        Assert.Equal(
            (4, 2),
            (
                await Rows(client.GetEnvelopesCsvAsync(market, ct: Ct)),
                await Rows(client.GetSchedulesCsvAsync(market, homes[1], Ct))
            )
        );
        Assert.Equal(
            "DERControlList",
            XDocument.Parse(await Text(client.GetDerControlsAsync(market, homes[0], Ct))).Root!.Name.LocalName
        );
        Assert.Equal(
            "DefaultDERControl",
            XDocument.Parse(await Text(client.GetDefaultDerControlAsync(market, homes[0], Ct))).Root!.Name.LocalName
        );
        Assert.True(
            JsonNode.DeepEquals(
                JsonNode.Parse(await client.GetOpenAdrEventAsync(market, homes[1], Ct)),
                JsonNode.Parse(await client.ListOpenAdrEventsAsync(market, Ct))![1]
            )
        );
    }
}
