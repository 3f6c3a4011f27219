namespace MarketOperator.Api.Tests.Support;

/// <summary>
/// A made-up island, small enough to clear by hand. For two hours a dairy with 20 kW to spare sits behind a line that carries
/// 6 kW, and a school would buy. Their marginal values are 0.2 − 0.01u and 0.5 − 0.02u, so the line is full,
/// the school's node pays 0.5 − 0.02 × 6 = 0.38, and the dairy's gets 0.2 − 0.01 × 14 = 0.06. The line's price is the difference.
/// </summary>
internal static class Valley
{
    public static JsonNode Feeder(string id = "valley") =>
        JsonNode.Parse(
            $$"""
            { "id": "{{id}}", "baseKv": 0.4, "sourceNode": "root", "lines": [
              { "from": "root", "to": "town", "rOhm": 0.01 },
              { "from": "town", "to": "field", "rOhm": 0.02, "limitKw": 6 } ] }
            """
        )!;

    public static JsonNode Terms() =>
        JsonNode.Parse(
            """
            { "horizon": { "start": "2029-06-01T10:00:00+02:00", "intervalMinutes": 60, "intervals": 2 },
              "rules": { "mechanism": "limitTrading", "currency": "EUR" } }
            """
        )!;

    public static JsonNode DairyBid() => Bid(netSupplyKw: "[20, 20]", value: "0.2", weight: "0.005");

    public static JsonNode SchoolBid() => Bid(netSupplyKw: "0", value: "0.5", weight: "0.01");

    /// <summary>Sound alone, but more than the dairy's line can bring.</summary>
    public static JsonNode HungrySchoolBid() => SchoolBid().With("netSupplyKw", "[0, -9]");

    public static JsonNode Case() =>
        Terms()
            .With("feeder", Feeder().ToJsonString())
            .With(
                "prosumers",
                $$"""
                [ { "id": "dairy", "node": "field", "maxExportKw": 25, "maxImportKw": 25, "bid": {{DairyBid()}} },
                  { "id": "school", "node": "town", "maxExportKw": 25, "maxImportKw": 25, "bid": {{SchoolBid()}} } ]
                """
            );

    private static JsonNode Bid(string netSupplyKw, string value, string weight) =>
        JsonNode.Parse(
            $$"""
            { "netSupplyKw": {{netSupplyKw}}, "devices": [
              { "kind": "linear", "id": "load", "inputs": [ { "min": 0, "max": 20, "value": {{value}}, "weight": {{weight}} } ] } ] }
            """
        )!;
}
