using MarketOperator.Api.WebConsole.Charts;
using MarketOperator.Api.WebConsole.Outcomes;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.WebConsole.Feeders;

/// <summary>Something to point out at a node, or on the line that feeds it.</summary>
/// <param name="Symbol">Plotly's name.</param>
internal sealed record Mark(string Legend, string Symbol, string Node, bool IsOnLine, string Text)
{
    public string Colour { get; init; } = Palette.Green;

    /// <summary>What is written beside it.</summary>
    public string? Label { get; init; }

    /// <summary>Whether it is part of the feeder, and so drawn smaller than what is pointed out.</summary>
    public bool IsFixture { get; init; }

    public static Mark Of(string legend, Limit limit) =>
        new(legend, "diamond-open", limit.Node, !limit.IsVoltage, limit.Label) { Colour = Palette.Ink };

    public static Mark Of(Found found) =>
        new("Found", "circle-open", found.Node, false, "Found")
        {
            Colour = Palette.Vermilion,
            Label = found.Customer?.Label ?? $"Node {found.Node}",
        };

    /// <param name="nodeOf">From a prosumer's id.</param>
    public static IEnumerable<Mark> OfDiagnosis(
        Feeder feeder,
        IReadOnlyList<Cause> causes,
        Dictionary<string, string> nodeOf
    ) =>
        [
            .. causes
                .Select(cause => Limit.Of(cause.Constraint, feeder.IsUnbalanced()))
                .OfType<Limit>()
                .Select(limit => Of("Limit that cannot be kept", limit)),
            .. causes
                .Select(cause => cause.Prosumer)
                .OfType<string>()
                .Where(nodeOf.ContainsKey)
                .Select(id => new Mark("Prosumer that is named", "square-open", nodeOf[id], false, id)),
        ];

    /// <summary>The source and the transformers. A balanced feeder shows one only by a ratio or by a change of voltage level.</summary>
    public static IEnumerable<Mark> OfFixtures(Feeder feeder, IReadOnlyList<TreeNode> nodes)
    {
        yield return new("Source", "star", feeder.SourceNode, false, "Source")
        {
            Colour = Palette.Ink,
            Label = "Source",
            IsFixture = true,
        };
        var levelsKv = (feeder.Nodes ?? []).ToDictionary(node => node.Id, node => node.BaseKv);
        double Kv(TreeNode node) => levelsKv.GetValueOrDefault(node.Id) ?? feeder.BaseKv;
        foreach (var node in nodes.Skip(1))
        {
            var (aboveKv, belowKv) = (Kv(nodes[node.Parent]), Kv(node));
            if (node.Line is { Transformers: null, Ratio: null } && aboveKv == belowKv)
                continue;
            var levels =
                aboveKv == belowKv
                    ? ""
                    : $" {Show.Exact(Math.Round(aboveKv, 3))}/{Show.Exact(Math.Round(belowKv, 3))} kV";
            yield return new("Transformer", "hourglass", node.Id, true, $"{node.Line!.Id ?? "Transformer"}{levels}")
            {
                Colour = Palette.Purple,
                Label = $"Transformer{levels}",
                IsFixture = true,
            };
        }
    }
}
