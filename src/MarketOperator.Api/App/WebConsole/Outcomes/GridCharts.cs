using MarketOperator.Api.WebConsole.Charts;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.WebConsole.Outcomes;

/// <summary>What a schedule does to the feeder. These are for the operator only.</summary>
internal static class GridCharts
{
    public static Figure Voltages(MarketScene scene, MarketResult result, Network network)
    {
        var (nodes, times) = (network.Nodes(), Enumerable.Range(0, scene.Market.Horizon.Intervals).ToArray());
        var (linear, ac) = (
            Limited(NodePhase.Voltages(result.Nodes!)),
            Limited(NodePhase.Voltages(result.Ac!.Schedule!.Nodes!))
        );
        var (low, high) = (Lowest(linear), Highest(linear));
        return Figure.OverTime(
            "voltages",
            "Voltages against their band",
            scene.IsUnbalanced
                ? "At the schedule, from phase to neutral. Each phase's highest and lowest are by AC power flow."
                : "At the schedule, for the nodes nearest to their limits.",
            scene.Clock,
            "Voltage (pu)",
            [
                .. Curve.Band("Linear model", Pu(low), Pu(high), scene.IsUnbalanced ? Palette.Faint : Palette.Blue),
                .. ac.GroupBy(place => place.Phase)
                    .OrderBy(phase => phase.Key, StringComparer.Ordinal)
                    .SelectMany(phase =>
                        Pair(
                            phase.Key is null
                                ? new("AC", Pu(Highest(phase)), Palette.Vermilion) { Dash = "dot" }
                                : Palette.OfConductor(phase.Key, Pu(Highest(phase))),
                            Pu(Lowest(phase))
                        )
                    ),
                .. Pair(
                    Palette.Bound("Band", high.Select(place => nodes[place.Number].MaxVoltagePu)),
                    low.Select(place => nodes[place.Number].MinVoltagePu)
                ),
            ]
        );

        // The source has no limit, and nodes may have bands of their own: each interval shows the node nearest to each end of its band.
        static List<NodePhase> Limited(List<NodePhase> all) =>
            all.FindAll(place => place.Number > 0) is [_, ..] others ? others : all;
        NodePhase[] Highest(IEnumerable<NodePhase> among) =>
            Array.ConvertAll(times, t => among.MaxBy(place => place.Values[t] - nodes[place.Number].MaxVoltagePu)!);
        NodePhase[] Lowest(IEnumerable<NodePhase> among) =>
            Array.ConvertAll(times, t => among.MinBy(place => place.Values[t] - nodes[place.Number].MinVoltagePu)!);
        static IEnumerable<double> Pu(NodePhase[] places) => places.Select((place, t) => place.Values[t]);
        static Curve[] Pair(Curve upper, IEnumerable<double> lower) =>
            [upper with { Name = $"{upper.Name}: lowest", Values = lower, InLegend = false }, upper];
    }

    /// <summary>On an unbalanced feeder: in the line that gets fullest, or without ratings at the source.</summary>
    public static Figure Currents(MarketScene scene, MarketResult result, Network network)
    {
        var (node, flow) = network
            .Nodes()
            .Zip(result.Ac!.Schedule!.Nodes!)
            .MaxBy(at =>
                at.Second.Currents!.Max(current =>
                    at.First.RatingOf(current.Conductor) is { } rating
                        ? current.Amps.Aggregate(0.0, double.MaxNumber) / Math.Max(rating, 1e-9)
                        : -1
                )
            );
        var ratingAmps = node.Line?.LimitAmps;
        return Figure.OverTime(
            "currents",
            ratingAmps is null ? "Currents at the source" : $"Currents in the line to {node.Id}",
            $"At the schedule, by AC power flow. {(ratingAmps is null ? "No line has a rating." : "No other line comes nearer to its rating.")}",
            scene.Clock,
            "Current (A)",
            [
                .. flow.Currents!.Select(current => Palette.OfConductor(current.Conductor, current.Amps)),
                .. ratingAmps is { } amps
                    ? [Palette.Bound("Rating", Enumerable.Repeat(amps, flow.FlowKw.Length))]
                    : Array.Empty<Curve>(),
            ]
        );
    }
}
