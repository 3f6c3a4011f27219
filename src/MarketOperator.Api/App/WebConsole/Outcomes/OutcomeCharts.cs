using MarketOperator.Api.WebConsole.Charts;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.WebConsole.Outcomes;

/// <summary>A cleared market's pictures. However large it is, each shows a few curves: the extremes, and those that matter most.</summary>
internal static class OutcomeCharts
{
    private const int MostCurves = 6;
    private const int MostBars = 24;

    public static Figure EnergyPrice(MarketScene scene, IEnumerable<Curve> prices)
    {
        var (upstream, times) = (scene.Market.Upstream, Enumerable.Range(0, scene.Market.Horizon.Intervals));
        Curve[] grid = upstream is null
            ? []
            : Curve.Band(
                "Wider grid's prices",
                times.Select(t => upstream.ExportPrice[t]),
                times.Select(t => upstream.ImportPrice[t]),
                Palette.Grey,
                "dot"
            );
        return Figure.OverTime(
            "energy-price",
            "Energy price λ",
            "One price for the whole feeder.",
            scene.Clock,
            $"Price ({scene.Currency}/kWh)",
            [.. grid, .. prices]
        );
    }

    /// <summary>One for voltages and one for lines, since their units differ.</summary>
    public static IEnumerable<Figure> LimitPrices(MarketScene scene, IReadOnlyList<LimitPrice> prices) =>
        prices
            .GroupBy(price => Limit.Of(price.Constraint)!.IsVoltage)
            .Select(kind =>
            {
                var dearest = kind.OrderByDescending(price => price.Price.Max()).ToList();
                var (others, times) = (
                    dearest.Skip(MostCurves).ToList(),
                    Enumerable.Range(0, scene.Market.Horizon.Intervals)
                );
                Curve[] rest =
                    others.Count == 0
                        ? []
                        :
                        [
                            new(
                                $"Dearest of {Show.Count(others.Count, "other")}",
                                times.Select(t => others.Max(price => price.Price[t])),
                                Palette.Grey
                            )
                            {
                                Width = 1,
                            },
                        ];
                return Figure.OverTime(
                    kind.Key ? "voltage-prices" : "line-prices",
                    kind.Key ? "Prices β of voltage limits" : "Prices β of line limits",
                    "A limit has a price only while it is full.",
                    scene.Clock,
                    $"Price ({scene.Currency}/h per {(kind.Key ? "pu²" : "kW")})",
                    [
                        .. dearest
                            .Take(MostCurves)
                            .Select((price, n) => Palette.Nth(n, Limit.Of(price.Constraint)!.Label, price.Price)),
                        .. rest,
                    ],
                    [-0.02 * dearest[0].Price.Max(), 1.05 * dearest[0].Price.Max()]
                );
            });

    public static Figure Voltages(MarketScene scene, MarketResult result, Network network)
    {
        var (nodes, times) = (network.Nodes(), Enumerable.Range(0, scene.Market.Horizon.Intervals).ToArray());
        var (linear, ac) = (result.Nodes!, result.Ac!.Schedule!.Nodes!);

        // The source has no limit, and nodes may have bands of their own: each interval shows the node nearest to each end of its band.
        int[] limited = [.. Enumerable.Range(Math.Min(1, nodes.Count - 1), Math.Max(1, nodes.Count - 1))];
        int[] Highest(Func<int, double[]> voltages) =>
            Array.ConvertAll(times, t => limited.MaxBy(n => voltages(n)[t] - nodes[n].MaxVoltagePu));
        int[] Lowest(Func<int, double[]> voltages) =>
            Array.ConvertAll(times, t => limited.MinBy(n => voltages(n)[t] - nodes[n].MinVoltagePu));
        var (high, low, acHigh, acLow) = (
            Highest(n => linear[n].VoltagePu),
            Lowest(n => linear[n].VoltagePu),
            Highest(n => ac[n].VoltagePu),
            Lowest(n => ac[n].VoltagePu)
        );
        return Figure.OverTime(
            "voltages",
            "Voltages against their band",
            "At the schedule, for the nodes nearest to their limits.",
            scene.Clock,
            "Voltage (pu)",
            [
                .. Curve.Band(
                    "Linear model",
                    times.Select(t => linear[low[t]].VoltagePu[t]),
                    times.Select(t => linear[high[t]].VoltagePu[t]),
                    Palette.Blue
                ),
                new("AC: lowest", times.Select(t => ac[acLow[t]].VoltagePu[t]), Palette.Vermilion)
                {
                    Dash = "dot",
                    InLegend = false,
                },
                new("AC", times.Select(t => ac[acHigh[t]].VoltagePu[t]), Palette.Vermilion) { Dash = "dot" },
                new("Band: lowest", times.Select(t => nodes[low[t]].MinVoltagePu), Palette.Ink)
                {
                    Dash = "dash",
                    Width = 1,
                    InLegend = false,
                },
                new("Band", times.Select(t => nodes[high[t]].MaxVoltagePu), Palette.Ink) { Dash = "dash", Width = 1 },
            ]
        );
    }

