using System.Globalization;
using System.Xml.Linq;

namespace MarketOperator.Api.Tests.Exports;

public sealed class StandardsTests(SharedServices services) : IClassFixture<SharedServices>
{
    private static readonly XNamespace Sep = "urn:ieee:std:2030.5:ns";

    [Theory, OnBoth]
    public async Task A_cleared_market_gives_controls_and_a_default(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync();
        await day.Owner.Get($"{day.Market}/csip-aus/{day.Dairy}/controls").Is(409);
        await day.ClearAsync();

        var list = await XmlAsync(day.Rival, $"{day.Market}/csip-aus/{day.School}/controls");

        Assert.Equal(
            (Sep + "DERControlList", "2", "2"),
            (list.Name, (string?)list.Attribute("all"), (string?)list.Attribute("results"))
        );
        Assert.Equal(
            "mRID creationTime EventStatus currentStatus dateTime potentiallySuperseded interval duration start DERControlBase opModImpLimW multiplier value opModExpLimW multiplier value",
            string.Join(' ', list.Elements().First().Descendants().Select(element => element.Name.LocalName))
        );
        Assert.Equal([1874995200, 1874998800], list.Descendants(Sep + "start").Select(start => (long)start));
        Assert.Equal(["25000 25000", "25000 25000"], list.Elements().Select(Describe));
        var fallback = await XmlAsync(day.Rival, $"{day.Market}/csip-aus/{day.School}/default-control");
        Assert.Equal((Sep + "DefaultDERControl", "25000 0"), (fallback.Name, Describe(fallback)));
    }

    [Theory]
    [InlineData("limitTrading", 0.06, 0.38, 6)]
    [InlineData("locational", 0.06, null, 6)]
    [InlineData("envelopes", 0.44, null, 3)]
    public async Task An_event_has_the_price_of_the_prosumer_s_next_kWh(
        string mechanism,
        double price,
        double? uniformPrice,
        double exportKw
    )
    {
        var day = await services.NewDayAsync(Database.Sqlite, market => market["rules"]!["mechanism"] = mechanism);
        await day.BidAsync();
        await day.ClearAsync();

        // The price is that of the node at which it bid.
        await day.RegisterAsync(day.Dairy, "owner", "town");
        var adr = await EventAsync(day);

        Assert.Equal(("EVENT", day.Dairy), ((string?)adr["objectType"], adr["targets"].Texts().Single()));
        Assert.Equal(
            ("2029-06-01T10:00:00+02:00", "PT1H"),
            ((string?)adr["intervalPeriod"]!["start"], (string?)adr["intervalPeriod"]!["duration"])
        );
        Assert.Equal(
            """{"objectType":"EVENT_PAYLOAD_DESCRIPTOR","payloadType":"PRICE","units":"KWH","currency":"EUR"}""",
            adr["payloadDescriptors"]![0]!.ToJsonString()
        );
        Assert.Equal(["0", "1"], adr["intervals"].Each("id"));
        Assert.Equal(
            [price, price, uniformPrice],
            ((string[])["PRICE", "EXPORT_PRICE", "UNIFORM_PRICE"]).Select(type =>
                Value(adr, 1, type) is { } value ? Math.Round(value, 5) : (double?)null
            )
        );
        Assert.InRange(Value(adr, 1, "EXPORT_CAPACITY_LIMIT")!.Value, exportKw - 0.0011, exportKw);

        var prices = await day.Owner.Get($"{day.Market}/prices/{day.Dairy}").Is(200);
        var schedule = await day.Owner.Get($"{day.Market}/schedules/{day.Dairy}").Is(200);
        Assert.Equal(Value(adr, 1, "PRICE"), prices["price"].Numbers()[1]);
        Assert.Equal(
            (double)schedule["energyIncome"]!,
            prices["settlementPrice"].Numbers().Zip(schedule["injectionKw"].Numbers(), (each, kw) => each * kw).Sum(),
            1e-9
        );
        Assert.Equal(
            adr.ToJsonString(),
            (await day.Owner.Get($"{day.Market}/openadr/events").Is(200)).AsArray().Single()!.ToJsonString()
        );
        Assert.Equal(
            2,
            (await day.Operator.Get($"{day.Market}/openadr/events").Is(200))
                .AsArray()
                .Select(each => (string?)PublishedSchemas.Checked(each!)["id"])
                .Distinct()
                .Count()
        );
    }

