using MarketOperator.Api.WebConsole.Charts;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Shell;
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
            .GroupBy(price => scene.LimitOf(price.Constraint)!.IsVoltage)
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
                    $"Price ({scene.Currency}/h per {scene.LimitOf(dearest[0].Constraint)!.Unit})",
                    [
                        .. dearest
                            .Take(MostCurves)
                            .Select((price, n) => Palette.Nth(n, scene.LimitOf(price.Constraint)!.Label, price.Price)),
                        .. rest,
                    ],
                    [-0.02 * dearest[0].Price.Max(), 1.05 * dearest[0].Price.Max()]
                );
            });

    /// <param name="places">The source first.</param>
    public static Figure NodePrices(MarketScene scene, List<NodePhase> places)
    {
        var (source, times) = (places[0].Values, Enumerable.Range(0, places[0].Values.Length));
        var furthest = places
            .Select(place =>
                (Place: place, Away: Math.Round(place.Values.Zip(source, (own, at) => Math.Abs(own - at)).Sum(), 6))
            )
            .Where(each => each.Away > 0)
            .OrderByDescending(each => each.Away)
            .DistinctBy(each => each.Place.Phase ?? (object)each.Away)
            .Select(each => each.Place)
            .Take(3)
            .OrderBy(place => place.Phase, StringComparer.Ordinal)
            .ToList();
        return Figure.OverTime(
            "node-prices",
            "Node prices under locational pricing",
            furthest.Count == 0 ? "No limit has a price, so all nodes have the same."
                : scene.IsUnbalanced ? "The source, and on each phase the node whose price departs most from it."
                : "The source, and the nodes whose prices depart most from it.",
            scene.Clock,
            $"Price ({scene.Currency}/kWh)",
            [
                .. Curve.Band(
                    "All nodes",
                    times.Select(t => places.Min(place => place.Values[t])),
                    times.Select(t => places.Max(place => place.Values[t])),
                    Palette.Faint
                ),
                .. furthest.Select(
                    (place, n) =>
                        place.Phase is null
                            ? Palette.Nth(n + 1, $"Node {place.Node}", place.Values)
                            : Palette.OfConductor(place.Phase, place.Values) with
                            {
                                Name = $"Phase {place.Phase} at {place.Node}",
                            }
                ),
                scene.IsUnbalanced ? Palette.Bound("Source", source) : Palette.Nth(0, "Source", source),
            ]
        );
    }

    /// <summary>The income of each prosumer that is in both of two clearings.</summary>
    public static Figure Incomes(
        MarketScene scene,
        (string Name, Digest Digest) first,
        (string Name, Digest Digest) second
    )
    {
        var (one, other) = (first.Digest.Incomes, second.Digest.Incomes);
        string[] ids =
        [
            .. one.Keys.Where(other.ContainsKey).OrderBy(id => one[id]).ThenBy(id => id, StringComparer.Ordinal),
        ];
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
