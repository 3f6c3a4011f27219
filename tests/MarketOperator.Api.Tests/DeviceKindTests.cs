using System.Reflection;
using System.Text.RegularExpressions;

namespace MarketOperator.Api.Tests;

public sealed partial class DeviceKindTests(SharedServices services) : IClassFixture<SharedServices>
{
    private const string Van = """
        { "kind": "ev", "id": "van", "maxChargeKw": 4, "capacityKwh": 40, "sessions": [
          { "arrival": "2029-06-01T10:30+02:00", "departure": "2029-06-01T12:00+02:00", "energyKwh": 6, "arrivalKwh": 10 } ] }
        """;

    [Theory, OnBoth]
    public async Task A_stored_bid_keeps_its_own_terms_and_the_cleared_case_is_linear(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync(Valley.SchoolBid().With("devices.0", Van));
        await day.ClearAsync();

        var van = (await day.Rival.Get($"{day.Market}/schedules/{day.School}").Is(200))["devices"]![0]!;
        Assert.Equal(
            [2, 4, 0.3, 0.4],
            van["chargeKw"]
                .Numbers()
                .Concat(van["sessions"]![0]!["stateOfCharge"].Numbers())
                .Select(value => Math.Round(value, 5))
        );
        Assert.Equal("ev", (string?)(await day.Rival.Get(day.SchoolBid).Is(200))["devices"]![0]!["kind"]);
        var cleared = await day.Operator.Get($"{day.Market}/case").Is(200);
        Assert.All(cleared["prosumers"]!.AsArray(), prosumer =>
            Assert.Equal(["linear"], prosumer!["bid"]!["devices"].Each("kind"))
        );
        Assert.Equal(
            (await day.Rival.Get($"{day.Market}/prices").Is(200))["energyPrice"].Numbers(),
            (await day.Operator.Post("/v1/studies", cleared).Is(200))["energyPrice"].Numbers()
        );
    }

    [Theory, OnBoth]
    public async Task A_refusal_speaks_of_what_was_sent(Database database)
    {
        var day = await services.NewDayAsync(database);
        var bid = Valley.SchoolBid().With("devices.0", Van);

        var problem = await day
            .Rival.Put(day.SchoolBid, bid.With("devices.0.sessions.0.energyKwh", "20"))
            .Faults(422, "$.devices[0]");

        Assert.Equal(
            ["van: 20 kWh by 12:00 is out of reach by 14 kWh. 4 kW from 10:30 gives 6 kWh."],
            problem["errors"].Each("message")
        );
        await day
            .Rival.Put(day.SchoolBid, bid.With("devices.0.sessions.0.arrival", "\"2029-06-01T10:30\""))
            .Faults(422, "$.devices[0].sessions[0].arrival");
    }

    [Fact]
    public async Task The_manual_s_examples_consume_what_it_says()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        var docs = Path.GetDirectoryName(
            typeof(DeviceKindTests)
                .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
                .Single(item => item.Key == "OpenApiFile")
                .Value
        );
        var examples = Example()
            .Matches(
                await File.ReadAllTextAsync(
                    Path.Join(docs, "reference/devices.md"),
                    TestContext.Current.CancellationToken
                )
            );

        Assert.Equal(5, examples.Count);
        foreach (var groups in examples.Select(example => example.Groups))
        {
            var expected = JsonNode.Parse(groups["kw"].Value).Numbers();
            var answer = await day
                .Owner.Post(
                    "/v1/best-response",
                    $$"""
                    { "horizon": { "start": "2026-01-15T00:00+01:00", "intervalMinutes": 60, "intervals": {{expected.Count}} }, "energyPrice": {{groups[
                        "prices"
                    ]}},
                      "prosumer": { "id": "home", "node": "a", "bid": { "netSupplyKw": 0, "curtailableKw": 0, "devices": [ {{groups[
                        "device"
                    ]}} ] } } }
                    """
                )
                .Is(200);
            Assert.Equal(expected, answer["devices"]![0]!["consumptionKw"].Numbers(), (a, b) => Math.Abs(a - b) < 1e-3);
        }
    }

    [GeneratedRegex(@"```json\s(?<device>[^`]+)```\s+At prices `(?<prices>[^`]+)` it consumes `(?<kw>[^`]+)`")]
    private static partial Regex Example();
}