    /// <param name="nodes">The source first.</param>
    public static Figure NodePrices(MarketScene scene, List<(string Id, double[] Price)> nodes)
    {
        var (source, times) = (nodes[0].Price, Enumerable.Range(0, nodes[0].Price.Length));
        var furthest = nodes
            .Select(node =>
                (
                    node.Id,
                    node.Price,
                    Away: Math.Round(node.Price.Zip(source, (own, at) => Math.Abs(own - at)).Sum(), 6)
                )
            )
            .Where(node => node.Away > 0)
            .OrderByDescending(node => node.Away)
            .DistinctBy(node => node.Away)
            .Take(3)
            .ToList();
        return Figure.OverTime(
            "node-prices",
            "Node prices under locational pricing",
            furthest.Count == 0
                ? "No limit has a price, so all nodes have the same."
                : "The source, and the nodes whose prices depart most from it.",
            scene.Clock,
            $"Price ({scene.Currency}/kWh)",
            [
                .. Curve.Band(
                    "All nodes",
                    times.Select(t => nodes.Min(node => node.Price[t])),
                    times.Select(t => nodes.Max(node => node.Price[t])),
                    Palette.Faint
                ),
                .. furthest.Select((node, n) => Palette.Nth(n + 1, $"Node {node.Id}", node.Price)),
                Palette.Nth(0, "Source", source),
            ]
        );
    }

    /// <summary>Each prosumer's income in two clearings of the same bids.</summary>
    public static Figure Incomes(
        MarketScene scene,
        (string Name, Digest Digest) first,
        (string Name, Digest Digest) second
    )
    {
        var (one, other) = (first.Digest.Incomes, second.Digest.Incomes);
        string[] ids = [.. one.Keys.OrderBy(id => one[id]).ThenBy(id => id, StringComparer.Ordinal)];
        double[] gains = [.. ids.Select(id => one[id] - other[id]).DefaultIfEmpty()];
        var (least, most, isFew) = (Show.Money(gains.Min()), Show.Money(gains.Max()), ids.Length <= MostBars);
        var (names, places) = (Array.ConvertAll(ids, Figure.Text), Enumerable.Range(1, ids.Length));
        object Trace(int n, string name, Dictionary<string, double> incomes) =>
            new
            {
                type = isFew ? "bar" : "scatter",
                name,
                x = isFew ? names : (object)places,
                y = ids.Select(id => Figure.Round(incomes[id])),
                text = names,
                textposition = isFew ? "none" : null,
                hovertemplate = "%{text}: %{y:,.2f}",
                mode = isFew ? null : "lines",
                line = new
                {
                    color = Palette.Series[n],
                    width = 1.5,
                    dash = n == 0 ? "solid" : "dot",
                },
                marker = new { color = Palette.Series[n] },
            };
        return new(
            "incomes",
            "Each prosumer's income",
            $"{first.Name} minus {second.Name.ToLowerInvariant()}: {(least == most ? least : $"from {least} to {most}")} {scene.Currency} for each prosumer.",
            [Trace(0, first.Name, one), Trace(1, second.Name, other)],
            new()
            {
                ["xaxis"] = isFew
                    ? new
                    {
                        type = "category",
                        title = new { text = "Prosumer" },
                        automargin = true,
                    }
                    : Figure.Axis("Prosumer (rank by income)"),
                ["yaxis"] = Figure.Axis($"Income ({scene.Currency})"),
            }
        );
    }
}
