using MarketOperator.Core.Ac;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.WebConsole.Feeders;

/// <summary>A node at one instant, with the flow in the line that feeds it. NaN where the power flow has no solution.</summary>
/// <param name="FlowKw">Towards the source.</param>
/// <param name="Conductors">Null on a balanced feeder.</param>
internal sealed record NodeReading(
    double VoltagePu,
    double FlowKw,
    double FlowKvar,
    IReadOnlyList<ConductorReading>? Conductors,
    string? Remark = null
)
{
    public IEnumerable<double> VoltagesPu => Conductors?.Select(each => each.VoltagePu).OfType<double>() ?? [VoltagePu];

    public static NodeReading Of(PowerFlowNode node) =>
        new(
            node.VoltagePu[0],
            node.FlowKw[0],
            node.FlowKvar[0],
            Gather(node.Phases, conductor =>
                new(
                    conductor,
                    node.Phases!.FirstOrDefault(each => each.Phase == conductor)?.VoltagePu[0],
                    node.Currents!.FirstOrDefault(each => each.Conductor == conductor)?.Amps[0]
                )
            )
        );

    public static NodeReading Of(AcNode node, NodeResult priced, int t) =>
        new(
            node.VoltagePu[t],
            node.FlowKw[t],
            node.FlowKvar[t],
            Gather(node.Phases, conductor =>
                new(
                    conductor,
                    node.Phases!.FirstOrDefault(each => each.Phase == conductor)?.VoltagePu[t],
                    node.Currents!.FirstOrDefault(each => each.Conductor == conductor)?.Amps[t],
                    priced.Phases!.FirstOrDefault(each => each.Phase == conductor)?.Price[t]
                )
            )
        );

    /// <summary>Of the fullest conductor, or of the one given. Null without a rating or a flow.</summary>
    public double? Loading(TreeNode node, string? conductor = null) =>
        (
            Conductors is null
                ? double.Hypot(FlowKw, FlowKvar) / AboveZero(node.LimitKw)
                : Conductors
                    .Where(each => each.Name == (conductor ?? each.Name))
                    .Max(each => each.Amps / AboveZero(node.RatingOf(each.Name)))
        )
            is { } share
        && double.IsFinite(share)
            ? share
            : null;

    private static double? AboveZero(double? rating) => rating < 1e-9 ? 1e-9 : rating;

    private static ConductorReading[]? Gather(object? phases, Func<string, ConductorReading> read) =>
        phases is null
            ? null
            : [.. "abcn".Select(letter => read($"{letter}")).Where(each => (each.VoltagePu ?? each.Amps) is not null)];
}

/// <param name="VoltagePu">To the neutral, which itself has none.</param>
/// <param name="Amps">Null if it arrives by a tie, and not by the node's line.</param>
internal sealed record ConductorReading(string Name, double? VoltagePu, double? Amps, double? Price = null);
