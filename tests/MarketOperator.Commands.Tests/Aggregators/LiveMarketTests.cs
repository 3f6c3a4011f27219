using System.Net;
using System.Text;
using System.Text.Json;
using MarketOperator.Client;

namespace MarketOperator.Commands.Tests.Aggregators;

[Collection<OnLiveService>]
public class LiveMarketTests(LiveService service)
{
    private static readonly DateTimeOffset Start = LiveService.Start;

    private static CancellationToken Ct => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Every_kind_of_device_is_bid_read_back_and_scheduled_in_its_own_terms()
    {
        var (client, market, homes) = await service.OpenAsync();
        var home = homes[0];

        var bid = new Bid
        {
            NetSupplyKw = [12, -1],
            CurtailableKw = [12, 0],
            Devices =
            [
                new Battery
                {
                    Id = "shed",
                    CapacityKwh = 10,
                    InitialKwh = 0,
                    MaxChargeKw = 5,
                    ChargeEfficiency = 0.9,
                    DischargeEfficiency = 0.8,
                },
                new Ev
                {
                    Id = "van",
                    MaxChargeKw = 10,
                    Sessions = [new EvSession(Start.AddMinutes(30), Start.AddHours(2), EnergyKwh: 8)],
                },
                new FlexibleLoad
                {
                    Id = "pump",
                    EnergyKwh = 3,
                    MaxKw = 2,
                },
                new Thermal
                {
                    Id = "hall",
                    InitialC = 20,
                    MinC = 20,
                    MaxC = 24,
                    OutdoorC = 8,
                    LossKwPerC = 1,
                    CapacityKwhPerC = 1.442695,
                    MaxHeatingKw = 8,
                    HeatingCop = 3,
                },
                new Bands
                {
                    Id = "plant",
                    Buy = [new Band(Price: 0.2, Kw: 5)],
                    Sell = [new Band(Price: 0.35, Kw: 4)],
                },
                new LinearDevice
                {
                    Id = "oven",
                    Inputs = [new DeviceInput(Min: 0, Max: 40) { Value = 0.45, Weight = 0.025 }],
                },
            ],
        };
        await client.PutBidAsync(market, home, bid, ct: Ct);
        var stored = (await client.GetBidAsync(market, home, Ct)).Bid;
        Assert.Equal(bid.Devices.Select(device => device.GetType()), stored.Devices.Select(device => device.GetType()));
        Assert.Equal(1, (await client.PutBidAsync(market, home, stored, ct: Ct)).Version);

        var waiting = client.WaitForPricesAsync(market, Ct);
        await service.ClearAsync(market);
        AssertNear([0.1, 0.4], (await waiting).EnergyPrice);
        var devices = (await client.GetScheduleAsync(market, home, Ct)).Devices;
        AssertNear([0.45, 0], devices[0].StateOfCharge!);
        AssertNear([5, 3, 8], [.. devices[1].ChargeKw!, devices[1].Sessions![0].EnergyKwh]);
        AssertNear([2, 1], devices[2].ConsumptionKw!);
        AssertNear([24, 20], devices[3].TemperatureC!);
        AssertNear([5, 0, 0, 4], [.. devices[4].BoughtKw![0], .. devices[4].SoldKw![0]]);
        AssertNear([7, 1], devices[5].Inputs[0]);
    }

    [Theory]
    [InlineData(Mechanisms.LimitTrading, 25, 5)]
    [InlineData(Mechanisms.Envelopes, 15, 15)]
    [InlineData(Mechanisms.Locational, 25, 5)]
    public async Task Best_responses_and_the_statement_are_reproduced_under_each_mechanism(
        string mechanism,
        double cheapKw,
        double dearKw
    )
    {
        // In the second hour both would export 25 kW, and the line takes 30. The dear one's cost rises with its output, so its best response is unique.
        var (client, id, homes) = await service.OpenAsync(homes: 2, mechanism);
        Bid Selling(double cost, double weight) =>
            new()
            {
                NetSupplyKw = 0,
                CurtailableKw = 0,
                Devices =
                [
                    new LinearDevice
                    {
                        Id = "set",
                        Inputs =
                        [
                            new DeviceInput(0, 40)
                            {
                                KwPerUnit = -1,
                                Value = -cost,
                                Weight = weight,
                            },
                        ],
                    },
                ],
            };
        Bid[] bids = [Selling(0.15, 0), Selling(0.3, 0.001 / 7)];
        var receipts = await client.PostBidsAsync(id, homes.Zip(bids, (home, bid) => new ProsumerBid(home, bid)), Ct);
        await service.ClearAsync(id);
        var (prices, market) = (await client.WaitForPricesAsync(id, Ct), await client.GetMarketAsync(id, Ct));

        List<Income> incomes = [];
        foreach (var (receipt, bid, kw) in receipts.Zip(bids, [cheapKw, dearKw]))
        {
            var schedule = await client.GetScheduleAsync(id, receipt.Prosumer, Ct);
            var position = new Position(market, prices, receipt, schedule);
            var best = await client.FindBestResponseAsync(position.Query(bid), ct: Ct);
            AssertNear(
                [0, kw, 0, kw, schedule.EnergyIncome, schedule.LimitIncome],
                [.. schedule.InjectionKw, .. best.InjectionKw!, best.EnergyIncome!.Value, best.LimitIncome!.Value]
            );
            Assert.Equal(
                schedule.Envelope.MaxKw,
                (await client.GetEnvelopeAsync(id, receipt.Prosumer, ct: Ct)).Envelope.MaxKw
            );
            Assert.Throws<NotSupportedException>(() =>
                new Position(market with { Rules = new Rules("auction", "EUR") }, prices, receipt, schedule).Income()
            );
            incomes.Add(position.Income());
        }

        var entry = await client
            .GetStatementAsync(Period.Times(Start, Start.AddTicks(TimeSpan.TicksPerSecond)), Ct)
            .SingleAsync(Ct);
        Assert.Equal(
            (incomes.Sum(income => income.Energy), incomes.Sum(income => income.Limits)),
            (entry.Energy, entry.Limits)
        );
        Assert.Equal(
            entry.Amount,
            Assert
                .Single(await client.GetStatementTotalsAsync(Period.Dates(new DateOnly(2026, 1, 15), null), Ct))
                .Amount
        );
        Assert.Empty(await client.GetStatementTotalsAsync(Period.Dates(null, new DateOnly(2026, 1, 15)), Ct));
        Assert.Contains(
            JsonSerializer.Serialize(entry.Amount),
            Encoding.UTF8.GetString(await client.GetStatementCsvAsync(Period.All, Ct))
        );
        Assert.Equal(
            [mechanism != Mechanisms.Locational, mechanism != Mechanisms.Locational],
            await client
                .ListEnvelopesAsync(id, allLimits: true, Ct)
                .Select(one => one.Limits?.Count > 0)
                .ToListAsync(Ct)
        );
    }

