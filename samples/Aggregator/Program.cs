using MarketOperator.Client;

var client = new MarketClient(new Uri(Setting("URL")), Setting("KEY"));

// Bid for every prosumer in an open market, all or none.
var market = await client.ListMarketsAsync(MarketStates.Open).FirstAsync(open => open.TakesBids);
var bid = new Bid
{
    NetSupplyKw = -1,
    CurtailableKw = 0,
    Devices =
    [
        new Battery
        {
            Id = "shed",
            CapacityKwh = 10,
            InitialKwh = 0,
            MaxChargeKw = 5,
            WearCostPerKwh = 0.02,
        },
    ],
};
var bids = await client.ListProsumersAsync(market.Feeder).Select(home => new ProsumerBid(home.Id, bid)).ToListAsync();
var receipts = await client.PostBidsAsync(market.Id, bids);

var prices = await client.WaitForPricesAsync(market.Id);
Console.WriteLine($"Prices: {Show(prices.EnergyPrice)} {prices.Currency}/kWh");

// Ask what each would have chosen for itself at those prices, and work out what it has earned.
var expected = 0m;
foreach (var receipt in receipts)
{
    var schedule = await client.GetScheduleAsync(market.Id, receipt.Prosumer);
    var position = new Position(market, prices, receipt, schedule);
    var best = await client.FindBestResponseAsync(position.Query(bid));
    Console.WriteLine(
        $"{schedule.Id}: scheduled {Show(schedule.InjectionKw)} kW, best response {Show(best.InjectionKw ?? [])} kW"
    );
    expected += position.Income().Amount;
}

// The statement must agree to the last place.
var entry = await client
    .GetStatementAsync(Period.Times(market.Horizon.Start, null))
    .FirstAsync(posted => posted.Market == market.Id);
Console.WriteLine($"Statement: {entry.Amount:F2} {entry.Currency}, recomputed {expected:F2}");
return entry.Amount == expected ? 0 : 1;

static string Show(double[] series) => string.Join(", ", series.Select(value => $"{value:F2}"));

static string Setting(string name) =>
    Environment.GetEnvironmentVariable(name) ?? throw new InvalidOperationException($"Set {name}.");
