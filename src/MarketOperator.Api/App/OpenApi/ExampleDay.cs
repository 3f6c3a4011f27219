using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Bids;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Grid;

namespace MarketOperator.Api.OpenApi;

/// <summary>
/// The examples in Swagger UI, which together are one made-up afternoon: an orchard with solar panels and a battery at
/// the end of a weak line, and a bakery near the transformer. The orchard's voltage limits what it can sell.
/// </summary>
internal static class ExampleDay
{
    private const string Horizon = """
        "horizon": { "start": "2030-01-15T12:00:00+11:00", "intervalMinutes": 120, "intervals": 3 }
        """;

    private const string Terms = $$"""
        {{Horizon}},
        "rules": { "preset": "field", "currency": "AUD" },
        "upstream": { "importPrice": [0.2, 0.25, 0.4], "exportPrice": 0.05 }
        """;

    private const string OrchardBid = """
        { "netSupplyKw": [32, 24, 2], "devices": [
          { "kind": "linear", "id": "battery", "a": [[1]], "b": [[1.9, -2.1]],
            "inputs": [ { "min": 0, "max": 5, "weight": 0.002 }, { "min": 0, "max": 5, "kwPerUnit": -1, "weight": 0.002 } ],
            "states": [ { "initial": 2, "min": 0, "max": 14 } ] } ] }
        """;

    private const string BakeryBid = """
        { "netSupplyKw": -8, "devices": [
          { "kind": "linear", "id": "ovens", "inputs": [ { "min": 0, "max": 30, "value": 1.0, "weight": 0.015 } ] } ] }
        """;

    private const string Orchard =
        $$"""{ "id": "orchard", "node": "hill", "maxExportKw": 30, "maxImportKw": 30, "bid": {{OrchardBid}} }""";

    private const string Bakery =
        $$"""{ "id": "bakery", "node": "square", "maxExportKw": 10, "maxImportKw": 50, "bid": {{BakeryBid}} }""";

    /// <summary>By the name of a route's parameter.</summary>
    public static Dictionary<string, string[]> Ids { get; } =
        new()
        {
            ["feeder"] = ["lane"],
            ["aggregator"] = ["valley-energy"],
            ["prosumer"] = ["orchard", "bakery"],
            ["market"] = ["lane-afternoon"],
            ["keyId"] = [],
        };

    public static Dictionary<Type, (string Name, string Json)[]> Bodies { get; } =
        new()
        {
            [typeof(Feeder)] = [("lane", ExampleFeeder.Lane)],
            [typeof(AggregatorRegistration)] = [("valley-energy", """{ "name": "Valley Energy" }""")],
            [typeof(ProsumerRegistration)] =
            [
                (
                    "orchard",
                    """{ "aggregator": "valley-energy", "feeder": "lane", "node": "hill", "maxExportKw": 30, "maxImportKw": 30 }"""
                ),
                (
                    "bakery",
                    """{ "aggregator": "valley-energy", "feeder": "lane", "node": "square", "maxExportKw": 10, "maxImportKw": 50 }"""
                ),
            ],
            [typeof(MarketDefinition)] =
            [
                ("lane-afternoon", $$"""{ "feeder": "lane", "gateClosure": "2099-01-01T00:00:00+11:00", {{Terms}} }"""),
            ],
            [typeof(Reopening)] = [("later", """{ "gateClosure": "2099-01-02T00:00:00+11:00" }""")],
            [typeof(Bid)] = [("orchard", OrchardBid), ("bakery", BakeryBid)],
            [typeof(List<ProsumerBid>)] =
            [
                (
                    "both",
                    $$"""[ { "prosumer": "orchard", "bid": {{OrchardBid}} }, { "prosumer": "bakery", "bid": {{BakeryBid}} } ]"""
                ),
            ],
            [typeof(MarketCase)] =
            [
                (
                    "lane-afternoon",
                    $$"""{ "feeder": {{ExampleFeeder.Lane}}, {{Terms}}, "prosumers": [ {{Orchard}}, {{Bakery}} ] }"""
                ),
            ],
            [typeof(BestResponseQuery)] =
            [
                ("orchard", $$"""{ {{Horizon}}, "energyPrice": [0.05, 0.1, 0.4], "prosumer": {{Orchard}} }"""),
            ],
        };
}