    [Fact]
    public async Task Lists_run_over_their_pages()
    {
        var (client, market, homes) = await service.OpenAsync(homes: 101);

        var receipts = await client.PostBidsAsync(
            market,
            homes.Select(home => new ProsumerBid(home, new Bid { NetSupplyKw = 0 })),
            Ct
        );

        Assert.Equal(homes, receipts.Select(receipt => receipt.Prosumer));
        Assert.Equal(
            homes,
            await client.ListProsumersAsync(feeder: market, Ct).Select(home => home.Id).ToListAsync(Ct)
        );
        Assert.Equal(homes, await client.ListBidsAsync(market, Ct).Select(bid => bid.Prosumer).ToListAsync(Ct));
        Assert.Equal(
            market,
            (await client.ListMarketsAsync(MarketStates.Open, feeder: market, ct: Ct).SingleAsync(Ct)).Id
        );
        Assert.Empty(await client.ListMarketsAsync(template: "none", ct: Ct).ToListAsync(Ct));
        Assert.Equal(25, (await client.GetProsumerAsync(homes[0], Ct)).MaxExportKw);
    }

    [Fact]
    public async Task Versions_guard_bids_and_standing_bids()
    {
        var (client, market, homes) = await service.OpenAsync();
        var (home, first) = (homes[0], new Bid { NetSupplyKw = 1 });
        await client.PutBidAsync(market, home, first, ifVersion: 0, Ct);

        var (bid, version) = await client.GetBidAsync(market, home, Ct);
        await client.PutBidAsync(market, home, bid with { NetSupplyKw = [2, 3] }, ifVersion: version, Ct);

        Assert.Equal(
            HttpStatusCode.PreconditionFailed,
            (
                await Assert.ThrowsAsync<ConflictException>(() =>
                    client.PutBidAsync(market, home, first, ifVersion: 0, Ct)
                )
            ).Status
        );
        await Assert.ThrowsAsync<ConflictException>(() => client.WithdrawBidAsync(market, home, version, Ct));
        await client.WithdrawBidAsync(market, home, version + 1, Ct);
        Assert.Equal(
            ["1", "[2,3]", null],
            await client
                .ListBidVersionsAsync(market, home, Ct)
                .Select(old => old.Bid?.NetSupplyKw.ToString())
                .ToListAsync(Ct)
        );

        var standing = await client.PutStandingBidAsync(home, new StandingBid("Europe/Berlin", 60, first), ct: Ct);
        Assert.Equal(1, (await client.GetStandingBidAsync(home, Ct)).Bid.NetSupplyKw[23]);
        await client.DeleteStandingBidAsync(home, standing.Version, Ct);
        await Assert.ThrowsAsync<NotFoundException>(() => client.GetStandingBidAsync(home, Ct));
    }

    [Fact]
    public async Task Refusals_carry_their_faults_and_diagnosis()
    {
        var (client, market, homes) = await service.OpenAsync();
        Task Put(Bid bid) => client.PutBidAsync(market, homes[0], bid, ct: Ct);

        var faulty = await Assert.ThrowsAsync<InvalidRequestException>(() => Put(new Bid { NetSupplyKw = [1, 2, 3] }));
        var unmet = await Assert.ThrowsAsync<InvalidRequestException>(() =>
            Put(
                new Bid
                {
                    NetSupplyKw = 0,
                    Devices =
                    [
                        new FlexibleLoad
                        {
                            Id = "pump",
                            EnergyKwh = 9,
                            MaxKw = 2,
                        },
                    ],
                }
            )
        );
        await Assert.ThrowsAsync<ConflictException>(() => client.GetPricesAsync(market, Ct));
        await Assert.ThrowsAsync<NotFoundException>(() => client.WaitForPricesAsync("nowhere", Ct));
        await Put(new Bid { NetSupplyKw = -40 });
        var waiting = client.WaitForPricesAsync(market, Ct);
        await service.ClearAsync(market);
        var infeasible = await Assert.ThrowsAsync<MarketNotClearedException>(() => waiting);

        Assert.Equal("$.netSupplyKw", Assert.Single(faulty.Faults).Path);
        Assert.Equal(("pump", 5), (unmet.Diagnosis[0].Device, Math.Round(unmet.Diagnosis[0].Shortfall!.Value, 6)));
        Assert.Equal((MarketStates.Infeasible, homes[0]), (infeasible.Market.State, infeasible.Diagnosis[0].Prosumer));
    }

    private static void AssertNear(double[] expected, double[] actual) =>
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) < 1e-3);
}
