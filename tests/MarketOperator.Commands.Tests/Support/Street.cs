using System.Text.Json.Nodes;

namespace MarketOperator.Commands.Tests.Support;

/// <summary>examples/street.case.json, cleared by hand.</summary>
/// <remarks>
/// Each kW from the orchard to the bakery raises v at lane-end by 2 × 0.41 / 160 = 0.005125 pu², so the headroom of
/// 1.05² − 1 = 0.1025 lets 20 kW through. In the first hour they would trade 30; at 20 the pump draws 30 kW and values
/// more at 0.10, the oven 15 kW at 0.30. In the second hour they trade 15 kW freely, and both value more at 0.35.
/// </remarks>
internal static class Street
{
    public const double LimitPrice = (0.30 - 0.10) / 0.005125;

    // The bakery's node price is 0.30, and each kW there moves v at lane-end by 2 × 0.05 / 160.
    public const double FirstEnergyPrice = 0.30 + LimitPrice * 0.000625;

    public static void AssertPrices(JsonNode prices)
    {
        AssertNear([FirstEnergyPrice, 0.35], prices["energyPrice"]);
        var limit = Assert.Single(prices["limitPrices"]!.AsArray())!;
        Assert.Equal("voltageMax:lane-end", (string?)limit["constraint"]);
        AssertNear([LimitPrice, 0], limit["price"]);
    }

    public static void AssertNear(double[] expected, JsonNode? actual) =>
        Assert.Equal(expected, actual!.AsArray().Select(value => (double)value!), (a, b) =>
            Math.Abs(a - b) <= 1e-5 * Math.Max(1, Math.Abs(a))
        );
}
