using MarketOperator.Api.Exports;

namespace MarketOperator.Api.Tests.Exports;

public sealed class ResultCsvTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Theory, OnBoth]
    public async Task Prices_and_envelopes_have_the_numbers_of_the_JSON_and_only_the_caller_s_share(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync();
        await day.ClearAsync();

        var prices = await CsvTable.GetAsync(day.Owner, $"{day.Market}/prices");
        var json = await day.Owner.Get($"{day.Market}/prices").Is(200);
        Assert.Equal(["root", "root", "town", "town", "field", "field"], prices.Column("node"));
        Assert.Equal(
            ["2029-06-01T10:00:00+02:00", "2029-06-01T11:00:00+02:00"],
            prices.Where("node", "field").Column("start")
        );
        Assert.Equal(
            json["nodes"]!.AsArray().SelectMany(node => node!["price"].Numbers()),
            prices.Numbers("nodePricePerKwh")
        );
        Assert.Equal(json["energyPrice"].Numbers(), prices.Where("node", "field").Numbers("energyPricePerKwh"));
        Assert.Equal(
            [0, 0, 0, 0, 0.32, 0.32],
            prices.Numbers("flowUpPricePerKwh").Select(price => Math.Round(price, 5))
        );
        Assert.Equal(
            ["voltagePu"],
            (await CsvTable.GetAsync(day.Operator, $"{day.Market}/prices")).Header.Except(prices.Header)
        );
        var own = await CsvTable.GetAsync(day.Owner, $"{day.Market}/prices/{day.Dairy}");
        Assert.Equal(prices.Where("node", "field").Numbers("nodePricePerKwh"), own.Numbers("pricePerKwh"));
        Assert.Equal(json["energyPrice"].Numbers(), own.Numbers("settlementPricePerKwh"));

        var envelopes = await CsvTable.GetAsync(day.Owner, $"{day.Market}/envelopes");
        json = await day.Owner.Get($"{day.Market}/envelopes/{day.Dairy}").Is(200);
        Assert.Equal([day.Dairy, day.Dairy], envelopes.Column("prosumer"));
        Assert.Equal(json["envelope"]!["minKw"].Numbers(), envelopes.Numbers("minKw"));
        Assert.Equal(json["envelope"]!["maxKw"].Numbers(), envelopes.Numbers("maxKw"));
        Assert.Equal(
            ["-3", "-3", "3", "3"],
            envelopes.Column("allocatedMinKw").Concat(envelopes.Column("allocatedMaxKw"))
        );
        Assert.Equal(
            envelopes.Rows,
            (await CsvTable.GetAsync(day.Operator, $"{day.Market}/envelopes/{day.Dairy}")).Rows
        );
        Assert.Equal(
            [day.School],
            (await CsvTable.GetAsync(day.Rival, $"{day.Market}/schedules")).Column("prosumer").Distinct()
        );
        Assert.Equal([day.Dairy, day.School], await day.Operator.ListAll($"{day.Market}/schedules", "id"));

        foreach (var kind in (string[])["prices", "envelopes", "schedules"])
        {
            Assert.Equal("text/csv", (await day.Owner.Get($"{day.Market}/{kind}", ("Accept", "text/csv"))).MediaType);
            await day.Rival.Get($"{day.Market}/{kind}/{day.Dairy}?format=csv").Is(404);
            await day.Owner.Get($"{day.Market}/{kind}?format=xml").Faults(422, "?format");
        }

        await day.Owner.Get($"{day.Market}/schedules?format=csv&limit=1").Faults(422, "?limit");
        await day.Owner.Get($"{day.Market}/envelopes?format=csv&limits=all").Faults(422, "?limits");
        await day.Service.As(await day.AddAggregatorAsync("stranger")).Get($"{day.Market}/prices?format=csv").Is(404);
    }

    [Fact]
    public async Task A_schedule_has_each_device_s_own_fields()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        await day.BidAsync(
            JsonNode.Parse(
                """
                { "netSupplyKw": 5, "devices": [
                  { "kind": "battery", "id": "=shed", "capacityKwh": 10, "initialKwh": 4, "maxChargeKw": 1, "finalValuePerKwh": 9 },
                  { "kind": "ev", "id": "van", "maxChargeKw": 2, "capacityKwh": 40, "sessions": [
                    { "arrival": "2029-06-01T11:30+02:00", "departure": "2029-06-01T12:00+02:00", "energyKwh": 1, "arrivalKwh": 19 },
                    { "arrival": "2029-06-01T10:00+02:00", "departure": "2029-06-01T11:30+02:00", "energyKwh": 3, "arrivalKwh": 10 } ] },
                  { "kind": "thermal", "id": "hall", "initialC": 20, "minC": 20, "maxC": 20, "outdoorC": 17, "lossKwPerC": 1, "capacityKwhPerC": 2, "maxHeatingKw": 8, "heatingCop": 3 },
                  { "kind": "bands", "id": "plant", "buy": [ { "price": 9, "kw": 2 }, { "price": -1, "kw": 3 } ] } ] }
                """
            )
        );
        await day.ClearAsync();

        var all = await CsvTable.GetAsync(day.Operator, $"{day.Market}/schedules");

        var school = (await day.Rival.Get($"{day.Market}/schedules/{day.School}").Is(200))["injectionKw"].Numbers();
        Assert.Equal(school, all.Where("prosumer", day.School).Where("device", "").Numbers("injectionKw"));
        Assert.Equal(
            [1, 1, 5, 6, 0.5, 0.6],
            Rounded(all.Where("device", "'=shed"), "chargeKw", "storedKwh", "stateOfCharge")
        );
        Assert.Equal([1, 1, 20, 20], Rounded(all.Where("device", "hall"), "heatingKw", "temperatureC"));
        Assert.Equal(
            [2, 2, 0, 0],
            Rounded(all.Where("part", "buy[0]"), "boughtKw").Concat(Rounded(all.Where("part", "buy[1]"), "boughtKw"))
        );
        Assert.Equal([19, 19], Rounded(all.Where("device", "load").Where("part", "inputs[0]"), "linearValue"));

        var van = all.Where("device", "van");
        Assert.Equal(["", "", "sessions[0]", "sessions[1]"], van.Column("part"));
        Assert.Equal([2, 12, 0.3], Rounded(van.Where("interval", "0"), "chargeKw", "storedKwh", "stateOfCharge"));
        Assert.Equal([""], van.Where("interval", "1").Where("part", "").Column("storedKwh"));
        Assert.Equal(
            [20, 13],
            Rounded(van.Where("part", "sessions[0]"), "storedKwh")
                .Concat(Rounded(van.Where("part", "sessions[1]"), "storedKwh"))
        );

        static IEnumerable<double> Rounded(CsvTable table, params string[] columns) =>
            columns.SelectMany(table.Numbers).Select(value => Math.Round(value, 4));
    }

    [Theory, OnBoth]
    public async Task Every_prosumer_comes_once_across_batches_and_an_open_end_is_an_empty_cell(Database database)
    {
        const int Intervals = Export.IntervalsInBatch / 5;
        var day = await services.NewDayAsync(database, market => market["horizon"]!["intervals"] = Intervals);
        string[] ids = [.. ((string[])["+1", "A,\"b\"", "B", "_", "a", "é<&>"]).Select(day.Id)];
        foreach (var id in ids)
        {
            await day
                .Operator.Put(
                    $"/v1/prosumers/{Uri.EscapeDataString(id)}",
                    day.Registration("owner", "root").With("maxExportKw", null)
                )
                .Is(201);
            await day.Owner.Put($"{day.Market}/bids/{Uri.EscapeDataString(id)}", """{ "netSupplyKw": 0 }""").Is(201);
        }

        await day.ClearAsync();
        var table = await CsvTable.GetAsync(day.Owner, $"{day.Market}/envelopes");

        Assert.Equal(
            ids.Select(id => KeyValuePair.Create(id[0] == '+' ? $"'{id}" : id, Intervals)),
            table.Column("prosumer").CountBy(id => id)
        );
        Assert.Equal(
            ["-25", "", "unbounded"],
            ((string[])["minKw", "maxKw", "notes"]).Select(name => table.Column(name).Distinct().Single())
        );
    }
}
