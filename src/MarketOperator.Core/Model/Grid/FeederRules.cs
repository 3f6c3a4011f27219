using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Grid;

/// <summary>What makes a feeder valid: numbers in range, and lines that form one tree around the source.</summary>
internal static class FeederRules
{
    public static bool Check(Feeder feeder, CaseLimits limits, Fields fields)
    {
        var before = fields.Faults.Count;
        fields.Id("id", feeder.Id);
        fields.Id("sourceNode", feeder.SourceNode);
        fields.Number("baseKv", feeder.BaseKv, 0.001, 2000);
        fields.Number("sourceVoltagePu", feeder.SourceVoltagePu, 0.5, 1.5);
        if (
            fields.Number("minVoltagePu", feeder.MinVoltagePu, 0, 2)
                & fields.Number("maxVoltagePu", feeder.MaxVoltagePu, 0, 2)
            && feeder.MinVoltagePu > feeder.MaxVoltagePu
        )
        {
            fields.Fail(
                "minVoltagePu",
                $"minVoltagePu ({feeder.MinVoltagePu}) is above maxVoltagePu ({feeder.MaxVoltagePu})."
            );
        }
        if (!fields.AtMost("lines", feeder.Lines.Count + 1, limits.MaxNodes, "nodes"))
            return false;

        foreach (var (i, line) in feeder.Lines.Index())
        {
            var at = fields.Within("lines", i);
            at.Id("from", line.From);
            at.Id("to", line.To);
            if (line.Conductors is null && !line.HasROhm && !feeder.IsUnbalanced())
                at.Fail("rOhm", $"This field is required.");
            at.Number("rOhm", line.ROhm, 0);
            at.Number("xOhm", line.XOhm);
            at.Number("limitKw", line.LimitKw, 0);
            at.Number("ratio", line.Ratio, 0.5, 2);
            if (line.Id is not null)
                at.Id("id", line.Id);
        }
        CheckTree(feeder, fields);
        if (feeder.Nodes is { } nodes && fields.AtMost("nodes", nodes.Count, limits.MaxNodes, "nodes"))
            CheckNodes(feeder, nodes, fields);
        PhaseRules.CheckElements(feeder, fields);
        if (fields.Faults.Count == before && feeder.IsUnbalanced())
            WiringRules.Check(Network.Of(feeder), fields);
        if (
            fields.Faults.Count == before
            && feeder.Lines.Any(line => line.Ratio is not null)
            && Network.Of(feeder) is { Model: BalancedTree tree } network
            && Array.FindIndex(tree.Gain, gain => gain is < 0.25 or > 4) is var far and >= 0
        )
        {
            fields.Fail(
                "lines",
                $"The ratios between the source and '{network.Ids[far]}' come to {Math.Sqrt(tree.Gain[far]):G4}; they must stay from 0.5 to 2."
            );
        }
        return fields.Faults.Count == before;
    }

    private static void CheckNodes(Feeder feeder, IReadOnlyList<FeederNode> nodes, Fields fields)
    {
        HashSet<string> known = [feeder.SourceNode, .. feeder.Lines.SelectMany(line => new[] { line.From, line.To })],
            seen = [];
        foreach (var (i, node) in nodes.Index())
        {
            var at = fields.Within("nodes", i);
            if (at.Id("id", node.Id) && !(known.Contains(node.Id) && seen.Add(node.Id)))
                at.Fail("id", $"The node '{node.Id}' is {(known.Contains(node.Id) ? "repeated" : "on no line")}.");
            at.Number("baseKv", node.BaseKv, 0.001, 2000);
            at.Number("shuntKw", node.ShuntKw);
            at.Number("shuntKvar", node.ShuntKvar);
            at.Number("x", node.X);
            at.Number("y", node.Y);
            if (node.X.HasValue != node.Y.HasValue)
                at.Fail(node.X is null ? "x" : "y", $"A node needs both x and y, or neither.");
            var (least, most) = (node.MinVoltagePu ?? feeder.MinVoltagePu, node.MaxVoltagePu ?? feeder.MaxVoltagePu);
            if (
                at.Number("minVoltagePu", node.MinVoltagePu, 0, 2) & at.Number("maxVoltagePu", node.MaxVoltagePu, 0, 2)
                && least > most
            )
                at.Fail(
                    node.MinVoltagePu is null ? "maxVoltagePu" : "minVoltagePu",
                    $"minVoltagePu ({least}) is above maxVoltagePu ({most})."
                );
        }
    }

    private static void CheckTree(Feeder feeder, Fields fields)
    {
        var joined = new DisjointSets();
        foreach (var (i, line) in feeder.Lines.Index())
        {
            if (!joined.Join(line.From, line.To))
                fields.Fail(
                    $"lines[{i}]",
                    $"The line from '{line.From}' to '{line.To}' closes a loop. A feeder must be a tree."
                );
        }
        if (
            feeder.Lines.Count > 0
            && !feeder.Lines.Any(line => line.From == feeder.SourceNode || line.To == feeder.SourceNode)
        )
        {
            fields.Fail("sourceNode", $"No line touches the source node '{feeder.SourceNode}'.");
            return;
        }
        HashSet<string> named = [joined.Find(feeder.SourceNode)];
        foreach (var (i, line) in feeder.Lines.Index())
        {
            if (named.Add(joined.Find(line.From)))
                fields.Fail(
                    $"lines[{i}]",
                    $"The nodes '{line.From}' and '{line.To}' are not connected to the source node '{feeder.SourceNode}'."
                );
        }
    }
}
