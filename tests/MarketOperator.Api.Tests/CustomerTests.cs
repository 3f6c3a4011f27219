namespace MarketOperator.Api.Tests;

public sealed class CustomerTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Theory, OnBoth]
    public async Task A_sheet_is_tried_stored_and_given_back_as_it_can_be_sent_again(Database database)
    {
        var day = await services.NewDayAsync(database);
        var (route, barn) = (RouteOf(day), day.Id("barn"));
        var sheet =
            $"Our customers;;;\n\nBus;Customer name;ID;Max import (kW);MAX EXPORT kW;Aggregator\nFIELD;=Barn, \"Süd\";{barn};12,5;5;{day.Id("owner")}\n";

        Assert.Equal(1, (int)(await day.Operator.Post($"{route}?dryRun=true", sheet).Is(200))["added"]!);
        await day.Operator.Get($"/v1/prosumers/{barn}").Is(404);
        await day.Operator.Post(route, sheet).Is(200);

        var stored = await day.Owner.Get($"/v1/prosumers/{barn}").Is(200);
        Assert.Equal(
            ("=Barn, \"Süd\"", "field", 12.5),
            ((string?)stored["name"], (string?)stored["node"], (double)stored["maxImportKw"]!)
        );
        var given = (await day.Operator.Get(route)).Text;
        Assert.Contains("\"'=Barn, ", given);
        var again = await day.Operator.Post(route, given).Is(200);
        Assert.Equal((0, 0, 3), ((int)again["added"]!, (int)again["changed"]!, (int)again["unchanged"]!));
    }

    [Theory, OnBoth]
    public async Task Every_fault_is_listed_by_row_and_nothing_is_stored(Database database)
    {
        var day = await services.NewDayAsync(database);
        string[] rows =
        [
            "id,node,maxExportKw,aggregator",
            $"{day.Id("a")},town,5,",
            $"{day.Id("b")},nowhere,5,",
            $"{day.Id("c")},town,five,",
            $"{day.Id("a")},town,5,",
            $"{day.Id("d")},town,5,nobody",
        ];

        var problem = await day
            .Operator.Post($"{RouteOf(day)}?aggregator={day.Id("owner")}", string.Join('\n', rows))
            .Is(422);

        Assert.Equal(["upload:3", "upload:4", "upload:5", "upload:6"], problem["errors"].Each("path").Order());
        await day.Operator.Get($"/v1/prosumers/{day.Id("a")}").Is(404);
        await day.Operator.Post($"{RouteOf(day)}?dryrn=true", rows[0]).Faults(422, "?dryrn");
    }

    [Theory, OnBoth]
    public async Task An_imports_loads_are_on_offer_until_they_are_customers(Database database)
    {
        var day = await services.NewDayAsync(database);
        var (feeder, network) = (
            day.Id("hamlet"),
            "From,To,R (ohm),X (ohm),Load (kW)\nkiosk,green,0.02,0.01,12\ngreen,mill,0.03,0.01,8\n"
        );
        await day.Operator.Post($"/v1/feeders/import?id={feeder}&baseKv=0.4&keep=true", network).Is(200);
        var route = $"/v1/feeders/{feeder}/customers";

        var offered = (await day.Operator.Get($"{route}?offered=true")).Text;
        var taken = await day
            .Operator.Post($"{route}?aggregator={day.Id("owner")}&maxExportKw=5&maxImportKw=14", offered)
            .Is(200);

        Assert.Equal(["green", "mill"], taken["items"].Each("node"));
        Assert.Single((await day.Operator.Get($"{route}?offered=true")).Text.Trim().Split('\n'));
    }

    [Theory, OnBoth]
    public async Task A_retired_prosumer_keeps_its_history_and_leaves_later_markets(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync();
        await day.ClearAsync();
        var statement = (await day.Owner.Get($"/v1/statements?prosumer={day.Dairy}")).Text;

        await day.Owner.Delete($"/v1/prosumers/{day.Dairy}").Is(403);
        await day.Operator.Delete($"/v1/prosumers/{day.Dairy}").Is(204);
        await day.Operator.Delete($"/v1/prosumers/{day.Dairy}").Is(204);

        Assert.Single(JsonNode.Parse(statement)!["items"]!.AsArray());
        Assert.Equal(statement, (await day.Owner.Get($"/v1/statements?prosumer={day.Dairy}")).Text);
        await day.Owner.Get($"{day.Market}/schedules/{day.Dairy}").Is(200);
        var later = await day.Operator.Put($"{day.Market}-later", day.Definition).Is(201);
        Assert.Equal([day.School], later["missing"].Texts());
        await day.Operator.Put($"{day.Market}-later/bids/{day.Dairy}", Valley.DairyBid()).Is(404);

        await day.RegisterAsync(day.Dairy, "owner", "field");
        await day.Owner.Put($"{day.Market}-later/bids/{day.Dairy}", Valley.DairyBid()).Is(201);
    }

    private static string RouteOf(Day day) => $"/v1/feeders/{day.Feeder}/customers";
}
