using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.Exports;

internal static class PriceCsv
{
    // Each constraint belongs to one node, so its price fits in that node's row.
    private static readonly (string Constraint, string Column)[] Limits =
    [
        ("voltageMax", "voltageMaxPricePerPu2Hour"),
        ("voltageMin", "voltageMinPricePerPu2Hour"),
        ("flowUp", "flowUpPricePerKwh"),
        ("flowDown", "flowDownPricePerKwh"),
    ];

    private static readonly string[] NodeColumns =
    [
        "node",
        "interval",
        "start",
        "currency",
        "energyPricePerKwh",
        "nodePricePerKwh",
        .. Limits.Select(limit => limit.Column),
    ];

    private static readonly string[] ProsumerColumns =
    [
        "prosumer",
        "node",
        "interval",
        "start",
        "currency",
        "pricePerKwh",
        "settlementPricePerKwh",
    ];

    /// <param name="withVoltages">For the operator only: voltages would reveal rivals' schedules.</param>
    public static IResult OfNodes(MarketTerms terms, MarketResult summary, bool withVoltages, CancellationToken ct) =>
        CsvAnswer.Of(
            "prices.csv",
            withVoltages ? [.. NodeColumns, "voltagePu"] : NodeColumns,
            async sheet =>
            {
                var priced = (summary.LimitPrices ?? []).ToDictionary(limit => limit.Constraint, limit => limit.Price);
                foreach (var node in summary.Nodes!)
                {
                    var limitPrices = Array.ConvertAll(Limits, limit =>
                        priced.GetValueOrDefault($"{limit.Constraint}:{node.Id}")
                    );
                    for (var t = 0; t < terms.Horizon.Intervals; t++)
                    {
                        sheet.Text(node.Id);
                        sheet.Interval(terms.Horizon, t);
                        sheet.Text(terms.Rules.Currency);
                        sheet.Quantity(summary.EnergyPrice![t]);
                        sheet.Quantity(node.Price[t]);
                        foreach (var price in limitPrices)
                            sheet.Quantity(price?[t] ?? 0);
                        if (withVoltages)
                            sheet.Quantity(node.VoltagePu[t]);
                        await sheet.EndRowAsync(ct);
                    }
                }
            },
            ct
        );

    public static IResult OfProsumer(ProsumerPrices prices, CancellationToken ct) =>
        CsvAnswer.Of(
            "prices.csv",
            ProsumerColumns,
            async sheet =>
            {
                for (var t = 0; t < prices.Horizon.Intervals; t++)
                {
                    sheet.Text(prices.Prosumer);
                    sheet.Text(prices.Node);
                    sheet.Interval(prices.Horizon, t);
                    sheet.Text(prices.Currency);
                    sheet.Quantity(prices.Price[t]);
                    sheet.Quantity(prices.SettlementPrice[t]);
                    await sheet.EndRowAsync(ct);
                }
            },
            ct
        );
}
