using MarketOperator.Core.Results;

namespace MarketOperator.Api.WebConsole.Outcomes;

/// <summary>A series at one phase of a node, or on a balanced feeder at the node as a whole.</summary>
/// <param name="Number">The node's place among the feeder's.</param>
internal sealed record NodePhase(int Number, string Node, string? Phase, double[] Values)
{
    public static List<NodePhase> Prices(IEnumerable<NodeResult> nodes) =>
        Of(nodes, node => (node.Id, node.Price, node.Phases?.Select(each => (each.Phase, each.Price))));

    public static List<NodePhase> Voltages(IEnumerable<NodeResult> nodes) =>
        Of(nodes, node => (node.Id, node.VoltagePu, node.Phases?.Select(each => (each.Phase, each.VoltagePu))));

    public static List<NodePhase> Voltages(IEnumerable<AcNode> nodes) =>
        Of(nodes, node => (node.Id, node.VoltagePu, node.Phases?.Select(each => (each.Phase, each.VoltagePu))));

    private static List<NodePhase> Of<T>(
        IEnumerable<T> nodes,
        Func<T, (string Id, double[] Whole, IEnumerable<(string Phase, double[] Values)>? Phases)> read
    ) =>
        [
            .. nodes
                .Select(read)
                .SelectMany(
                    (node, n) =>
                        node.Phases?.Select(each => new NodePhase(n, node.Id, each.Phase, each.Values))
                        ?? [new(n, node.Id, null, node.Whole)]
                ),
        ];
}
