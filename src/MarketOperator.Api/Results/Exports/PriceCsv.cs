using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.Exports;

internal static class PriceCsv
{
    private const string ReactiveColumn = "reactivePricePerKvarh";

    // Each constraint belongs to one node, or to one conductor of it, so its price fits in that row. A current's is that of
    // all the sides of its polygon, which one more ampere would move together.
    private static readonly (string Column, Func<string, IEnumerable<string>> Constraints)[] VoltageLimits =
    [
        ("voltageMaxPricePerPu2Hour", place => [$"voltageMax:{place}"]),
        ("voltageMinPricePerPu2Hour", place => [$"voltageMin:{place}"]),
    ];

    private static readonly (string Column, Func<string, IEnumerable<string>> Constraints)[] BalancedLimits =
    [
        .. VoltageLimits,
        ("flowUpPricePerKwh", place => [$"flowUp:{place}"]),
        ("flowDownPricePerKwh", place => [$"flowDown:{place}"]),
    ];

    private static readonly (string Column, Func<string, IEnumerable<string>> Constraints)[] PhaseLimits =
    [
        .. VoltageLimits,
        ("currentPricePerAmpHour", place =>
            Enumerable.Range(0, 12).Select(side => FormattableString.Invariant($"current:{place}:{30 * side}"))
        ),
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
    public static IResult OfNodes(MarketTerms terms, MarketResult summary, bool withVoltages, CancellationToken ct)
    {
        var hasPhases = summary.Nodes!.Any(node => node.Phases is not null);
        var limits = hasPhases ? PhaseLimits : BalancedLimits;
        var priced = (summary.LimitPrices ?? []).ToDictionary(limit => limit.Constraint, limit => limit.Price);
        string[] columns =
        [
            "node",
            .. If(hasPhases, "phase"),
            "interval",
            "start",
            "currency",
            "energyPricePerKwh",
            "nodePricePerKwh",
            .. limits.Select(limit => limit.Column),
            .. If(withVoltages, "voltagePu"),
            .. If(summary.ReactivePrice is not null, ReactiveColumn),
        ];
        return CsvAnswer.Of(
            "prices.csv",
            columns,
            async sheet =>
            {
                foreach (
                    var (node, phase, price, voltagePu) in summary.Nodes!.SelectMany(node => Places(node, hasPhases))
                )
                {
                    var limitPrices = Array.ConvertAll(limits, limit =>
                        limit
                            .Constraints(hasPhases ? $"{node}.{phase}" : node)
                            .Select(priced.GetValueOrDefault)
                            .OfType<double[]>()
                            .ToArray()
                    );
                    if (price is null && limitPrices.All(sides => sides.Length == 0))
                        continue;
                    for (var t = 0; t < terms.Horizon.Intervals; t++)
                    {
                        sheet.Text(node);
                        if (hasPhases)
                            sheet.Text(phase);
                        sheet.Interval(terms.Horizon, t);
                        sheet.Text(terms.Rules.Currency);
                        sheet.Quantity(summary.EnergyPrice![t]);
                        sheet.Quantity(price?[t]);
                        foreach (var sides in limitPrices)
                            sheet.Quantity(SumAt(sides, t));
                        if (withVoltages)
                            sheet.Quantity(voltagePu?[t]);
                        if (summary.ReactivePrice is { } reactive)
                            sheet.Quantity(reactive[t]);
                        await sheet.EndRowAsync(ct);
                    }
                }
            },
            ct
        );
    }

    public static IResult OfProsumer(ProsumerPrices prices, CancellationToken ct) =>
        CsvAnswer.Of(
            "prices.csv",
            [.. ProsumerColumns, .. If(prices.ReactivePrice is not null, ReactiveColumn)],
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
                    if (prices.ReactivePrice is { } reactive)
                        sheet.Quantity(reactive[t]);
                    await sheet.EndRowAsync(ct);
                }
            },
            ct
        );

    private static string[] If(bool isWanted, string column) => isWanted ? [column] : [];

    private static double SumAt(double[][] series, int interval) =>
        series.Length == 0 ? 0 : series.Sum(values => values[interval]);

    // A conductor without a voltage of its own, such as the neutral, can still have a price on its current.
    private static IEnumerable<(string Node, string? Phase, double[]? Price, double[]? VoltagePu)> Places(
        NodeResult node,
        bool hasPhases
    ) =>
        !hasPhases
            ? [(node.Id, null, node.Price, node.VoltagePu)]
            : from conductor in "abcn"
            let phase = node.Phases?.FirstOrDefault(each => each.Phase == $"{conductor}")
            select (node.Id, (string?)$"{conductor}", phase?.Price, phase?.VoltagePu);
}