    [Theory, OnBoth]
    public async Task An_infeasible_market_gives_its_allocation_where_that_is_safe(Database database)
    {
        // A load behind the 6 kW line obliges the dairy to export 4 kW, and then more than its connection can.
        var day = await services.NewDayAsync(database, market =>
            market["background"] = JsonNode.Parse("""[{ "node": "field", "loadKw": [10, 40] }]""")
        );
        await day.BidAsync();
        await day.ClearAsync("infeasible");

        Assert.Equal(
            ["excludesZero 4000 0 8000", "unsafe empty 0 0"],
            (await XmlAsync(day.Owner, $"{day.Market}/csip-aus/{day.Dairy}/controls")).Elements().Select(Describe)
        );
        Assert.Equal(
            ["25000 25000", "unsafe 0 0"],
            (await XmlAsync(day.Rival, $"{day.Market}/csip-aus/{day.School}/controls")).Elements().Select(Describe)
        );
        Assert.Equal(
            "unsafe excludesZero 0 0",
            Describe(await XmlAsync(day.Owner, $"{day.Market}/csip-aus/{day.Dairy}/default-control"))
        );
        var adr = await EventAsync(day);
        Assert.Equal(
            [null, 4, 8, 0, 1],
            [
                Value(adr, 0, "PRICE"),
                Value(adr, 0, "CONTROL_SETPOINT"),
                Value(adr, 0, "EXPORT_CAPACITY_LIMIT"),
                Value(adr, 1, "EXPORT_CAPACITY_LIMIT"),
                Value(adr, 1, "ENVELOPE_UNSAFE"),
            ]
        );
        Assert.Equal(
            ["excludesZero", "unsafe empty"],
            (await CsvTable.GetAsync(day.Owner, $"{day.Market}/envelopes")).Column("notes")
        );
        foreach (var path in (string[])["prices", $"prices/{day.Dairy}", "schedules", $"schedules/{day.Dairy}"])
            await day.Owner.Get($"{day.Market}/{path}?format=csv").Is(409);
    }

    [Fact]
    public async Task A_duty_to_import_is_dispatched_at_the_schedule()
    {
        var day = await services.NewDayAsync(Database.Sqlite, market =>
            market["background"] = JsonNode.Parse("""[{ "node": "field", "loadKw": -8.0005 }]""")
        );
        await day.BidAsync(Valley.SchoolBid().With("netSupplyKw", "10"));
        await day.ClearAsync();

        Assert.Equal(2.001, Value(await EventAsync(day), 0, "DISPATCH_SETPOINT"));
        Assert.Equal(
            "excludesZero -2001 14000 0",
            Describe((await XmlAsync(day.Owner, $"{day.Market}/csip-aus/{day.Dairy}/controls")).Elements().First())
        );
    }

    [Theory, OnBoth]
    public async Task Ids_are_the_same_on_every_replica_and_new_for_a_new_clearing(Database database)
    {
        using var store = await Store.NewAsync(database);
        Dictionary<string, string?> settings = new() { ["MarketOperator:EnterpriseNumber"] = "32473" };
        await using var first = new Service(store, settings);
        var day = await Day.OpenAsync(first);
        await day.BidAsync(Valley.HungrySchoolBid());
        await day.ClearAsync("infeasible");
        var before = await IdsAsync();
        await day.Operator.Delete(day.SchoolBid).Is(204);
        await day.ClearAsync();
        var after = await IdsAsync();

        await using var second = new Service(store, settings, clears: false);
        second.Clock.Advance(TimeSpan.FromMinutes(5));
        day.Service = second;

        Assert.Equal(after, await IdsAsync());
        Assert.Empty(before.Intersect(after));
        Assert.EndsWith("00007ED9", after[0], StringComparison.Ordinal);

        async Task<string[]> IdsAsync() =>
            [
                .. (await XmlAsync(day.Owner, $"{day.Market}/csip-aus/{day.Dairy}/controls"))
                    .Descendants(Sep + "mRID")
                    .Select(id => id.Value),
                (string)(await EventAsync(day))["id"]!,
            ];
    }

    private static async Task<XElement> XmlAsync(Client client, string path)
    {
        var reply = await client.Get(path);
        Assert.Equal((200, "application/sep+xml"), (reply.Status, reply.MediaType));
        var root = PublishedSchemas.Checked(XDocument.Parse(reply.Text));
        Assert.Equal(path, (string?)root.Attribute("href"));
        return root;
    }

    private static async Task<JsonNode> EventAsync(Day day) =>
        PublishedSchemas.Checked(await day.Owner.Get($"{day.Market}/openadr/events/{day.Dairy}").Is(200));

    private static double? Value(JsonNode adr, int interval, string type) =>
        adr["intervals"]![interval]!["payloads"]!
            .AsArray()
            .SingleOrDefault(payload => (string?)payload!["type"] == type)
            ?["values"].Numbers()
            .Single();

    /// <summary>Any description, then each power in watts.</summary>
    private static string Describe(XElement control) =>
        string.Join(
            ' ',
            control
                .Elements(Sep + "description")
                .Select(text => text.Value)
                .Concat(
                    control
                        .Element(Sep + "DERControlBase")!
                        .Elements()
                        .Select(power =>
                            (
                                (int)power.Element(Sep + "value")!
                                * Math.Pow(10, (int)power.Element(Sep + "multiplier")!)
                            ).ToString(CultureInfo.InvariantCulture)
                        )
                )
        );
}
