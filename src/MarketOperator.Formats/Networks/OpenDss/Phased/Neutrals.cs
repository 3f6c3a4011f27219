using MarketOperator.Formats.Networks.OpenDss.Elements;
using MarketOperator.Formats.Networks.OpenDss.Wired;

namespace MarketOperator.Formats.Networks.OpenDss.Phased;

/// <summary>Finds each bus's neutral: a node above 3 that a line has, or that joins several elements. Any other is an element's own star point.</summary>
internal sealed class Neutrals
{
    private readonly Dictionary<Bus, int> nodeAt = [];

    public Neutrals(Topology topology)
    {
        IEnumerable<(Bus Bus, int Node, Element Element, bool IsWire)> users =
        [
            .. from run in topology.Runs
            from end in new[] { run.End(0), run.End(1) }
            from i in run.Conductors
            where run.IsClosed(i)
            select (end.Bus, end.Nodes[i], run.Element, true),
            .. from unit in topology.Units
            from side in unit.Windings
            from node in side.Coils.SelectMany(coil => new[] { coil.Near, coil.Far })
            select (side.Bus, node, unit.Element, false),
            .. from hookup in topology.Hookups
            from arm in hookup.Arms
            from node in new[] { arm.Near, arm.Far }
            select (hookup.Bus, node, (Element)hookup.Element, false),
        ];
        foreach (var point in users.Where(user => user.Node > 3).GroupBy(user => (user.Bus, user.Node)))
        {
            var elements = point.Select(user => user.Element).Distinct().ToList();
            var isNeutral =
                point.Any(user => user.IsWire) || (elements.Count > 1 && !elements.All(element => element is Consumer));
            if (isNeutral && !nodeAt.TryAdd(point.Key.Bus, point.Key.Node))
                throw elements[0]
                    .Fault(
                        $"is on node {point.Key.Node} of '{point.Key.Bus.Id}', whose neutral is node {nodeAt[point.Key.Bus]}. A feeder's node has one neutral"
                    );
        }
    }

    public bool Has(Bus bus) => nodeAt.ContainsKey(bus);

    /// <summary>a, b, c, n, e for earth, or s for a star point.</summary>
    public char LetterOf(Bus bus, int node) =>
        node == 0 ? 'e'
        : node <= 3 ? bus.LetterOf(node)
        : nodeAt.GetValueOrDefault(bus) == node ? 'n'
        : 's';
}
